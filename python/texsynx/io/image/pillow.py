"""Images of up to 8 bits, through Pillow: PNG, JPEG, WebP, TGA, BMP, GIF, AVIF and DDS."""

import io
import struct
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

from texsynx.io.image import color_models, png
from texsynx.io.image.metadata import (
    ORIENTATION,
    Metadata,
    exif_bytes,
    exif_tags,
    resolution,
    upright_xmp,
    with_tags,
)
from texsynx.io.image.picture import Picture, check_size, upright_picture
from texsynx.io.image.png_encoding import encode_png
from texsynx.support.checks import Array

_FORMATS = ("JPEG", "WEBP", "BMP", "GIF", "TGA")
_IPTC_RESOURCE = 0x0404
_OPTIONS: dict[str, dict[str, Any]] = {
    ".jpg": {"quality": 95, "subsampling": 0},
    ".webp": {"lossless": True, "exact": True, "method": 1},
}
_opening = threading.Lock()


def read(path: Path, formats: tuple[str, ...] = _FORMATS) -> Picture:
    with _open(path, formats) as image:
        check_size(path, image.width, image.height, 4)
        return from_pillow(image)


def read_png(path: Path, bits: int) -> Picture:
    bare, profile, stored = png.split(path.read_bytes())
    with _open(io.BytesIO(bare), ("PNG",)) as image:
        check_size(path, image.width, image.height, 4)
        key = image.info.get("transparency")
        if image.mode == "L" and isinstance(key, int) and bits < 8:
            # Pillow widens 2- and 4-bit greys to 8 bits, but not their transparent value.
            image.info["transparency"] = key * 255 // (2**bits - 1)
        if bits < 16:
            pixels = _pixels(image)
        else:
            from texsynx.io.image import openimageio

            image.verify()  # libpng would print its own complaint
            pixels = openimageio.read_pixels(path)
    tagged = Image.Image()
    tagged.info = {"exif": stored.exif, "XML:com.adobe.xmp": stored.xmp.decode()}
    metadata = replace(stored, exif=b"", xmp=upright_xmp(stored.xmp))
    return _with_exif(Picture(pixels, profile, metadata), tagged)


def _open(path: Path | io.BytesIO, formats: tuple[str, ...]) -> Image.Image:
    # Pillow's size guard refuses ordinary 16K textures, so check_size stands in for it.
    with _opening:
        guard, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(path, formats=formats)
        except UnidentifiedImageError as error:
            raise ValueError("it is damaged, or not in a supported format") from error
        finally:
            Image.MAX_IMAGE_PIXELS = guard


def from_pillow(image: Image.Image) -> Picture:
    """Upright grey or RGB pixels, with straight alpha if there is any transparency."""
    image.load()
    info, pixels = image.info, _pixels(image)
    profile = info.get("icc_profile") or None
    if image.mode == "CMYK":
        pixels, profile = color_models.from_inks(pixels, profile), None
    # For a JPEG, Pillow makes up 72 where EXIF has no resolution.
    has_dpi = "dpi" in info and (image.format not in ("JPEG", "MPO") or info.get("jfif_unit"))
    texts = dict(getattr(image, "text", {}))
    if isinstance(comment := info.get("comment"), bytes):
        texts["Comment"] = comment.rstrip(b"\0").decode(errors="replace")
    metadata = Metadata(
        dpi=resolution(*info["dpi"]) if has_dpi else None,
        xmp=upright_xmp(texts.pop("XML:com.adobe.xmp", None) or info.get("xmp")),
        iptc=info.get("photoshop", {}).get(_IPTC_RESOURCE, b""),
        text=tuple((key, str(text)) for key, text in texts.items()),
    )
    return _with_exif(Picture(pixels, profile, metadata), image)


def _with_exif(picture: Picture, image: Image.Image) -> Picture:
    try:
        exif = image.getexif()
        orientation = exif.get(ORIENTATION)
    except (SyntaxError, ValueError, struct.error):
        return picture._replace(metadata=picture.metadata.losing("its damaged EXIF"))
    return upright_picture(
        picture._replace(metadata=with_tags(picture.metadata, exif)), orientation
    )


def _pixels(image: Image.Image) -> Array:
    image.load()
    if (image.mode in ("1", "L") and "transparency" in image.info) or image.mode == "La":
        image = image.convert("LA")
    elif image.mode not in ("1", "L", "LA", "F", "CMYK") and not image.mode.startswith("I"):
        mode = "RGBA" if image.has_transparency_data else "RGB"
        image = image if image.mode == mode else image.convert(mode)
    pixels = np.array(image)
    return pixels.view(np.uint8) != 0 if pixels.dtype == bool else pixels  # True is stored as 255


def encode(
    pixels: Array, extension: str, profile: bytes | None = None, metadata: Metadata | None = None
) -> bytes:
    """`metadata` must have been fitted to the format."""
    if extension == ".png":
        return encode_png(pixels, profile, metadata)
    import imageio.v3 as iio

    options, metadata = dict(_OPTIONS.get(extension, {})), metadata or Metadata()
    if profile:
        options["icc_profile"] = profile
    if metadata.dpi and extension in (".jpg", ".bmp"):
        options["dpi"] = metadata.dpi
    if extension in (".jpg", ".webp"):
        options["exif"] = exif_bytes(exif_tags(metadata, pixels.shape, whole=True))
        options["xmp"] = metadata.xmp
    if comment := dict(metadata.text).get("Comment"):
        options["comment"] = comment.encode()
    if metadata.iptc and extension == ".jpg":
        block = b"Photoshop 3.0\x008BIM" + struct.pack(
            ">HHI", _IPTC_RESOURCE, 0, len(metadata.iptc)
        )
        block += metadata.iptc + bytes(len(metadata.iptc) % 2)
        options["extra"] = b"\xff\xed" + struct.pack(">H", len(block) + 2) + block
    encoded: bytes = iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=extension, is_batch=False, **options
    )
    return encoded
