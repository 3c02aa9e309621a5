"""Images of more than 8 bits, through OpenImageIO: 16-bit PNG, TIFF, EXR and HDR."""

import contextlib
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import OpenImageIO

from texsynx.imaging.depth import cast, white_of
from texsynx.io.image.picture import Picture, check_size, upright
from texsynx.support.checks import Array

oiio: Any = OpenImageIO

_TYPE_NAMES = {
    "float16": "half",
    "float32": "float",
    "float64": "double",
    "uint32": "uint",
    "int32": "int",
}
_EXTRA_SAMPLES_TAG, _PREMULTIPLIED = 338, (1,)
_NO_THREADS = {"threads": 1, "exr_threads": -1}
_threads_before_fork: dict[str, int] = {}
_in_use = threading.RLock()


def _set_threads(counts: dict[str, int]) -> None:
    for name, count in counts.items():
        oiio.attribute(name, count)


def _stop_threads() -> None:
    """A child would wait for ever on the library's threads, so they end before a fork."""
    _in_use.acquire()
    _threads_before_fork.update({name: oiio.get_int_attribute(name) for name in _NO_THREADS})
    _set_threads(_NO_THREADS)
    oiio.ImageOutput.create("exr")  # OpenEXR learns of a new count only then


def _start_threads() -> None:
    _set_threads(_threads_before_fork)
    _in_use.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_stop_threads, after_in_parent=_start_threads, after_in_child=_start_threads
    )


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    # Left alone, OpenImageIO multiplies colors by alpha as it reads, and divides as it writes.
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    with _in_use:
        reader = oiio.ImageInput.open(str(path), config)
        if reader is None:
            raise ValueError(oiio.geterror())
        try:
            yield reader
        finally:
            reader.close()


def _page(reader: Any, number: int, path: Path) -> Array:
    spec = reader.spec()
    check_size(path, spec.width, spec.height * spec.depth * (number + 1), spec.pixel_bytes())
    pixels = reader.read_image(number, 0, 0, spec.nchannels, spec.format)
    if pixels is None or reader.has_error:
        raise ValueError(reader.geterror())
    return np.asarray(pixels[..., 0] if pixels.shape[-1] == 1 else pixels)


def read(path: Path, format_name: str) -> Picture:
    with _opened(path) as reader:
        pixels = _page(reader, 0, path)
        profile, orientation = map(reader.spec().getattribute, ("ICCProfile", "Orientation"))
    if format_name == "tiff" and pixels.shape[2:] in ((2,), (4,)) and _is_premultiplied(path):
        pixels = _straighten(pixels)
    profile = None if profile is None else bytes(bytearray(profile))
    return Picture(upright(pixels, orientation), profile)


def read_pages(path: Path) -> list[Array]:
    pages: list[Array] = []
    with _opened(path) as reader:
        while reader.seek_subimage(len(pages), 0):
            pages.append(_page(reader, len(pages), path))
        reader.geterror()  # the end of the pages counts as one
    return pages


def _is_premultiplied(path: Path) -> bool:
    """Ask the tag itself, since OpenImageIO also takes an unlabeled channel for such alpha."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    with path.open("rb") as file, contextlib.suppress(SyntaxError):
        header = file.read(8)
        tags = ImageFileDirectory_v2(header + (file.read(8) if b"+" in header[2:4] else b""))
        file.seek(tags.next)
        tags.load(file)
        return bool(tags.get(_EXTRA_SAMPLES_TAG) == _PREMULTIPLIED)
    return False


def _straighten(pixels: Array) -> Array:
    values = pixels.astype(np.float64)
    opacity = values[..., -1:] / white_of(pixels.dtype)
    np.divide(values[..., :-1], opacity, out=values[..., :-1], where=opacity > 0)
    return cast(values, pixels.dtype)


def write_pages(path: Path, pages: Array, profile: bytes | None) -> None:
    cells = np.ascontiguousarray(pages)
    _, height, width, channels = cells.shape
    sample = _TYPE_NAMES.get(cells.dtype.name, cells.dtype.name)
    spec = oiio.ImageSpec(width, height, channels, sample)
    if channels <= 2:
        spec.channelnames = ("Y", "A")[:channels]
    elif channels > 4:
        # EXR sorts channels by name, so the names must sort in the array's order.
        spec.channelnames = tuple(f"channel{i:04}" for i in range(channels))
    spec.alpha_channel = channels - 1 if channels in (2, 4) else -1
    spec.attribute("oiio:UnassociatedAlpha", 1)
    spec.attribute("tiff:half", 1)
    if path.suffix in (".tif", ".tiff"):
        # Every reader knows deflate; the floating-point predictor needs an extra codec in some.
        spec.attribute("compression", "zip")
        spec.attribute("tiff:Predictor", 1 if cells.dtype.kind == "f" or cells.itemsize > 2 else 2)
    if profile:
        spec.attribute("ICCProfile", f"uint8[{len(profile)}]", np.frombuffer(profile, np.uint8))
    with _in_use:
        writer = oiio.ImageOutput.create(str(path))
        written = all(
            writer.open(str(path), spec, "AppendSubimage" if number else "Create")
            and writer.write_image(page)
            for number, page in enumerate(cells)
        )
        if not (writer.close() and written):
            raise OSError(writer.geterror())
    if not _has_row(path, len(cells) - 1, height - 1):
        raise OSError("it was cut short; the disk may be full")


def _has_row(path: Path, page: int, row: int) -> bool:
    """OpenImageIO does not report every failed write, so the end of a file is read back."""
    with contextlib.suppress(ValueError), _opened(path) as reader:
        found = reader.seek_subimage(page, 0) and reader.read_scanline(row, 0) is not None
        return not reader.geterror() and bool(found)
    return False
