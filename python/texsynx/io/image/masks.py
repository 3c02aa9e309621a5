"""Turns whatever was painted into a boolean mask."""

import numpy as np

from texsynx.io.image.images import as_picture
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError

# Whole numbers up to this are never shades of grey, whatever shapes they make.
_FEW_OBJECTS = 32
# Flat objects have at most this many one-cell steps for each edge. Soft edges and the ringing of
# compression have more.
_MOST_BLUR = 0.1
# At least this share of the bright objects' outline lies right against zero.
_LEAST_HARD = 0.2


def as_mask(value: object, shape: Shape, name: str) -> Array:
    """True on every numbered object, or else where the mask is over half as bright as it gets.

    A color counts by its brightest channel, times its alpha. Black strokes on a transparent
    layer count by their alpha.
    """
    mask = mask_levels(value, shape, name)
    if mask.dtype == bool:
        return np.ascontiguousarray(mask)
    numbered = is_few_numbers(mask) or is_flat_objects(mask)
    return np.ascontiguousarray(mask > 0 if numbered else _bright(mask))


def mask_levels(value: object, shape: Shape, name: str) -> Array:
    """How bright each cell of a mask is."""
    mask = as_picture(value, name).pixels
    if mask.shape[: len(shape)] != shape or mask.ndim > len(shape) + 1 or not mask.size:
        raise InputError(f"{name} has shape {mask.shape}, but its image has {shape}; match them")
    if mask.dtype.kind == "f" and not np.isfinite(mask).all():
        raise InputError(f"{name} holds NaN or infinity; use True and False, or white and black")
    return _brightness(mask) if mask.ndim > len(shape) else mask


def is_few_numbers(levels: Array) -> bool:
    """Whether these are small whole numbers on zero."""
    if levels.max() > _FEW_OBJECTS or levels.min() > 0:
        return False
    return levels.dtype.kind != "f" or bool((levels == np.rint(levels)).all())


def is_flat_objects(levels: Array) -> bool:
    """Whether these are areas of one value each, with hard edges, on zero."""
    if levels.min() > 0:
        return False
    bright, empty = _bright(levels), levels <= 0
    if (empty | (levels == levels.max())).all():
        return True
    edges = blurred = outline = hard = 0
    for axis in range(levels.ndim):
        values, inside, outside = (np.moveaxis(a, axis, 0) for a in (levels, bright, empty))
        steps, crossing = values[1:] != values[:-1], inside[1:] != inside[:-1]
        edges += int(np.count_nonzero(steps))
        blurred += int(np.count_nonzero(steps[1:] & steps[:-1]))
        outline += int(np.count_nonzero(crossing))
        hard += int(np.count_nonzero(crossing & (outside[1:] | outside[:-1])))
    return blurred <= _MOST_BLUR * edges and hard >= _LEAST_HARD * outline


def _bright(levels: Array) -> Array:
    top = max(levels.max().item(), 0)
    return np.asarray(levels > (top / 2 if levels.dtype.kind == "f" else top // 2))


def _brightness(mask: Array) -> Array:
    channels = np.moveaxis(mask, -1, 0)
    has_alpha = len(channels) in (2, 4)
    brightest: Array = np.maximum.reduce(list(channels[: len(channels) - has_alpha]))
    if not has_alpha:
        return brightest
    alpha: Array = channels[-1]
    shown: Array = brightest.astype(np.float32) * alpha
    return shown if shown.any() or alpha.all() else alpha
