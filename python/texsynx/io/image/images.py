"""Reads an image by its content, and writes one by its extension.

Volumes as TIFF files with a page for each slice, or as NPY.
"""

import contextlib
import contextvars
import struct
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from texsynx.io.files import as_path, is_path, reading, replacing
from texsynx.io.image.formats import FORMATS, fit_picture, format_for
from texsynx.io.image.metadata import Metadata
from texsynx.io.image.picture import Picture, check_size
from texsynx.io.image.png_encoding import encode_png
from texsynx.support.checks import Array, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import count_workers, parallel_map
from texsynx.support.types import ImageLike, PathLike

_DEEP_SIGNATURES = {
    b"II*\0": "tiff",
    b"MM\0*": "tiff",
    b"II+\0": "tiff",
    b"MM\0+": "tiff",
    b"v/1\x01": "openexr",
    b"#?": "hdr",
    b"8BPS": "psd",
}
_PNG_HEADER = struct.Struct(">16xIIB")
_DDS_FLOATS = (b"DX10_", b"DX10`")  # BC6H
STACK_EXTENSIONS = (".tif", ".tiff")


def read_image(path: PathLike) -> Array:
    """Read a PNG, JPEG, TIFF, WebP, TGA, BMP, GIF, EXR, HDR, NPY, AVIF, HEIC, DDS or PSD file.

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
            head = file.read(132)
        if head.startswith(b"\x93NUMPY"):
            return Picture(_read_npy(source))
        deep = next((name for mark, name in _DEEP_SIGNATURES.items() if head.startswith(mark)), "")
        if deep:
            from texsynx.io.image import openimageio

            return openimageio.read(source, deep)
        from texsynx.io.image import heif, pillow

        if head.startswith(b"\x89PNG") and len(head) >= _PNG_HEADER.size:
            width, height, bits = _PNG_HEADER.unpack_from(head)
            check_size(source, width, height, 1)
            return pillow.read_png(source, bits)
        if head.startswith(b"DDS "):
            return _read_dds(source, head)
        return heif.read(source) if head[4:8] == b"ftyp" else pillow.read(source)


def _read_dds(path: Path, head: bytes) -> Picture:
    """The first face's largest level. Each library knows some layouts that the other does not."""
    from texsynx.io.image import openimageio, pillow

    if head[84:88] + head[128:129] not in _DDS_FLOATS:
        with contextlib.suppress(NotImplementedError):
            return pillow.read(path, ("DDS",))
    return openimageio.read(path, "dds")


def _read_npy(path: Path) -> Array:
    # Mapping checks the header against the file's length before anything is allocated.
    mapped = numeric_array(np.load(path, mmap_mode="r", allow_pickle=False), str(path))
    require_memory(mapped.nbytes, str(path), "crop or reduce it")
    return np.array(mapped)


def as_picture(value: object, name: str) -> Picture:
    """Take a path, a Pillow image or anything that NumPy can view as an array."""
    if isinstance(value, Picture):
        return value
    if is_path(value):
        return read_picture(value)
    loaded = sys.modules.get("PIL.Image")
    if loaded is not None and isinstance(value, loaded.Image):
        from texsynx.io.image import pillow

        return pillow.from_pillow(value)
    profile, metadata = getattr(value, "profile", None), getattr(value, "_metadata", None)
    return Picture(
        numeric_array(value, name),
        profile if isinstance(profile, bytes) else None,
        metadata if isinstance(metadata, Metadata) else Metadata(),
    )


def write_image(path: PathLike, image: ImageLike, *, profile: bytes | None = None) -> None:
    """Write an image in the format that the extension names.

    What the format cannot hold is converted, with a warning that says what was lost.

    Parameters
    ----------
    path : PathLike
        The file. An existing one is replaced only once the new one is complete.
    image : ImageLike
        (height, width) or (height, width, channels). Floats run from 0 to 1. A file, a Pillow
        image or a job's result brings its profile and metadata.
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
    picture = as_picture(image, "image")
    if not isinstance(profile, bytes | None):
        raise InputError(f"profile must be the bytes of an ICC profile, not {profile!r:.60}")
    workers = getattr(image, "_workers", None)  # a result keeps to its job's number
    write_picture(target, picture._replace(profile=profile or picture.profile), workers)


def write_pictures(pictures: Mapping[Path, Picture], workers: int | None = None) -> None:
    """Several at once. Each thread takes part in the caller's `together`."""
    count = count_workers(workers)
    # Maps differ in size, so the last one left may use every core.
    tasks = [(contextvars.copy_context(), path, each, count) for path, each in pictures.items()]
    parallel_map(lambda task: task[0].run(write_picture, *task[1:]), tasks, count)


def write_picture(target: Path, picture: Picture, workers: int | None = None) -> None:
    form = format_for(target, picture.pixels.shape)
    with replacing(target) as temporary:
        if form.extension == ".npy":
            np.save(temporary, picture.pixels, allow_pickle=False)
            return
        pixels, profile, metadata = fit_picture(picture, form, target)
        if form.extension == ".png":
            temporary.write_bytes(encode_png(pixels, profile, metadata, workers))
        elif form.extension == ".tif" or pixels.itemsize > 1:
            from texsynx.io.image import openimageio

            openimageio.write_pages(temporary, np.atleast_3d(pixels)[None], profile, metadata)
        else:
            from texsynx.io.image import pillow

            temporary.write_bytes(pillow.encode(pixels, form.extension, profile, metadata))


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


def write_stack(path: PathLike, volume: Array, profile: bytes | None = None) -> None:
    target = check_stack_name(as_path(path))
    if target.suffix.lower() == ".npy":
        write_image(target, volume)
        return
    from texsynx.io.image import openimageio

    pages = Picture(volume.reshape(-1, *volume.shape[2:]), profile)
    rows, profile, metadata = fit_picture(pages, FORMATS[".tif"], target)
    with replacing(target) as temporary:
        openimageio.write_pages(temporary, rows.reshape(*volume.shape[:3], -1), profile, metadata)
