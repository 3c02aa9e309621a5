"""A volume whose slices look like given images.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 7.3.3.2: each source finds its
own match, and a cell takes their mean. Here the matches are the windows of texture optimization,
so they are several times fewer than the cells.
"""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.pictures import resample
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Run, parallel_map
from texsynx.volume.histograms import Histogram
from texsynx.volume.spectra import Spectrum

_WINDOW = 8
# A coarser level is used while the window fits at this share of its cells, and the volume's longest
# side holds two windows. Coarser levels keep larger shapes.
_LEAST_CHOICE = 0.4
# Rounds on the coarsest level, those between, and the finest.
_ROUNDS = (24, 10, 5)
# On those levels, one window in this many searches the tree in a round, and windows lie this far
# apart. Less of either finds better matches, and takes longer.
_TREE_SPACINGS = (1, 3, 5)
_WINDOW_STEPS = (2, 2, 3)
# Cells that are worked on together, which stay in cache.
_RUN = 1 << 16


class Source(NamedTuple):
    usable: Array
    """The cells of the atlas that this view copies."""
    axes: Shape
    """The volume's axis across the slices, then those of the image's rows and columns."""


class _Slices(Stage):
    """Flat windows on every slice. All slices read the same image."""

    def __init__(self, level: Level, axes: Shape, shape: Shape, depth: int, run: Run) -> None:
        """`depth` is 0 on the coarsest level, 1 on those between and 2 on the finest."""
        self.axes, turned = axes, tuple(shape[axis] for axis in axes)
        flat = Level(level.cells[None], level.usable[None])
        wrap = [length > 1 for length in turned]
        super().__init__(
            flat,
            (1, _WINDOW, _WINDOW),
            turned,
            wrap,
            Optimization(),
            run,
            tree_spacing=_TREE_SPACINGS[depth],
            step=_WINDOW_STEPS[depth],
        )
        self._steps[0] = 0
        self._ballots = Ballots(flat.cells)

    def middles(self) -> tuple[Array, ...]:
        """The windows' middle cells, as an open grid."""
        axes = zip(self._starts, self.side, self.shape, strict=True)
        return np.ix_(*((starts + n // 2) % length for starts, n, length in axes))

    def sums(self, x: Array) -> Array:
        """Match the volume's slices. Return the weighted votes, then their total weight."""
        votes = self.match(_turned(x, self.axes, self._workers))
        sums = votes.tally(self._ballots, self.shape, self._workers)
        return _turned(sums, np.argsort(self.axes), self._workers)

    def nearest(self, x: Array) -> tuple[Array, Array]:
        """Each cell's closest source among the nine windows nearest to it, and its error."""
        sources, turned, row = (
            self.sources(),
            _turned(x, self.axes, self._workers),
            int(self._steps[1]),
        )
        usable = self.level.usable.ravel()
        planes = np.ascontiguousarray(self.level.cells.reshape(len(usable), -1).T)
        errors = np.full(self.shape, math.inf, np.float32)
        thickness = max(_RUN // sources[0].size, 1)

        def choose(start: int) -> None:
            slab = slice(start, start + thickness)
            index, best, least = sources[slab].astype(np.intp), sources[slab], errors[slab]
            wanted = np.ascontiguousarray(np.moveaxis(turned[slab], -1, 0))
            for down, right in itertools.product((0, -2, 2), repeat=2):
                moved = np.roll(index, (down, right), (1, 2)) + (down * row + right)
                gaps = planes.take(moved, axis=1, mode="clip") - wanted
                error = np.square(gaps, out=gaps).sum(axis=0)
                better = (error < least) & usable.take(moved, mode="clip")
                best[...] = np.where(better, moved, best)
                least[...] = np.where(better, error, least)

        parallel_map(choose, range(0, len(sources), thickness), self._workers)
        back = np.argsort(self.axes)
        return sources.transpose(back), errors.transpose(back)

    def _moves(self) -> list[Shape]:
        return [move for move in super()._moves() if not move[0] or not any(move[1:])]


def _turned(cells: Array, axes: Iterable[int], workers: int) -> Array:
    """A contiguous volume with its axes in this order. Whole cells move faster than channels do."""
    whole = np.ascontiguousarray(cells).view(f"V{cells.shape[-1] * cells.itemsize}")
    turned = whole[..., 0].transpose(*axes)
    if not turned.flags.c_contiguous:
        source, turned = turned, np.empty(turned.shape, turned.dtype)
        thickness = max(4 * _RUN // turned[0].size, 1)
        slabs = [slice(start, start + thickness) for start in range(0, len(turned), thickness)]
        parallel_map(lambda slab: np.copyto(turned[slab], source[slab]), slabs, workers)
    return turned[..., None].view(cells.dtype)


def synthesize(cells: Array, sources: Sequence[Source], shape: Shape, run: Run) -> Array:
    """For each cell of a volume that wraps, a flat cell of the atlas `cells`."""
    plan = _plan(cells, sources, shape, run.workers)
    rng = np.random.default_rng(run.seed)
    stages: list[_Slices] = []
    x = np.empty(0)
    for number, (size, levels) in reversed(list(enumerate(plan))):
        depth = 0 if not stages else 1 if number else 2
        coarser = stages
        stages = [
            _Slices(at, each.axes, size, depth, run)
            for at, each in zip(levels, sources, strict=True)
        ]
        values = [level.cells[level.usable] for level in levels]
        if coarser:
            for stage, parent in zip(stages, coarser, strict=True):
                stage.start(_inherited(stage, parent.sources()))
            padded = np.pad(x, [(2, 2)] * 3 + [(0, 0)], "wrap")
            x = resample(padded, np.eye(3) / 2, np.full(3, 2.0), size, run.workers)
        else:
            for stage in stages:
                stage.start(stage.random_matches(rng))
            x = values[0][rng.integers(len(values[0]), size=size)]
        rounds = _ROUNDS[depth]
        images = [level.cells[np.ix_(level.usable.any(1), level.usable.any(0))] for level in levels]
        spectrum = Spectrum(images, [each.axes for each in sources], size)
        histogram = Histogram.of(values)
        part = run.part(4.0 ** -(number + 1) * bool(depth), 4.0**-number)
        for _ in part.over(range(rounds), rounds):
            sums = [stage.sums(x) for stage in stages]
            planes = spectrum.impose(_mean_planes(sums, run.workers), run.workers)
            x = histogram.impose(planes, run.workers)
    return _nearest_sources(x, stages)


def _mean_planes(sums: Sequence[Array], workers: int) -> Array:
    """The mean of every view's votes, as (channels, *shape)."""
    rows = [each.reshape(-1, each.shape[-1]) for each in sums]
    planes = np.empty((rows[0].shape[1] - 1, len(rows[0])), np.float32)

    def divide(start: int) -> None:
        total = functools.reduce(np.add, (each[start : start + _RUN] for each in rows))
        for plane, channel in zip(planes, total.T, strict=False):
            np.divide(channel, total[:, -1], out=plane[start : start + _RUN])

    parallel_map(divide, range(0, len(rows[0]), _RUN), workers)
    return planes.reshape(-1, *sums[0].shape[:-1])


def _plan(
    cells: Array, sources: Sequence[Source], shape: Shape, workers: int
) -> list[tuple[Shape, Sequence[Level]]]:
    """The volume's shape and each view's exemplar on each level, finest first."""
    plan: list[tuple[Shape, Sequence[Level]]] = []
    pyramids = (pyramid.levels_of(cells, each.usable, workers) for each in sources)
    for levels in zip(*pyramids, strict=True):
        choice = min(
            pyramid.fits_window(level.usable, (_WINDOW,) * 2).sum() / max(level.usable.sum(), 1)
            for level in levels
        )
        if not plan and not choice:
            raise InputError(f"each view must be at least {_WINDOW}x{_WINDOW}; give a larger image")
        if plan and (choice < _LEAST_CHOICE or max(shape) < 2 * _WINDOW):
            break
        plan.append((shape, levels))
        shape = pyramid.halved(shape)
    return plan


def _inherited(stage: _Slices, parent: Array) -> Array:
    """A slice between two of the parent's takes from both in turn, so that no pairs form."""
    across, rows, columns = stage.middles()
    above = (across + (rows // 2 + columns // 2) % 2) // 2 % len(parent)
    shape = stage.level.usable.shape[1:]
    down, right = np.divmod(parent[above, rows // 2, columns // 2], pyramid.halved(shape)[1])
    middles = np.ravel_multi_index(
        (2 * down + rows % 2, 2 * right + columns % 2), shape, mode="clip"
    )
    corners = middles - stage.side[1] // 2 * shape[1] - stage.side[2] // 2
    return stage.nearest_allowed(corners.ravel())


def _nearest_sources(x: Array, stages: Sequence[_Slices]) -> Array:
    """Each voxel's closest source. Unlike a mean, a copy keeps a two-phase image two-phase."""
    best, least = map(np.ascontiguousarray, stages[0].nearest(x))
    for stage in stages[1:]:
        sources, errors = map(np.ascontiguousarray, stage.nearest(x))
        best, least = np.where(errors < least, sources, best), np.minimum(least, errors)
    return best
