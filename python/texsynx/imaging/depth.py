"""Conversions between sample types."""

from typing import Any

import numpy as np

from texsynx.support.checks import Array

# Values are rounded this many at a time, which stay in the cache.
_SLAB = 1 << 17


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
    if values.size <= _SLAB:
        return np.asarray(np.clip(np.rint(values), limits.min, top).astype(dtype))
    whole, rows = np.empty_like(values, dtype), max(_SLAB * len(values) // values.size, 1)
    for at in range(0, len(values), rows):
        rounded = np.rint(values[at : at + rows])
        whole[at : at + rows] = np.clip(rounded, limits.min, top, out=rounded)
    return whole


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
