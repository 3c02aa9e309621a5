"""Matching and voting over the overlapping windows of texture optimization."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import AXES, as_bytes, as_cells, as_grid, core_errors, three
from texsynx.support.checks import Array, Shape


def _as_corners(corners: Array) -> Array:
    if corners.shape[1] == AXES:
        return np.ascontiguousarray(corners, np.int32)
    full = np.zeros((len(corners), AXES), np.int32)
    full[:, -corners.shape[1] :] = corners
    return full


def vote(
    exemplar: Array,
    falloff: Array,
    corners: Array,
    matches: Array,
    weights: Array,
    shape: Shape,
    workers: int,
) -> Array:
    """The sum of every window's match, times its weight and the fall-off, in a float type."""
    with core_errors():
        sums = _core.vote(
            as_cells(exemplar),
            as_grid(falloff, np.float32),
            _as_corners(corners),
            np.ascontiguousarray(matches, np.int32),
            np.ascontiguousarray(weights, np.float32),
            three(shape, 1),
            workers,
        )
    return sums.reshape(*shape, -1)


class Agreement(NamedTuple):
    """Grids, or stacks of them. See cpp/solve/agreement.hpp."""

    mass: Array
    mean: Array
    edges: Array
    force: Array


def agree(sums: Array, slopes: Sequence[Array], present: Array | None, workers: int) -> Agreement:
    """The system of the E-step, from tallies of the values and of their slopes on each axis."""
    known, channels = None if present is None else as_bytes(present), sums.shape[-1] - 1
    with core_errors():
        planes = _core.agree(as_cells(sums), [as_cells(each) for each in slopes], known, workers)
    planes, edges = planes.reshape(-1, *sums.shape[:-1]), 1 + channels
    forces = edges + len(slopes)
    return Agreement(planes[0], planes[1:edges], planes[edges:forces], planes[forces:])


def read_taps(cells: Array, corners: Array, taps: Array, workers: int) -> Array:
    """A row for each corner: the float32 cells at `taps` from it, around the grid's ends."""
    with core_errors():
        grid = as_cells(cells, np.float32)
        return _core.read_taps(grid, _as_corners(corners), _as_corners(taps), workers)


def match(
    exemplar: Array,
    bias: Array,
    candidates: Array,
    slides: int,
    falloff: Array,
    corners: Array,
    output: Array,
    known: Array | None,
    workers: int,
    penalties: tuple[Array, Array] | None = None,
) -> tuple[Array, Array]:
    """Each window's best candidate, and its error. See cpp/solve/windows.hpp."""
    terms = [np.ascontiguousarray(part, np.float32) for part in penalties or ()]
    exemplar_terms, window_terms = terms or (None, None)
    with core_errors():
        return _core.match_windows(
            as_cells(exemplar, np.float32),
            as_grid(bias, np.float32),
            exemplar_terms,
            window_terms,
            np.ascontiguousarray(candidates.T, np.int32),
            slides,
            as_grid(falloff, np.float32),
            _as_corners(corners),
            as_cells(output, np.float32),
            None if known is None else as_bytes(known),
            workers,
        )
