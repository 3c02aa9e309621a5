"""What a Photoshop file says of its merged picture: its color model and its image resources."""

import struct
from pathlib import Path

from PIL.Image import Exif

from texsynx.io.image import color_models
from texsynx.io.image.metadata import Metadata, resolution, upright_xmp, with_tags
from texsynx.io.image.picture import Picture
from texsynx.support.checks import Array

_HEADER = struct.Struct(">24xHI")
_CMYK, _LAB = 4, 9
_RESOLUTION, _IPTC, _PROFILE, _VERSION, _EXIF, _XMP = 1005, 1028, 1039, 1057, 1058, 1060


def _read_header(path: Path) -> tuple[int, dict[int, bytes]]:
    """The color mode, and each resource by its number."""
    with path.open("rb") as file:
        mode, palette_bytes = _HEADER.unpack(file.read(_HEADER.size))
        file.seek(palette_bytes, 1)
        data = file.read(min(int.from_bytes(file.read(4)), path.stat().st_size))
    resources, at = {}, 0
    while at + 12 <= len(data):
        number, name_bytes = struct.unpack_from(">4xHB", data, at)
        at += 6 + (name_bytes + 2) // 2 * 2
        size = int.from_bytes(data[at : at + 4])
        resources[number] = data[at + 4 : at + 4 + size]
        at += 4 + size + size % 2
    return mode, resources


def is_read_raw(path: Path) -> bool:
    return _read_header(path)[0] in (_CMYK, _LAB)


def finished(path: Path, pixels: Array) -> Picture:
    """The decoded picture in RGB, with its metadata."""
    mode, resources = _read_header(path)
    if resources.get(_VERSION, b"")[4:5] == b"\0":
        raise ValueError('it has no merged picture; save it with "Maximize Compatibility"')
    profile = None if mode in (_CMYK, _LAB) else resources.get(_PROFILE)
    if mode == _CMYK:
        pixels[..., :4] = ~pixels[..., :4]  # 0 is full ink
        pixels = color_models.from_inks(pixels, resources.get(_PROFILE))
    elif mode == _LAB:
        pixels = color_models.from_lab(pixels, signed=False)
    dots = resources.get(_RESOLUTION, b"")
    metadata = Metadata(
        dpi=resolution(int.from_bytes(dots[:4]) / 65536, int.from_bytes(dots[8:12]) / 65536),
        xmp=upright_xmp(resources.get(_XMP)),
        iptc=resources.get(_IPTC, b""),
    )
    exif = Exif()
    exif.load(resources.get(_EXIF, b""))
    return Picture(pixels, profile, with_tags(metadata, exif))
