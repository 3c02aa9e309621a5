"""A decoded image, and conversions between depths."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory

MAX_PIXELS = 1 << 30


class Picture(NamedTuple):
    pixels: Array
    profile: bytes | None = None
    """The ICC profile, if there is one."""


def check_size(path: Path, width: int, height: int, pixel_bytes: int) -> None:
    """Refuse a size from a file's header before anything is decoded."""
    what = f"{path}, at {width}x{height} pixels,"
    if width * height > MAX_PIXELS:
        raise LimitError(f"{what} is over the limit of {MAX_PIXELS:,} pixels; crop or reduce it")
    require_memory(2 * width * height * pixel_bytes, what, "crop or reduce it")


def white_of(dtype: np.dtype[Any]) -> float:
    """The value that stands for full brightness or opacity."""
    return np.iinfo(dtype).max if dtype.kind in "iu" else 1


def cast(values: Array, dtype: np.dtype[Any]) -> Array:
    """Round and clip computed values to a type, without rescaling."""
    if values.dtype == dtype:
        return values
    if dtype.kind == "b":
        return values > 0.5
    if dtype.kind == "f":
        if dtype.itemsize < values.itemsize:
            values = np.clip(values, np.finfo(dtype).min, np.finfo(dtype).max)
        return values.astype(dtype)
    limits = np.iinfo(dtype)
    # The float nearest to a wide integer's maximum lies above it.
    top = limits.max if dtype.itemsize < 4 else np.nextafter(values.dtype.type(limits.max + 1), 0)
    clipped: Array = np.clip(np.rint(values), limits.min, top)
    return clipped.astype(dtype)


def convert_depth(pixels: Array, dtype: Any) -> Array:
    """Rescale so that white stays white."""
    target = np.dtype(dtype)
    if pixels.dtype == target:
        return pixels
    scale = white_of(target) / white_of(pixels.dtype)
    working = np.float64 if pixels.itemsize > 4 else np.float32
    values: Array = pixels.astype(working)
    if target.kind != "f":
        values = np.clip(np.nan_to_num(values), 0, white_of(pixels.dtype))
    return cast(values * working(scale), target)


def upright(pixels: Array, orientation: object) -> Array:
    """Undo an EXIF or TIFF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)
