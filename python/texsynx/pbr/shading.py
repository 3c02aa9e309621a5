"""Tells shading from changes of color, in a picture's gradients.

Light changes brightness and leaves hue alone, while a change of material mostly alters both (Funt,
Drew and Brockington, "Recovering Shading from Color Images", 1992). So the part of the brightness
gradient that the hue's gradients predict nearby is removed.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.reduction import block_means, from_blocks
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

REFERENCE_SIDE = 512
"""Lengths in this package are in cells of a picture of this side, so that size does not matter."""
_BLACK = 0.004  # added in linear light, since the darkest values are mostly noise

# Cameras record hue more coarsely than brightness, so the two are compared after this blur,
_HUE_BLUR = 1.5
# and in a window of this sigma. A smaller one tells more materials apart, and also removes shading.
_WINDOW = 6.0
_RIDGE, _HUE_NOISE = 0.1, 1e-4  # these keep faint hues from explaining anything


class Shading(NamedTuple):
    across: Array
    """The step in log brightness to the next pixel on the right, which is not due to color."""
    down: Array
    hues: Array
    """(height, width, 2), reduced by `block`."""
    block: int


def steps_of(values: Array, wrap: tuple[bool, ...]) -> tuple[Array, Array]:
    """To the next cell across and down. Past a border that does not wrap, there is no step."""
    across, down = np.roll(values, -1, 1) - values, np.roll(values, -1, 0) - values
    across[:, -1] *= wrap[1]
    down[-1] *= wrap[0]
    return across, down


def smoothed(values: Array, sigma: float, wrap: tuple[bool, ...], workers: int) -> Array:
    """A blur of (height, width, channels) that continues around the axes that wrap."""
    rims = [
        min(int(3 * sigma) + 1, length) * wraps
        for length, wraps in zip(values.shape, wrap, strict=False)
    ]
    made = blur(np.pad(values, [*((rim, rim) for rim in rims), (0, 0)], "wrap"), sigma, workers)
    return made[rims[0] : rims[0] + values.shape[0], rims[1] : rims[1] + values.shape[1]]


def enlarged(
    field: Array, block: int, shape: tuple[int, ...], wrap: tuple[bool, ...], workers: int
) -> Array:
    """Undo `block_means` for a smooth field."""
    if block == 1:
        return field
    padded = np.pad(field, ((2, 2), (2, 2), (0, 0)), "wrap" if all(wrap) else "edge")
    made = from_blocks(padded, block, (shape[0] + 2 * block, shape[1] + 2 * block), workers)
    return made[2 * block :, 2 * block :]


def find_shading(
    linear: Array, known: Array | None, zoom: float, wrap: tuple[bool, ...], workers: int
) -> Shading:
    """`linear` has one or three colors. `zoom` is the pixels in one reference cell."""
    planes = [
        np.ascontiguousarray(plane) + np.float32(_BLACK) for plane in np.moveaxis(linear, -1, 0)
    ]
    brightness, shape = np.log(sum(planes[1:], planes[0])), linear.shape[:2]
    hues = np.dstack([np.log(planes[k % len(planes)] / planes[1 % len(planes)]) for k in (0, 2)])
    block = max(min(round(zoom), *shape), 1)
    small = smoothed(block_means(np.dstack([brightness, hues]), block), _HUE_BLUR, wrap, workers)
    weights = enlarged(_hue_weights(small, wrap, workers), block, shape, wrap, workers)
    steps = []
    for own, of_hues in zip(steps_of(brightness, wrap), steps_of(hues, wrap), strict=True):
        steps.append(own - weights[..., 0] * of_hues[..., 0] - weights[..., 1] * of_hues[..., 1])
    if known is not None:
        steps = [
            step * (known & np.roll(known, -1, axis))
            for step, axis in zip(steps, (1, 0), strict=True)
        ]
    return Shading(steps[0], steps[1], small[..., 1:], block)


def _hue_weights(small: Array, wrap: tuple[bool, ...], workers: int) -> Array:
    """How the steps of two hues predict those of brightness, by least squares in a window."""
    across, down = steps_of(small, wrap)
    pairs = ((1, 1), (1, 2), (2, 2), (1, 0), (2, 0))
    products = np.dstack(
        [across[..., a] * across[..., b] + down[..., a] * down[..., b] for a, b in pairs]
    )
    xx, xy, yy, xl, yl = np.moveaxis(smoothed(products, _WINDOW, wrap, workers), -1, 0)
    ridge = _RIDGE * (xx + yy) / 2 + _HUE_NOISE
    xx, yy = xx + ridge, yy + ridge
    return np.asarray(
        np.dstack([yy * xl - xy * yl, xx * yl - xy * xl]) / (xx * yy - xy * xy)[..., None]
    )
