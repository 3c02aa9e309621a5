"""Rendering, blurring and resampling of grids with channels last."""

from collections.abc import Sequence

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import AXES, as_bytes, as_cells, as_grid, core_errors, three
from texsynx.support.checks import Array, Shape

RENDERED_TYPES = tuple(np.dtype(name) for name in ("uint8", "uint16", "float32", "float64"))
# Cells spread over more than this many times their own size are gathered before they are summed.
_SPARSEST = 4


def render(
    atlas: Array,
    usable: Array,
    index: Array,
    *,
    frozen: Array | None,
    wrap: Sequence[bool],
    sigma: float,
    alpha: bool,
    workers: int,
) -> Array:
    """Copy the atlas cells that `index` names, feathered by `sigma` across seams."""
    with core_errors():
        picture = _core.render(
            as_cells(atlas),
            as_bytes(usable),
            as_grid(index, np.int32),
            None if frozen is None else as_bytes(frozen),
            three(wrap, False),
            sigma,
            alpha,
            workers,
        )
    return picture.reshape(*index.shape, -1)


def blur(cells: Array, sigma: float | Sequence[float], workers: int) -> Array:
    """A float32 copy under a Gaussian filter, with the edges repeated."""
    blurred = np.array(cells, np.float32, order="C")
    sigmas = np.full(cells.ndim - 1, sigma).tolist()
    with core_errors():
        _core.blur(as_cells(blurred), three(sigmas, 0.0), workers)
    return blurred


def limit_slope(values: Array, slope: float) -> Array:
    """Each int32 or float32 value, lowered to any other's plus `slope` for each step between."""
    lowered = np.array(values, order="C")
    if lowered.size:
        with core_errors():
            _core.limit_slope(as_grid(lowered), slope)
    return lowered


def resample(cells: Array, matrix: Array, offset: Array, shape: Shape, workers: int) -> Array:
    """Cubic samples at `matrix @ position + offset`, in float64 if given and float32 if not."""
    affine = np.zeros((AXES, AXES + 1))
    affine[-len(shape) :, -len(shape) - 1 :] = np.column_stack([matrix, offset])
    dtype = np.float64 if cells.dtype == np.float64 else np.float32
    with core_errors():
        out = _core.resample(as_cells(cells, dtype), affine.tolist(), three(shape, 1), workers)
    return out.reshape(*shape, -1)


def resize(cells: Array, shape: Shape, workers: int) -> Array:
    """Stretch to `shape` with no filtering, so only for smooth fields or enlarging."""
    ratio = np.divide(cells.shape[:-1], shape)
    return resample(cells, np.diag(ratio), (ratio - 1) / 2, shape, workers)


def warp(cells: Array, places: Array, workers: int) -> Array:
    """Float32 cubic samples at (..., axes) places."""
    with core_errors():
        out = _core.warp(as_cells(cells, np.float32), as_cells(places, np.float32), workers)
    return out.reshape(*places.shape[:-1], -1)


def warp_perspective(
    image: Array, to_source: Array, shape: Shape, outside: Array, *, nearest: bool, workers: int
) -> Array:
    """Filtered samples where `to_source` takes each (x, y, 1), for any of `RENDERED_TYPES`."""
    fill = np.ascontiguousarray(outside, image.dtype)
    with core_errors():
        out = _core.warp_perspective(
            as_cells(image), to_source.tolist(), fill, nearest, three(shape, 1), workers
        )
    return out.reshape(*shape, -1)


def block_means(cells: Array, block: int) -> Array:
    """Float32 means over blocks of this side. Cells past the last whole block are dropped."""
    if cells.dtype == bool:
        cells = cells.view(np.uint8)
    if cells.dtype not in RENDERED_TYPES:
        cells = cells.astype(np.result_type(cells.dtype, np.float32))
    *_, cell, channel = cells.strides
    is_in_rows = channel == cells.itemsize or cells.shape[-1] == 1
    if not (
        is_in_rows
        and cells.flags.aligned
        and 0 < cell <= _SPARSEST * cells.shape[-1] * cells.itemsize
    ):
        cells = cells.copy()
    with core_errors():
        means = _core.block_means(cells[(None,) * (AXES + 1 - cells.ndim)], block)
    return means.reshape(means.shape[-cells.ndim :])


def filter_png_rows(rows: Array, pixel_bytes: int) -> Array:
    """Each row of bytes after the first: the number of its best filter, then its residues."""
    with core_errors():
        return _core.filter_png_rows(np.ascontiguousarray(rows), pixel_bytes)
