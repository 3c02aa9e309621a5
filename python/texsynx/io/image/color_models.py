"""Inks, Lab and premultiplied colors as straight RGB, at the depth they came in."""

import io
import warnings

import numpy as np

from texsynx.imaging.depth import cast, convert_depth, white_of
from texsynx.support.checks import Array

# From XYZ as shares of D50's white to linear sRGB, with Bradford's adaptation.
_XYZ_TO_RGB = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
) * (0.96422, 1, 0.82521)


def from_inks(pixels: Array, profile: bytes | None) -> Array:
    """CMYK, by its profile if it has one that works, which is at 8 bits. Alpha passes through."""
    from PIL import Image, ImageCms

    inks, rgb = pixels[..., :4], None
    if profile:
        data = convert_depth(inks, np.uint8).tobytes()
        image = Image.frombytes("CMYK", (inks.shape[1], inks.shape[0]), data)
        try:
            screen = ImageCms.createProfile("sRGB")
            shown = ImageCms.profileToProfile(image, io.BytesIO(profile), screen, outputMode="RGB")
            rgb = convert_depth(np.asarray(shown), pixels.dtype)
            if pixels.itemsize > 1:
                lost = "CMYK is converted by its profile at 8 bits; export RGB to keep the depth"
                warnings.warn(lost, stacklevel=2)
        except ImageCms.PyCMSError:
            rgb = None
    if rgb is None:
        clear = 1 - inks.astype(np.float32) / white_of(pixels.dtype)
        rgb = cast(clear[..., :3] * clear[..., 3:] * white_of(pixels.dtype), pixels.dtype)
    return np.dstack([rgb, pixels[..., 4:5]])


def from_lab(pixels: Array, *, signed: bool) -> Array:
    """CIE L*a*b* as sRGB. Unless they are `signed`, a and b count from the range's middle."""
    white, values = white_of(pixels.dtype), pixels[..., :3].astype(np.float32)
    a, b = np.moveaxis((values[..., 1:] * (256 / (white + 1)) + 128 * signed) % 256 - 128, 2, 0)
    y = (values[..., 0] * (100 / white) + 16) / 116
    roots = np.dstack([y + a / 500, y, y - b / 200])
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * (108 / 841))
    light = (xyz @ _XYZ_TO_RGB.T.astype(np.float32)).clip(0, 1)
    rgb = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    return np.dstack([cast(rgb * white, pixels.dtype), pixels[..., 3:4]])


def straightened(pixels: Array) -> Array:
    values = pixels.astype(np.float64)
    opacity = values[..., -1:] / white_of(pixels.dtype)
    np.divide(values[..., :-1], opacity, out=values[..., :-1], where=opacity > 0)
    return cast(values, pixels.dtype)
