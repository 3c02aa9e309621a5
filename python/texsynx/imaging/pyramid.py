"""Gaussian pyramids. Cell i of a level lies over cell 2i of the level below it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from texsynx.kernels.pictures import blur, limit_slope, resample
from texsynx.support.checks import Array, Shape, axis_flags

_SIGMA = 0.9
HALVES = (2, 2, 2)
"""The steps between levels on each axis. A step of 1 leaves an axis as it is."""


class Level(NamedTuple):
    cells: Array
    usable: Array


def steps_for(halve: object, axes: int) -> Shape:
    return tuple(1 + halves for halves in axis_flags(halve, "halve", axes))


def halved(shape: Shape, steps: Shape = HALVES) -> Shape:
    return tuple(-(-length // step) for length, step in zip(shape, steps, strict=False))


def every_other(array: Array, axes: int, steps: Shape = HALVES) -> Array:
    return np.ascontiguousarray(array[tuple(slice(None, None, step) for step in steps[:axes])])


def doubled(array: Array, shape: Shape, steps: Shape = HALVES) -> Array:
    """Each cell repeated over the cells of the finer level below it."""
    for axis, length in reversed(list(enumerate(shape))):
        array = array.take(np.arange(length) // steps[axis], axis)
    return array


def block_sums(array: Array, axes: int) -> Array:
    """The sum of the cells below each cell of the coarser level. For a mask, whether any is set."""
    for axis in range(axes):
        along = np.moveaxis(array, axis, 0)
        total = along[::2].copy(order="K")
        total[: len(along) // 2] += along[1::2]
        array = np.moveaxis(total, 0, axis)
    return np.ascontiguousarray(array)


def halve(cells: Array, weight: Array, workers: int, steps: Shape = HALVES) -> tuple[Array, Array]:
    """The next coarser cells as weighted means, and their weight."""
    both = (cells * weight[..., None], weight[..., None])
    sigmas = [_SIGMA * (step - 1) for step in steps[: weight.ndim]]
    total, share = (every_other(blur(part, sigmas, workers), weight.ndim, steps) for part in both)
    return total / np.maximum(share, 1e-12), share[..., 0]


def levels_of(cells: Array, usable: Array, workers: int, steps: Shape = HALVES) -> Iterator[Level]:
    """Ever coarser 8-bit or float levels, from the one given. Only usable cells are read."""
    while True:
        yield Level(cells, usable)
        mean = halve(cells, usable, workers, steps)[0]
        cells = np.rint(mean).astype(np.uint8) if cells.dtype == np.uint8 else mean
        usable = every_other(usable, usable.ndim, steps)


def fits_window(mask: Array, side: Sequence[int]) -> Array:
    """The cells that are the low corner of a box of these sides within the mask."""
    for axis, length in enumerate(side):
        along, covered = mask.swapaxes(axis, 0), 1
        kept = np.zeros_like(along)
        while covered < length:  # two boxes that overlap or touch make one of up to twice the side
            step = min(covered, length - covered)
            along, covered = along[:-step] & along[step:], covered + step
        kept[: len(along)] = along
        mask = kept.swapaxes(0, axis)
    return np.ascontiguousarray(mask)


def eroded(mask: Array, radius: Sequence[int]) -> Array:
    """The cells whose whole box of this radius lies within the mask."""
    corners = fits_window(mask, [2 * reach + 1 for reach in radius])
    return np.roll(corners, tuple(radius), tuple(range(mask.ndim)))


def dilated(mask: Array, radius: Sequence[int]) -> Array:
    """The cells within a box of this radius of the mask."""
    clear = np.pad(~mask, [(reach, reach) for reach in radius], constant_values=True)
    return ~fits_window(clear, [2 * reach + 1 for reach in radius])[tuple(map(slice, mask.shape))]


def depth_in(mask: Array) -> Array:
    """The steps along the axes from each cell to the nearest one outside the mask."""
    return limit_slope(np.where(mask, np.int32(sum(mask.shape)), np.int32(0)), 1)


def push_pull_fill(cells: Array, known: Array, workers: int) -> Array:
    """Float32 cells in which the unknown ones are smooth means of the nearest known ones."""
    if known.all() or not known.any():
        return np.asarray(np.where(known[..., None], cells, 0), np.float32)
    mean = halve(np.where(known[..., None], cells, 0), known, workers)[0]
    coarse = push_pull_fill(mean, block_sums(known, known.ndim), workers)
    smooth = resample(coarse, np.eye(known.ndim) / 2, np.zeros(known.ndim), known.shape, workers)
    return np.asarray(np.where(known[..., None], cells, smooth), np.float32)
