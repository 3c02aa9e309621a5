"""A hole, what surrounds it and what may fill it, at each resolution."""

from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes, pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.pictures import resample
from texsynx.kernels.pixels import Canvas
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError


class HoleProblem(NamedTuple):
    image: Level
    """Its usable cells are the known ones."""
    hole: Array
    source: Level
    """Its usable cells may be copied. It shares the image's cells, or has others."""

    @property
    def is_own_source(self) -> bool:
        return self.source.cells is self.image.cells

    def halved(self, workers: int) -> "HoleProblem":
        """A coarse cell is in the hole if any cell below it is."""
        image = _halved(self.image, workers)
        source = (
            Level(image.cells, _wholly(self.source.usable))
            if self.is_own_source
            else _halved(self.source, workers)
        )
        return HoleProblem(image, pyramid.block_sums(self.hole, self.hole.ndim), source)

    def allowed(self, radius: Shape) -> Array:
        """The source's cells whose whole window may be copied."""
        return pyramid.eroded(self.source.usable, radius)

    def fit_radius(self, wanted: Shape, *, may_shrink: bool) -> Shape:
        """The largest window, up to the one wanted, that leaves the search some choice."""
        radius, enough = wanted, np.count_nonzero(self.source.usable) / 10
        while may_shrink and max(radius) > 1 and np.count_nonzero(self.allowed(radius)) < enough:
            radius = tuple(min(reach, max(radius) - 1) for reach in radius)
        if not self.allowed(radius).any():
            raise InputError(
                f"no usable region outside the hole is as large as a patch "
                f"{tuple(2 * reach + 1 for reach in radius)}; use a smaller mask or patch, mark "
                "more as usable, or give an exemplar"
            )
        return radius


class HoleFill(NamedTuple):
    """The part of a problem that is worked on."""

    box: Array
    hole: Array
    canvas: Canvas

    @classmethod
    def around(cls, problem: HoleProblem, margin: Shape) -> "HoleFill":
        """Cells of the hole have no match. Known ones have themselves, if they may be copied."""
        box = boxes.grown(boxes.bounds(problem.hole), margin, problem.hole.shape)
        region = boxes.region(box)
        hole = problem.hole[region]
        matches = np.zeros(hole.shape, np.int32)
        if problem.is_own_source:
            places = np.ix_(*(np.arange(lo, hi) for lo, hi in box.T))
            matches[:] = np.ravel_multi_index(places, problem.hole.shape)
        matches[hole] = -1
        return cls(box, hole, Canvas.of(problem.image.cells[region].copy(), matches))

    @property
    def matches(self) -> Array:
        return np.asarray(self.canvas.matches[0])

    def seed_if_blank(self, source: Array, allowed: Array, seed: int) -> None:
        """With nothing known, give the middle cell a random source to grow from."""
        if self.hole.all():
            middle, written = tuple(n // 2 for n in self.hole.shape), self.canvas.written
            self.matches[middle] = cell = np.random.default_rng(seed).choice(
                np.flatnonzero(allowed)
            )
            self.canvas.colors[middle][:written] = source.reshape(allowed.size, -1)[cell, :written]

    def inherit(self, parent: "HoleFill", source: Shape, where: Array) -> None:
        """Start the matches `where` from what lies under those of the coarser fill."""
        places = np.array(np.nonzero(where)) + self.box[:1].T
        above = np.clip(places // 2, parent.box[:1].T, parent.box[1:].T - 1)
        found = parent.matches[tuple(above - parent.box[:1].T)]
        sources = np.array(np.unravel_index(np.maximum(found, 0), pyramid.halved(source)))
        below = tuple(2 * (sources - above) + places)
        self.matches[where] = np.ravel_multi_index(below, source, mode="clip")

    def enlarge(self, parent: "HoleFill", workers: int) -> None:
        """Start the hole's colors from the coarser fill's."""
        axes, written = self.hole.ndim, self.canvas.written
        start = self.box[0] / 2 - parent.box[0]
        coarse = parent.canvas.colors[..., :written]
        smooth = resample(coarse, np.eye(axes) / 2, start, self.hole.shape, workers)
        colors = self.canvas.colors[..., :written]
        np.copyto(colors, smooth.clip(0, 255) + 0.5, "unsafe", self.hole[..., None])


def _wholly(mask: Array) -> Array:
    return ~pyramid.block_sums(~mask, mask.ndim)


def _halved(level: Level, workers: int) -> Level:
    cells = (pyramid.halve(level.cells, level.usable, workers)[0] + 0.5).astype(np.uint8)
    return Level(cells, _wholly(level.usable))
