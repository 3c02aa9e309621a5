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


def levels_of(cells: Array, usable: Array, workers: int) -> Iterator[Level]:
    """Ever coarser 8-bit levels, starting with the one given. Only usable cells are read."""
    while True:
        yield Level(cells, usable)
        weight = usable[..., None]
        total, share = (
            every_other(blur(values, _SIGMA, workers), usable.ndim)
            for values in (cells * weight, weight)
        )
        cells = np.rint(total / np.maximum(share, 1e-6)).astype(np.uint8)
        usable = every_other(usable, usable.ndim)


def eroded(mask: Array, radius: Sequence[int]) -> Array:
    """The cells whose whole box of this radius lies within the mask."""
    for axis, reach in enumerate(radius):
        along = np.moveaxis(mask, axis, 0)
        kept, count = np.zeros_like(along), len(along) - 2 * reach
        if count > 0:
            kept[reach : reach + count] = True
            for start in range(2 * reach + 1):
                kept[reach : reach + count] &= along[start : start + count]
        mask = np.moveaxis(kept, 0, axis)
    return mask
