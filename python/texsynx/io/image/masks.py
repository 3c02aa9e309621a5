"""Turns whatever was painted into a boolean mask."""

import numpy as np

from texsynx.io.image.images import as_picture
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError


def as_mask(value: object, shape: Shape, name: str) -> Array:
    """True where the mask is over half as bright as its brightest cell.

    A color counts by its brightest channel, times its alpha. Black strokes on a transparent
    layer count by their alpha.
    """
    mask = as_picture(value, name).pixels
    if mask.shape[: len(shape)] != shape or mask.ndim > len(shape) + 1 or not mask.size:
        raise InputError(f"{name} has shape {mask.shape}, but its image has {shape}; match them")
    if mask.dtype == bool and mask.ndim == len(shape):
        return np.ascontiguousarray(mask)
    if mask.dtype.kind == "f" and not np.isfinite(mask).all():
        raise InputError(f"{name} holds NaN or infinity; use True and False, or white and black")
    if mask.ndim > len(shape):
        mask = _brightness(mask)
    top = max(mask.max().item(), 0)
    marked: Array = mask > (top / 2 if mask.dtype.kind == "f" else top // 2)
    return np.ascontiguousarray(marked)


def _brightness(mask: Array) -> Array:
    channels = np.moveaxis(mask, -1, 0)
    has_alpha = len(channels) in (2, 4)
    brightest: Array = np.maximum.reduce(list(channels[: len(channels) - has_alpha]))
    if not has_alpha:
        return brightest
    alpha: Array = channels[-1]
    shown: Array = brightest.astype(np.float32) * alpha
    return shown if shown.any() or alpha.all() else alpha
