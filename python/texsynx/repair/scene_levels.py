"""A picture with a hole, and what may fill it, at any resolution: three colors and the grain."""

import functools
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.holes import HoleProblem
from texsynx.imaging import boxes, pyramid
from texsynx.imaging.grain import grain_of
from texsynx.imaging.pyramid import Level
from texsynx.imaging.reduction import sample_rows
from texsynx.kernels.offsets import IGNORED, KNOWN, Source
from texsynx.support.checks import Array

# Grain is this many levels for the root of a mean step. More keeps the texture; less minds color.
_GRAIN = 22.0
_GRAIN_SIGMA = 1.5
# A mask often leaves the object's outline behind, so this much is neither measured nor copied.
_OUTLINE = 2


class SceneLevel(NamedTuple):
    block: int
    """The side of a cell, in pixels."""
    cells: Array
    labels: Array
    """KNOWN, IGNORED, or 0 in the hole."""
    source: Source


class Scene(NamedTuple):
    cells: Array
    known: Array
    hole: Array
    source: Source
    """The picture or another exemplar, and then its mirror image."""
    is_own_source: bool

    @classmethod
    def of(cls, problem: HoleProblem, colors: int, workers: int) -> "Scene":
        """`colors` counts the leading channels that come from the picture."""
        (given, known), hole, (others, usable) = problem
        clean = ~pyramid.dilated(~known, (_OUTLINE, _OUTLINE))
        cells = source = _with_grain(given[..., :colors], clean, workers)
        if not problem.is_own_source:
            source = _with_grain(others[..., :colors], usable, workers)
            # Patterns are compared, and not tones, so that all of the exemplar gets used.
            if (rim := known & pyramid.dilated(hole, (8, 8))).any():
                change = sample_rows(source, usable).mean(axis=0) - sample_rows(cells, rim).mean(
                    axis=0
                )
                cells = (cells + change.astype(np.int16)).clip(0, 255).astype(np.uint8)
        elif np.count_nonzero(usable & clean) > 0.8 * np.count_nonzero(usable):
            usable = usable & clean
        both = Source(np.stack([source, source[:, ::-1]]), np.stack([usable, usable[:, ::-1]]))
        return cls(cells, known, hole, both, problem.is_own_source)

    def as_problem(self) -> HoleProblem:
        source = self.cells if self.is_own_source else self.source.cells[0]
        return HoleProblem(
            Level(self.cells, self.known), self.hole, Level(source, self.source.usable[0])
        )

    def reduced(self, block: int) -> SceneLevel:
        """A cell is in the hole if any of its pixels is, and known or usable if all are."""
        if block == 1:
            labels = np.where(self.known, np.int32(KNOWN), np.int32(IGNORED)) * ~self.hole
            return SceneLevel(1, self.cells, labels, self.source)
        cells, known = reduce_blocks(self.cells, block), _all_of(self.known, block)
        labels = np.where(_all_of(~self.hole, block), np.where(known, KNOWN, IGNORED), 0)
        views = [reduce_blocks(view, block) for view in self.source.cells[self.is_own_source :]]
        views = [cells] * self.is_own_source + views
        usable = np.array([_all_of(mask, block) for mask in self.source.usable])
        return SceneLevel(block, cells, labels.astype(np.int32), Source(np.array(views), usable))


def halo_of(scene: Scene, box: Array) -> float:
    """How much more the picture changes just outside the hole than a little farther out.

    Well over 1, the mask has probably left the object's outline behind.
    """
    region = boxes.region(box)
    colors = scene.cells[region][..., :3].astype(np.int16)
    distance = pyramid.depth_in(scene.known[region])
    steps = np.abs(colors[1:, 1:] - colors[:-1, 1:]) + np.abs(colors[1:, 1:] - colors[1:, :-1])
    distance = np.minimum(distance[1:, 1:], np.minimum(distance[:-1, 1:], distance[1:, :-1]))
    near, far = (steps[(distance >= lo) & (distance <= hi)] for lo, hi in ((1, 2), (6, 10)))
    return float((near.mean() + 2) / (far.mean() + 2)) if near.size and far.size else 1.0


def _with_grain(colors: Array, known: Array, workers: int) -> Array:
    """Three colors, and the strength of the detail among the known pixels nearby."""
    cells = np.empty((*known.shape, 4), np.uint8)
    for channel in range(3):
        cells[..., channel] = colors[..., channel % colors.shape[-1]]
    total = cells[..., 0].astype(np.int16) + cells[..., 1] + cells[..., 2]
    cells[..., 3] = np.minimum(_GRAIN / 3**0.5 * grain_of(total, known, _GRAIN_SIGMA, workers), 255)
    return cells


def reduce_blocks(cells: Array, block: int) -> Array:
    """8-bit means of blocks. The last may be incomplete."""
    cells = _padded(cells, block)
    rows = cells.reshape(-1, block, *cells.shape[1:]).sum(axis=1, dtype=np.uint32)
    sums = functools.reduce(np.add, (rows[:, start::block] for start in range(block)))
    return np.asarray((sums + block**2 // 2) // block**2, np.uint8)


def _all_of(mask: Array, block: int) -> Array:
    mask = _padded(mask, block)
    rows = np.logical_and.reduce([mask[start::block] for start in range(block)])
    return np.asarray(np.logical_and.reduce([rows[:, start::block] for start in range(block)]))


def _padded(cells: Array, block: int) -> Array:
    widths = [(0, -length % block) for length in cells.shape[:2]]
    return np.pad(cells, widths + [(0, 0)] * (cells.ndim - 2), "edge")
