"""HEIC through pillow-heif, and AVIF through Pillow."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL.Image import Exif

from texsynx.io.image import color_models, pillow
from texsynx.io.image.metadata import Metadata, upright_xmp, with_tags
from texsynx.io.image.picture import Picture, check_size
from texsynx.support.extras import need

_HEADER_BYTES = 1 << 16
_AVIF_BRANDS = (b"avif", b"avis")
_HEIC_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1")
# H.273's codes that readers take for sRGB.
_PLAIN_PRIMARIES, _PLAIN_TRANSFERS = (1, 2), (1, 2, 6, 13)


def read(path: Path) -> Picture:
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES).partition(b"mdat")[0]
    brands = head[8 : int.from_bytes(head[:4])]
    if any(brand in brands for brand in _AVIF_BRANDS):
        picture = pillow.read(path, ("AVIF",))
        if (setup := re.search(rb"(?s)av1C..(.)", head)) and setup[1][0] & 0x40:
            warnings.warn(f"{path} has over 8 bits, and is read at 8", stacklevel=2)
    elif any(brand in brands for brand in _HEIC_BRANDS):
        picture = _read_heic(path)
    else:
        raise ValueError("it is a clip, or not in a supported format")
    codes = re.search(rb"(?s)colrnclx\0(.)\0(.)", head)
    primaries, transfer = (codes[1][0], codes[2][0]) if codes and not picture.profile else (1, 1)
    if primaries not in _PLAIN_PRIMARIES or transfer not in _PLAIN_TRANSFERS:
        chunks = ((b"cICP", bytes([primaries, transfer, 0, 1])),)
        return picture._replace(metadata=replace(picture.metadata, color_chunks=chunks))
    return picture


def _read_heic(path: Path) -> Picture:
    """The primary image. The decoder turns it upright, so its EXIF orientation is spent."""
    image = need("pillow_heif", "heic").open_heif(path, convert_hdr_to_8bit=False)
    check_size(path, image.size[0], image.size[1], 8)
    pixels = np.array(image)
    if image.premultiplied_alpha:
        pixels = color_models.straightened(pixels)
    exif = Exif()
    exif.load(image.info.get("exif") or b"")
    metadata = with_tags(Metadata(xmp=upright_xmp(image.info.get("xmp"))), exif)
    return Picture(pixels, image.info.get("icc_profile") or None, metadata)
