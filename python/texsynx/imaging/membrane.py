"""Hides steps of tone at seams, and leaves the grain as it was copied.

Pérez, Gangnet and Blake, "Poisson Image Editing". The gradient wanted across a seam is the mean of
the two sources' own, and the correction is screened so that it fades with distance.
"""

import numpy as np

from texsynx.imaging import pyramid
from texsynx.kernels import solving
from texsynx.support.checks import Array

# Each level starts from the solution of the next coarser one, so a few iterations settle it.
_ITERATIONS = 12
_SMALLEST_SIDE = 8
# Misfits beyond this many times the mean one are an edge that ends, not a change of light, and
# would bleed. Lower bleeds less, and leaves more steps.
_OUTLIER = 3.0


def seam_correction(
    atlas: Array,
    usable: Array,
    index: Array,
    frozen: Array | None,
    reach: float,
    workers: int,
    *,
    wrap: tuple[bool, ...] = (),
    whole: bool = False,
) -> Array:
    """What to add to the copied cells. It is zero where they are frozen.

    With `whole`, even the largest misfits are closed.
    """
    cells, known = atlas.reshape(-1, atlas.shape[-1]), usable.ravel()
    free = index >= 0 if frozen is None else ~frozen & (index >= 0)
    force = np.zeros((index.size, cells.shape[-1]))
    anchors, edges = np.zeros(index.shape, np.float32), []
    for axis, step in enumerate(usable.strides):
        after, free_after = np.roll(index, -1, axis), np.roll(free, -1, axis)
        linked = (index >= 0) & (after >= 0) & (free | free_after)
        np.moveaxis(linked, axis, 0)[-1] &= bool(wrap) and wrap[axis] and index.shape[axis] > 1
        edges.append((linked & free & free_after).astype(np.float32))
        anchors += linked & ~free_after
        anchors += np.roll(linked & ~free, 1, axis)

        here = np.flatnonzero(linked & (after - index != step))
        misfit = _misfit(cells, known, index.ravel()[here], after.ravel()[here], step, whole)
        force[here] -= misfit
        places = list(np.unravel_index(here, index.shape))
        places[axis] = places[axis] + 1
        force[np.ravel_multi_index(places, index.shape, mode="wrap")] += misfit
    force *= free.reshape(-1, 1)
    unit = float(np.abs(force).max())
    if not 0 < unit < np.inf:
        return np.zeros((*index.shape, cells.shape[-1]))
    planes = (force.T / unit).astype(np.float32, order="C").reshape(-1, *index.shape)
    mass = anchors + free / np.float32(max(reach, 1) ** 2)
    change = solve_screened(mass, edges, planes, workers) * free
    return np.asarray(np.moveaxis(change, 0, -1) * np.float64(unit))


def _misfit(cells: Array, known: Array, a: Array, b: Array, step: int, whole: bool) -> Array:
    """The step wanted from source a to source b, less the step that copying them gives."""
    total, count = np.zeros((len(a), cells.shape[-1])), np.zeros((len(a), 1))
    for ahead, behind, beyond in ((a + step, b, a + step), (a, b - step, b - step)):
        seen = known[beyond]
        total[seen] += cells[ahead[seen]].astype(np.float64) - cells[behind[seen]]
        count[seen] += 1
    misfit = total / np.maximum(count, 1)
    if whole:  # where both sources end, no step is wanted
        return np.where(count > 0, misfit, cells[a].astype(np.float64) - cells[b])
    size = np.abs(misfit).max(axis=1, keepdims=True)
    limit = _OUTLIER * size[size > 0].mean() if size.any() else 1.0
    return np.asarray(misfit * (limit / np.maximum(size, limit)))


def solve_screened(mass: Array, edges: list[Array], force: Array, workers: int) -> Array:
    """Solve for each plane of `force`, coarse to fine. An axis wraps if its last edges are set."""
    x = np.zeros_like(force)
    if max(mass.shape) > _SMALLEST_SIDE:
        axes = mass.ndim
        # Edges between blocks are twice as long, so they count half.
        places: tuple[Array, ...] = np.indices(mass.shape, sparse=True)
        between = [
            pyramid.block_sums(edge * ((at % 2 == 1) | (at == at.size - 1)), axes) / 2
            for at, edge in zip(places, edges, strict=True)
        ]
        pushes = np.array([pyramid.block_sums(plane, axes) for plane in force])
        coarse = solve_screened(pyramid.block_sums(mass, axes), between, pushes, workers)
        x = np.array([pyramid.doubled(plane, mass.shape) for plane in coarse])
    sides, out = (planes.reshape(len(x), -1) for planes in (force, x))
    solving.solve(np.where(mass > 0, mass, 1), edges, None, sides, out, 1e-4, _ITERATIONS, workers)
    return x
