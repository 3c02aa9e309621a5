"""Where a redo works: the windows around a mask, their cores, and the patches that cover those."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.patch import placement
from texsynx.algorithms.patch.sizing import PatchSize
from texsynx.imaging import boxes
from texsynx.imaging.pyramid import depth_in
from texsynx.support.checks import Array, Shape

# The rim in which a seam may run, as a share of the mask's depth. Wider hides the seam better, and
# may leave more of what was marked.
_RIM_SHARE = 0.3


class Window(NamedTuple):
    places: list[Array]
    """Its cells along each axis of the output. They may run over a border that wraps."""
    mask: Array
    wrap: tuple[bool, ...]
    """The axes on which it goes all the way around."""


def windows_around(mask: Array, margin: int, wrap: Sequence[bool]) -> Iterator[Window]:
    """A window for each group of marked cells that lies apart from the others."""
    waiting = [np.array(np.unravel_index(np.flatnonzero(mask), mask.shape))]
    while waiting:
        cells = waiting.pop()
        for axis, length in enumerate(mask.shape):
            if wrap[axis]:
                cells[axis] = _unrolled(cells[axis] % length, length)
            marked = np.flatnonzero(np.bincount(cells[axis]))
            gaps = np.diff(marked, prepend=marked[0])
            if gaps.max() > 2 * margin:
                beyond = cells[axis] >= marked[gaps.argmax()]
                waiting += [cells[:, beyond], cells[:, ~beyond]]
                break
        else:
            yield _window(cells, margin, mask.shape, wrap)


def _unrolled(places: Array, length: int) -> Array:
    """Places on a ring, counted on from the end of their widest gap."""
    marked = np.flatnonzero(np.bincount(places))
    start = marked[np.diff(marked, prepend=marked[-1] - length).argmax()]
    return np.asarray(places + length * (places < start))


def _window(cells: Array, margin: int, shape: Shape, wrap: Sequence[bool]) -> Window:
    ends = np.array([cells.min(axis=1) - margin, cells.max(axis=1) + 1 + margin])
    lo, hi = np.where(wrap, ends, ends.clip(0, shape))
    sides = np.minimum(hi - lo, shape)
    mask = np.zeros(sides, bool)
    mask[tuple(((cells.T - lo) % shape).T)] = True
    places = [(at + np.arange(side)) % n for at, side, n in zip(lo, sides, shape, strict=True)]
    return Window(places, mask, tuple(((sides == shape) & wrap).tolist()))


def core_of(mask: Array, widest_rim: int) -> Array:
    """The mask less a rim, which is thinner where the mask is."""
    depth, core, rest = depth_in(mask), np.zeros_like(mask), mask
    while rest.any():
        rim = min(int(_RIM_SHARE * depth[rest].max()), widest_rim)
        core |= rest & (depth > rim)
        rest = rest & (depth_in(~core) > mask.ndim * rim)
    return core


def covers_of(hole: Array, size: PatchSize, wrap: Sequence[bool]) -> Array:
    """Boxes that cover the hole and overlap its surroundings, those with least to fill first."""
    around = boxes.grown(boxes.bounds(hole), size.overlap, hole.shape)
    around = np.where(wrap, np.outer((0, 1), hole.shape), around)
    shape = boxes.shape_of(around)
    covers = placement.growth_boxes(shape, wrap, size.within(np.array(shape))) + around[0]
    spans = (
        [np.arange(*ends) % n for *ends, n in zip(*box, hole.shape, strict=True)] for box in covers
    )
    empty = np.array([np.count_nonzero(hole[np.ix_(*span)]) for span in spans])
    return np.asarray(covers[np.argsort(empty, kind="stable")][np.sort(empty) > 0])
