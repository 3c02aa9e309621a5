"""Reads an image by its content, and writes one by its extension.

Volumes as TIFF files with a page for each slice, or as NPY.
"""

import struct
import sys
from pathlib import Path

import numpy as np

from texsynx.io.files import as_path, is_path, reading, replacing
from texsynx.io.image.formats import FORMATS, fit, format_for
from texsynx.io.image.picture import Picture, check_size
from texsynx.support.checks import Array, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.types import ImageLike, PathLike

_DEEP_SIGNATURES = {
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"II+\0": "tiff",
    b"MM\0+": "tiff",
    b"v/1\x01": "openexr",
    b"#?": "hdr",
}
_PNG_HEADER = struct.Struct(">16xIIB")
STACK_EXTENSIONS = (".tif", ".tiff")


def read_image(path: PathLike) -> Array:
    """Read a PNG, JPEG, TIFF, WebP, TGA, BMP, GIF, EXR, HDR or NPY file.

    Returns
    -------
    ndarray
        An upright (height, width) or (height, width, channels) array at the file's own depth, with
        straight alpha. Palettes and CMYK become RGB. An animation gives its first frame.

    Examples
    --------
    >>> import texsynx as tx
    >>> tx.io.read_image(tx.samples.path("gravel")).dtype
    dtype('uint8')
    """
    return read_picture(path).pixels


def read_picture(path: PathLike) -> Picture:
    with reading(path, "an image") as source:
        with source.open("rb") as file:
            head = file.read(32)
        if head.startswith(b"\x93NUMPY"):
            return Picture(_read_npy(source))
        deep = next((name for mark, name in _DEEP_SIGNATURES.items() if head.startswith(mark)), "")
        bits = 8
        if head.startswith(b"\x89PNG") and len(head) >= _PNG_HEADER.size:
            width, height, bits = _PNG_HEADER.unpack_from(head)
            check_size(source, width, height, 1)
        if not deep:
            from texsynx.io.image import pillow

            if bits < 16:
                return pillow.read(source, bits)
            pillow.verify(source)
        from texsynx.io.image import openimageio

        return openimageio.read(source, deep or "png")


def _read_npy(path: Path) -> Array:
    # Mapping checks the header against the file's length before anything is allocated.
    mapped = numeric_array(np.load(path, mmap_mode="r", allow_pickle=False), str(path))
    require_memory(mapped.nbytes, str(path), "crop or reduce it")
    return np.array(mapped)


def as_picture(value: object, name: str) -> Picture:
    """Take a path, a Pillow image or anything that NumPy can view as an array."""
    if is_path(value):
        return read_picture(value)
    loaded = sys.modules.get("PIL.Image")
    if loaded is not None and isinstance(value, loaded.Image):
        from texsynx.io.image import pillow

        return pillow.from_pillow(value)
    profile = getattr(value, "profile", None)
    return Picture(numeric_array(value, name), profile if isinstance(profile, bytes) else None)


def write_image(path: PathLike, image: ImageLike, *, profile: bytes | None = None) -> None:
    """Write an image in the format that the extension names.

    What the format cannot hold is converted, with a warning that says what was lost.

    Parameters
    ----------
    path : PathLike
        The file. An existing one is replaced only once the new one is complete.
    image : ImageLike
        (height, width) or (height, width, channels). Floats run from 0 to 1.
    profile : bytes or None
        An ICC profile to embed.

    Examples
    --------
    >>> import texsynx as tx
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tx.io.write_image(f"{folder}/gravel.png", tx.samples.load("gravel"))
    """
    target = as_path(path)
    pixels, own_profile = as_picture(image, "image")
    if not isinstance(profile, bytes | None):
        raise InputError(f"profile must be the bytes of an ICC profile, not {profile!r:.60}")
    profile = profile or own_profile
    form = format_for(target, pixels.shape)
    with replacing(target) as temporary:
        if form.extension == ".npy":
            np.save(temporary, pixels, allow_pickle=False)
            return
        pixels = fit(pixels, form, target, profile)
        profile = profile if form.profile else None
        if form.extension == ".tif" or pixels.itemsize > 1:
            from texsynx.io.image import openimageio

            openimageio.write_pages(temporary, np.atleast_3d(pixels)[None], profile)
        else:
            from texsynx.io.image import pillow

            temporary.write_bytes(pillow.encode(pixels, form.extension, profile))


def check_stack_name(path: Path) -> Path:
    if path.suffix.lower() not in (*STACK_EXTENSIONS, ".npy"):
        raise InputError(f"cannot write {path}: the result is a volume; use .tif or .npy")
    return path


def read_stack(path: PathLike) -> Array:
    from texsynx.io.image import openimageio

    with reading(path, "a TIFF stack") as source:
        pages = openimageio.read_pages(source)
        if len({page.shape for page in pages}) > 1:
            raise ValueError("its pages differ in size")
        return np.stack(pages)


def write_stack(path: PathLike, volume: Array) -> None:
    target = check_stack_name(as_path(path))
    if target.suffix.lower() == ".npy":
        write_image(target, volume)
        return
    from texsynx.io.image import openimageio

    rows = fit(volume.reshape(-1, *volume.shape[2:]), FORMATS[".tif"], target, None)
    with replacing(target) as temporary:
        openimageio.write_pages(temporary, rows.reshape(*volume.shape[:3], -1), None)
