"""Reduced copies of grids, for analysis."""

import math

import numpy as np

from texsynx.kernels.pictures import block_means as block_means
from texsynx.kernels.pictures import blur, resample
from texsynx.support.checks import Array, Shape


def block_for(shape: Shape, most_cells: int) -> int:
    """The smallest block side that leaves about `most_cells` cells or fewer."""
    return max(math.ceil((math.prod(shape) / most_cells) ** (1 / len(shape))), 1)


def sample_rows(cells: Array, mask: Array, count: int = 1 << 14) -> Array:
    """About `count` of the cells that `mask` marks, spread over all of them, one a row."""
    marked = sample_cells(mask, count)
    if cells.flags.c_contiguous:
        return np.asarray(cells.reshape(mask.size, *cells.shape[mask.ndim :]).take(marked, axis=0))
    return cells[np.unravel_index(marked, mask.shape)]


def sample_cells(mask: Array, count: int = 1 << 14) -> Array:
    """The flat indices of those cells."""
    edges = np.flatnonzero(
        np.diff(mask.astype(bool, copy=False).ravel(), prepend=False, append=False)
    )
    ends = edges[1::2]
    totals = np.cumsum(ends - edges[::2])
    total = int(totals[-1]) if len(totals) else 0
    ranks = np.arange(min(total, count))
    if total > count:
        # Steps of the golden ratio cannot fall in with a pattern's period.
        turns = ranks * 0.6180339887498949
        ranks = ((turns - np.floor(turns)) * total).astype(np.intp)
    return np.asarray(ranks + (ends - totals)[np.searchsorted(totals, ranks, "right")])


def area_means(cells: Array, shape: Shape) -> Array:
    """A smaller float grid, in which each cell is the mean of the area that it covers."""
    dtype = np.result_type(cells.dtype, np.float32)
    for axis, length in enumerate(shape):
        along = np.moveaxis(cells, axis, 0)
        edges = np.linspace(0, len(along), length + 1)
        whole = np.minimum(edges.astype(int), len(along) - 1)
        beyond = (whole + 1 - edges).reshape(-1, *[1] * (along.ndim - 1))
        sums = np.cumsum(along, axis=0, dtype=np.float64)[whole] - beyond * along[whole]
        cells = np.moveaxis(np.diff(sums, axis=0) * (length / len(along)), 0, axis)
    return np.ascontiguousarray(cells, dtype)


def from_blocks(field: Array, block: int, shape: Shape, workers: int) -> Array:
    """Interpolate one value for each block back to the grid that `block_means` reduced."""
    start = np.full(len(shape), (1 / block - 1) / 2)
    return resample(field, np.eye(len(shape)) / block, start, shape, workers)


def masked_blur(cells: Array, weight: Array, sigma: float) -> Array:
    """Normalized convolution: a Gaussian mean of the cells that have weight."""
    return np.asarray(blur(cells * weight, sigma, 1) / np.maximum(blur(weight, sigma, 1), 1e-6))
