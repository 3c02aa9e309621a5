"""What each image format can hold, and how an array is fitted to one."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.imaging.depth import convert_depth, white_of
from texsynx.io.image.metadata import TEXT_TAGS, Metadata
from texsynx.io.image.picture import Picture
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError


class Format(NamedTuple):
    extension: str
    types: tuple[str, ...]
    """What it stores. Any other type becomes the last."""
    longest: int = 1 << 30
    alpha: bool = True
    many_channels: bool = False
    profile: bool = False


_INTEGERS = ("uint8", "uint16", "uint32", "int8", "int16", "int32")
_JPEG = Format(".jpg", ("uint8",), 65500, alpha=False, profile=True)
_TIFF = Format(
    ".tif", (*_INTEGERS, "float16", "float32", "float64"), many_channels=True, profile=True
)
FORMATS = {
    ".png": Format(".png", ("bool", "uint8", "uint16"), profile=True),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": Format(".webp", ("uint8",), 16383, profile=True),
    ".tga": Format(".tga", ("uint8",), 65535),
    ".bmp": Format(".bmp", ("uint8",), alpha=False),
    ".gif": Format(".gif", ("uint8",), 65535),
    ".exr": Format(".exr", ("float16", "float32"), many_channels=True),
    ".hdr": Format(".hdr", ("float32",), alpha=False),
    ".npy": Format(".npy", ()),
}
READABLE = (*FORMATS, ".avif", ".heic", ".heif", ".dds", ".psd", ".psb")

_NOT_EXR = (".png", ".jpg", ".tif", ".webp")
# For each field of the metadata, what a warning calls it and the formats that hold it.
_HOLDERS = {
    "dpi": ("the print resolution", (*_NOT_EXR, ".bmp", ".exr")),
    "color_chunks": ("the color space's tags", (".png",)),
    "chromaticities": ("the chromaticities", (".exr",)),
    "channels": ("the channels' names", (".exr",)),
    "exif": ("EXIF", _NOT_EXR),
    "xmp": ("XMP", _NOT_EXR),
    "iptc": ("IPTC", (".jpg", ".tif")),
    "attributes": ("the EXR attributes", (".exr",)),
    "windows": ("the data and display windows", (".exr",)),
}
_JPEG_SEGMENT = 65400  # the most bytes of one kind, with room for its header and added tags
# What files say when nobody chose. Losing it is worth no warning.
_UNCHOSEN = {
    "dpi": ((72, 72), (96, 96)),
    "channels": (("Y",), ("Y", "A"), ("R", "G", "B"), ("R", "G", "B", "A")),
}
_UNCHOSEN_TEXT = ("Software", "date:", "DateTime")


def format_for(path: Path, shape: Shape) -> Format:
    """The format that the extension names, if it can hold an array of this shape."""
    found = FORMATS.get(path.suffix.lower())
    if found is None:
        raise InputError(f"cannot write {path}: end its name with one of {' '.join(FORMATS)}")
    if found.extension == ".npy":
        return found
    if len(shape) not in (2, 3) or 0 in shape:
        raise InputError(f"cannot write {path}: shape {shape} is not an image's; use .npy")
    if len(shape) == 3 and shape[2] > 4 and not found.many_channels:
        raise InputError(
            f"cannot write {path}: it cannot hold {shape[2]} channels; use .tif or .npy"
        )
    if max(shape[:2]) > found.longest:
        raise InputError(f"cannot write {path}: a side is over {found.longest} pixels; use .png")
    return found


def lossless_extension(pixels: Array) -> str:
    """PNG where it holds the image, and TIFF otherwise."""
    fits_png = pixels.dtype.name in FORMATS[".png"].types and pixels[0, 0].size <= 4
    return ".png" if fits_png else ".tif"


def fit_picture(picture: Picture, form: Format, path: Path) -> Picture:
    """Convert to what the format holds. One warning names all that is lost."""
    pixels, profile, metadata = picture
    lost, shape = list(metadata.lost), np.atleast_3d(pixels).shape
    if profile and profile[16:20] == b"GRAY" and (shape[2] > 2 or form.extension == ".webp"):
        profile = None
        lost.append("the color profile, which is for greys")
    dropped: dict[str, Any] = {}
    for field, (name, extensions) in _HOLDERS.items():
        value = getattr(metadata, field)
        fits = {
            "channels": len(metadata.channels) == shape[2],
            "windows": metadata.windows[2:4] == shape[1::-1],
        }.get(field, form.extension != ".jpg" or len(value or ()) <= _JPEG_SEGMENT)
        if value and not (fits and form.extension in extensions):
            dropped[field] = getattr(Metadata(), field)
            if field == "dpi":
                value = tuple(map(round, value))
            elif field == "color_chunks":
                value = () if profile else metadata.other_color
            elif field == "attributes":
                value = [entry for entry in value if not entry[0].startswith(_UNCHOSEN_TEXT)]
            elif field == "channels" and value[0] == "channel0000":
                value = ()
            lost += [name] if value and value not in _UNCHOSEN.get(field, ()) else []
    if form.extension != ".png":
        keys = [*TEXT_TAGS] if form.extension in _NOT_EXR else []
        keys += ["Comment"] if form.extension in (".jpg", ".gif") else []
        kept = tuple((k, text) for k, text in metadata.text if k in keys and len(text) < 8000)
        gone = [k for k, text in metadata.text if (k, text) not in kept]
        gone = [key for key in gone if not key.startswith(_UNCHOSEN_TEXT)]
        dropped["text"] = kept
        lost += [f"the text ({', '.join(gone)})"] if gone else []
    pixels = fit(pixels, form, path, profile, also=lost)
    return Picture(pixels, profile if form.profile else None, replace(metadata, **dropped))


def fit(
    picture: Array,
    form: Format,
    path: Path,
    profile: bytes | None,
    *,
    warn: bool = True,
    also: Sequence[str] = (),
) -> Array:
    """Convert to what the format holds, and warn of anything that is lost."""
    pixels = np.atleast_3d(picture).astype(picture.dtype.newbyteorder("="), copy=False)
    lost: list[str] = []
    if pixels.shape[2] in (2, 4) and not form.alpha:
        pixels = pixels[..., :-1]
        lost.append("alpha")
    if pixels.dtype.kind in "iu" and pixels.itemsize > 2 and pixels.dtype.name not in form.types:
        pixels = _narrow(pixels)
    if pixels.dtype == bool and ("bool" not in form.types or pixels.shape[2] > 1):
        pixels = convert_depth(pixels, np.uint8)
    if pixels.dtype.name not in form.types:
        lost += _lost_depth(pixels, np.dtype(form.types[-1]))
        pixels = convert_depth(pixels, form.types[-1])
    if form.extension == ".hdr":
        lost += ["values below 0"] if (pixels < 0).any() else []
        pixels = np.broadcast_to(np.maximum(pixels, 0), (*pixels.shape[:2], 3))
    if form.extension == ".gif":
        lost += _lost_to_palette(pixels)
        pixels = pixels[..., [0, 0, 0, 1]] if pixels.shape[2] == 2 else pixels
    if profile and not form.profile:
        lost.append("the color profile")
    if (lost or also) and warn:
        remedy = "" if also else "; a .tif keeps everything"
        warnings.warn(f"{path} loses {' and '.join([*lost, *also])}{remedy}", stacklevel=3)
    return pixels[..., 0] if pixels.shape[2] == 1 else pixels


def _narrow(pixels: Array) -> Array:
    """Wide integers are counts or labels, not fractions of white, so their values are kept."""
    for dtype in (np.uint8, np.uint16, np.int32):
        if np.iinfo(dtype).min <= pixels.min() and pixels.max() <= np.iinfo(dtype).max:
            return pixels.astype(dtype)
    return pixels.astype(np.float64)


def _lost_depth(pixels: Array, target: np.dtype[np.generic]) -> list[str]:
    lost = []
    kind = "float" if pixels.dtype.kind == "f" else "integer"
    if target.itemsize < pixels.itemsize or (kind == "float" and target.kind != "f"):
        lost.append(f"precision ({8 * pixels.itemsize}-bit {kind} to {8 * target.itemsize}-bit)")
    if target.kind != "f" and not ((pixels >= 0) & (pixels <= white_of(pixels.dtype))).all():
        lost.append(f"values outside 0 to {white_of(pixels.dtype)}")
    return lost


def _lost_to_palette(pixels: Array) -> list[str]:
    channels = pixels.shape[2]
    colors = pixels.reshape(-1, channels) @ (256 ** np.arange(channels))
    lost = ["all but 256 colors"] if len(np.unique(colors)) > 256 else []
    if channels in (2, 4) and not np.isin(pixels[..., -1], (0, 255)).all():
        lost.append("partial alpha")
    return lost
