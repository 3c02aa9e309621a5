"""Gaussian pyramids. Cell i of a level lies over cell 2i of the level below it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, Shape

_SIGMA = 0.9


class Level(NamedTuple):
    cells: Array
    usable: Array


def halved(shape: Shape) -> Shape:
    return tuple((length + 1) // 2 for length in shape)


def every_other(array: Array, axes: int) -> Array:
    return np.ascontiguousarray(array[(slice(None, None, 2),) * axes])


def doubled(array: Array, shape: Shape) -> Array:
    """Each cell repeated over the cells of the finer level below it."""
    return array[np.ix_(*(np.arange(length) // 2 for length in shape))]


def halve(cells: Array, weight: Array, workers: int) -> tuple[Array, Array]:
    """The next coarser cells as weighted means, and their weight."""
    both = (cells * weight[..., None], weight[..., None])
    total, share = (every_other(blur(part, _SIGMA, workers), weight.ndim) for part in both)
    return total / np.maximum(share, 1e-12), share[..., 0]


def levels_of(cells: Array, usable: Array, workers: int) -> Iterator[Level]:
    """Ever coarser 8-bit or float levels, from the one given. Only usable cells are read."""
    while True:
        yield Level(cells, usable)
        mean = halve(cells, usable, workers)[0]
        cells = np.rint(mean).astype(np.uint8) if cells.dtype == np.uint8 else mean
        usable = every_other(usable, usable.ndim)


def fits_window(mask: Array, side: Sequence[int]) -> Array:
    """The cells that are the low corner of a box of these sides within the mask."""
    for axis, length in enumerate(side):
        along = np.moveaxis(mask, axis, 0)
        kept, count = np.zeros_like(along), len(along) - length + 1
        if count > 0:
            kept[:count] = True
            for start in range(length):
                kept[:count] &= along[start : start + count]
        mask = np.moveaxis(kept, 0, axis)
    return np.ascontiguousarray(mask)


def eroded(mask: Array, radius: Sequence[int]) -> Array:
    """The cells whose whole box of this radius lies within the mask."""
    corners = fits_window(mask, [2 * reach + 1 for reach in radius])
    return np.roll(corners, tuple(radius), tuple(range(mask.ndim)))
