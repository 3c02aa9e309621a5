"""Images of more than 8 bits, through OpenImageIO: 16-bit PNG, TIFF, EXR, HDR and PSD."""

import contextlib
import os
import threading
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import OpenImageIO

from texsynx.imaging.depth import white_of
from texsynx.io.image import color_models, psd, tiff
from texsynx.io.image.metadata import Metadata
from texsynx.io.image.picture import Picture, check_size, upright, upright_picture
from texsynx.support.checks import Array

oiio: Any = OpenImageIO

_TYPE_NAMES = {
    "float16": "half",
    "float32": "float",
    "float64": "double",
    "uint32": "uint",
    "int32": "int",
}
_PREMULTIPLIED = (1,)
# What an EXR's header says of how it is stored, and what OpenImageIO adds.
_STORAGE = ("oiio:", "openexr:", "compression", "chromaticities", "textureformat", "ICCProfile")
_STORAGE_NAMES = (
    "name",
    "type",
    "version",
    "chunkCount",
    "Orientation",
    "ResolutionUnit",
    "XResolution",
    "YResolution",
)
_EXR_DEFAULTS = {"PixelAspectRatio": 1, "screenWindowCenter": (0, 0), "screenWindowWidth": 1}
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
def _opened(path: Path, *, raw: bool = False) -> Iterator[Any]:
    # Left alone, OpenImageIO multiplies colors by alpha as it reads, and divides as it writes.
    config = oiio.ImageSpec()
    config.attribute("oiio:UnassociatedAlpha", 1)
    config.attribute("oiio:RawColor", int(raw))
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


def read_pixels(path: Path, *, raw: bool = False) -> Array:
    with _opened(path, raw=raw) as reader:
        return _page(reader, 0, path)


def read(path: Path, format_name: str) -> Picture:
    if format_name == "tiff":
        return _read_tiff(path)
    if format_name == "psd":
        return psd.finished(path, read_pixels(path, raw=psd.is_read_raw(path)))
    with _opened(path) as reader:
        pixels, spec = _page(reader, 0, path), oiio.ImageSpec(reader.spec())
        metadata = _exr_metadata(spec) if format_name == "openexr" else Metadata()
        if format_name == "openexr" and reader.seek_subimage(1, 0):
            metadata = metadata.losing("its parts after the first")
        reader.geterror()
    return upright_picture(Picture(pixels, None, metadata), spec.getattribute("Orientation"))


def _exr_metadata(spec: Any) -> Metadata:
    data = spec.x, spec.y, spec.width, spec.height
    display = spec.full_x, spec.full_y, spec.full_width, spec.full_height
    across, down = spec.getattribute("XResolution"), spec.getattribute("YResolution")
    return Metadata(
        dpi=(across, down or across) if across else None,
        chromaticities=tuple(spec.getattribute("chromaticities") or ()),
        channels=tuple(spec.channelnames),
        channel_types=tuple(map(str, spec.channelformats)),
        attributes=tuple(
            (entry.name, str(entry.type), entry.value)
            for entry in spec.extra_attribs
            if not entry.name.startswith(_STORAGE)
            and entry.name not in _STORAGE_NAMES
            and entry.value not in (None, "", _EXR_DEFAULTS.get(entry.name))
        ),
        windows=() if data == display == (0, 0, *data[2:]) else (*data, *display),
    )


def _read_tiff(path: Path) -> Picture:
    tags = tiff.read_tags(path)
    with _opened(path, raw=_is_read_raw(tags)) as reader:
        pixels = _tiff_colors(_page(reader, 0, path), tags)
        orientation = reader.spec().getattribute("Orientation")
    if tags.get(tiff.PHOTOMETRIC) == tiff.YCBCR and orientation:
        # libtiff's converter has flipped these already, though it never transposes.
        pixels = upright(pixels, (orientation - 1) % 4 + 1)
    profile = None if _is_read_raw(tags) else tags.get(tiff.PROFILE)
    return upright_picture(Picture(pixels, profile, tiff.metadata_of(tags)), orientation)


def _is_read_raw(tags: dict[int, Any]) -> bool:
    """OpenImageIO would convert these without their profile or their depth."""
    return tags.get(tiff.PHOTOMETRIC) in (tiff.INKS, tiff.CIE_LAB, tiff.ICC_LAB)


def _tiff_colors(pixels: Array, tags: dict[int, Any]) -> Array:
    model, count = tags.get(tiff.PHOTOMETRIC), np.atleast_3d(pixels).shape[2]
    # The tag itself is asked, since OpenImageIO also takes an unlabeled channel for such alpha.
    if tags.get(tiff.EXTRA_SAMPLES) == _PREMULTIPLIED and count in (2, 4, 5):
        pixels = color_models.straightened(pixels)
    if model == tiff.WHITE_IS_ZERO:
        # OpenImageIO inverts bytes, even those of alpha, and nothing wider.
        planes = np.atleast_3d(pixels)
        wrong = planes[..., 1:] if pixels.dtype == np.uint8 else planes[..., :1]
        wrong[...] = white_of(pixels.dtype) - wrong if pixels.dtype.kind == "f" else ~wrong
    elif model == tiff.INKS and count >= 4:
        pixels = color_models.from_inks(pixels, tags.get(tiff.PROFILE))
    elif model in (tiff.CIE_LAB, tiff.ICC_LAB) and count >= 3:
        pixels = color_models.from_lab(pixels, signed=model == tiff.CIE_LAB)
    return pixels


def read_pages(path: Path) -> list[Array]:
    pages: list[Array] = []
    tags = tiff.read_tags(path)
    with _opened(path, raw=_is_read_raw(tags)) as reader:
        while reader.seek_subimage(len(pages), 0):
            page = _page(reader, len(pages), path)
            pages.append(_tiff_colors(page, tags) if reader.spec().depth == 1 else page)
        reader.geterror()  # the end of the pages counts as one
    return pages


def _describe_exr(spec: Any, metadata: Metadata) -> None:
    if metadata.channels:
        spec.channelnames = metadata.channels
        spec.alpha_channel = spec.channelindex("A")
    if len(metadata.channel_types) == spec.nchannels:
        spec.channelformats = tuple(map(oiio.TypeDesc, metadata.channel_types))
    if metadata.windows:
        spec.x, spec.y = metadata.windows[:2]
        spec.full_x, spec.full_y, spec.full_width, spec.full_height = metadata.windows[4:]
    if metadata.chromaticities:
        spec.attribute("chromaticities", "float[8]", metadata.chromaticities)
    if metadata.dpi:
        spec.attribute("XResolution", float(metadata.dpi[0]))
        spec.attribute("YResolution", float(metadata.dpi[1]))
        spec.attribute("ResolutionUnit", "in")
    for name, kind, value in metadata.attributes:
        spec.attribute(name, kind, value)


def write_pages(path: Path, pages: Array, profile: bytes | None, metadata: Metadata) -> None:
    """`metadata` must have been fitted to the format."""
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
    spec.attribute("DateTime", "")  # the time of writing would make equal pictures differ
    if path.suffix == ".exr":
        _describe_exr(spec, metadata)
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
    if not _has_row(path, len(cells) - 1, spec.y + height - 1):
        raise OSError("it was cut short; the disk may be full")
    if path.suffix in (".tif", ".tiff") and not tiff.add_tags(path, (height, width), metadata):
        warnings.warn("a TIFF of over 4 GB is written without its metadata", stacklevel=3)


def _has_row(path: Path, page: int, row: int) -> bool:
    """OpenImageIO does not report every failed write, so the end of a file is read back."""
    with contextlib.suppress(ValueError), _opened(path) as reader:
        found = reader.seek_subimage(page, 0) and reader.read_scanline(row, 0) is not None
        return not reader.geterror() and bool(found)
    return False
