"""Images of up to 8 bits, through Pillow: PNG, JPEG, WebP, TGA, BMP and GIF."""

import io
import threading
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, UnidentifiedImageError

from texsynx.io.image.picture import Picture, check_size, upright
from texsynx.support.checks import Array

_FORMATS = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TGA")
_ORIENTATION_TAG = 0x0112
_OPTIONS: dict[str, dict[str, Any]] = {
    ".png": {"compress_level": 3},  # a few percent larger than the default, in half the time
    ".jpg": {"quality": 95, "subsampling": 0},
    ".webp": {"lossless": True, "exact": True, "method": 1},
}
_opening = threading.Lock()


def read(path: Path, png_bits: int = 8) -> Picture:
    with _open(path) as image:
        check_size(path, image.width, image.height, 4)
        key = image.info.get("transparency")
        if image.mode == "L" and isinstance(key, int) and png_bits < 8:
            # Pillow widens 2- and 4-bit greys to 8 bits, but not their transparent value.
            image.info["transparency"] = key * 255 // (2**png_bits - 1)
        return from_pillow(image)


def verify(path: Path) -> None:
    """Check that a PNG's chunks are complete. libpng would also print its own complaint."""
    with _open(path) as image:
        image.verify()


def _open(path: Path) -> Image.Image:
    # Pillow's size guard refuses ordinary 16K textures, so check_size stands in for it.
    with _opening:
        guard, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(path, formats=_FORMATS)
        except UnidentifiedImageError as error:
            raise ValueError("it is damaged, or not in a supported format") from error
        finally:
            Image.MAX_IMAGE_PIXELS = guard


def from_pillow(image: Image.Image) -> Picture:
    """Upright grey or RGB pixels, with straight alpha if there is any transparency."""
    image.load()
    profile = image.info.get("icc_profile") or None
    orientation = image.getexif().get(_ORIENTATION_TAG)
    keyed = "transparency" in image.info
    if image.mode == "CMYK":
        image, profile = _from_inks(image, profile), None
    elif (image.mode in ("1", "L") and keyed) or image.mode == "La":
        image = image.convert("LA")
    elif image.mode not in ("1", "L", "LA", "F") and not image.mode.startswith("I"):
        mode = "RGBA" if image.has_transparency_data else "RGB"
        image = image if image.mode == mode else image.convert(mode)
    pixels = np.array(image)
    if pixels.dtype == bool:
        pixels = pixels.view(np.uint8) != 0  # Pillow stores True as 255
    return Picture(upright(pixels, orientation), profile)


def _from_inks(image: Image.Image, profile: bytes | None) -> Image.Image:
    if profile is None:
        return image.convert("RGB")
    from PIL import ImageCms

    try:
        screen = ImageCms.createProfile("sRGB")
        converted = ImageCms.profileToProfile(image, io.BytesIO(profile), screen, outputMode="RGB")
    except ImageCms.PyCMSError:
        converted = None
    return converted or image.convert("RGB")


def encode(pixels: Array, extension: str, profile: bytes | None = None) -> bytes:
    import imageio.v3 as iio

    options = dict(_OPTIONS.get(extension, {}))
    if profile:
        options["icc_profile"] = profile
    encoded: bytes = iio.imwrite(
        "<bytes>", pixels, plugin="pillow", extension=extension, is_batch=False, **options
    )
    return encoded
