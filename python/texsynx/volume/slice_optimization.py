"""A volume whose slices look like given images.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 7.3.3.2: each source finds its
own match, and a cell takes their mean. Here the matches are the windows of texture optimization,
so they are four times fewer than the cells.

Gives cells the distribution of an exemplar's values.

Heeger and Bergen, "Pyramid-Based Texture Analysis/Synthesis": match the histogram of each principal
component on its own.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from texsynx.algorithms import initialization
from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.pictures import resample
from texsynx.methods import Optimization
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Run
from texsynx.volume.spectra import Spectrum

_WINDOW = 8
# A coarser level is used while the window fits at this share of its cells, and the volume's longest
# side holds two windows. Coarser levels keep larger shapes.
_LEAST_CHOICE = 0.4
# Rounds on the coarsest level, those between, and the finest.
_ROUNDS = (24, 10, 5)
# Within one slice, the halving of a level.
_IN_SLICE = (1, 2, 2)
# More ranks follow a histogram's steps more closely, as a two-phase image needs.
_RANKS = (np.arange(1024) + 0.5) / 1024
# The cells that a histogram is measured on. More are more exact, and slower to sort.
_SAMPLE = 1 << 16
# The entries of the look-up table. Fewer would show as banding.
_STEPS = 4096


class Histogram(NamedTuple):
    basis: Array
    quantiles: Array
    """(components, ranks)"""

    @classmethod
    def of(cls, sources: Sequence[Array]) -> "Histogram":
        """Each source is (cells, channels), and all count the same."""
        rows = np.concatenate(
            [each[np.arange(_SAMPLE) * len(each) // _SAMPLE] for each in sources], dtype=np.float64
        )
        centered = rows - rows.mean(axis=0)
        # Rounding hides the last bits, in which linear algebra libraries differ.
        basis = np.linalg.eigh(np.einsum("na,nb->ab", centered, centered))[1].round(5)
        quantiles = np.array([_quantiles(part) for part in np.einsum("nc,ck->kn", rows, basis)])
        return cls(basis.astype(np.float32), quantiles)

    def impose(self, cells: Array) -> Array:
        parts = np.einsum("nc,ck->kn", cells.reshape(-1, len(self.basis)), self.basis, order="C")
        for part, wanted in zip(parts, self.quantiles, strict=True):
            # A prime stride does not keep to a few rows or slices.
            found = _quantiles(part[:: 7 if len(part) > 4 * _SAMPLE else 1])
            steps = np.linspace(found[0], found[-1], _STEPS)
            table = np.interp(steps, found, wanted).astype(np.float32)
            scale = float((_STEPS - 1) / max(found[-1] - found[0], 1e-6))
            part[:] = table.take(((part - found[0]) * scale + 0.5).astype(np.intp), mode="clip")
        return np.asarray(np.einsum("kn,ck->nc", parts, self.basis, order="C")).reshape(cells.shape)


def _quantiles(values: Array) -> Array:
    return np.asarray(np.sort(values)[(_RANKS * len(values)).astype(int)])


class Source(NamedTuple):
    usable: Array
    """The cells of the atlas that this view copies."""
    axes: Shape
    """The volume's axis across the slices, then those of the image's rows and columns."""


class _Slices(Stage):
    """Flat windows on every slice. All slices read the same image."""

    def __init__(self, level: Level, axes: Shape, shape: Shape, run: Run) -> None:
        self.axes, turned = axes, tuple(shape[axis] for axis in axes)
        flat = Level(level.cells[None], level.usable[None])
        wrap = [length > 1 for length in turned]
        super().__init__(flat, (1, _WINDOW, _WINDOW), turned, wrap, Optimization(), run)
        self._steps[0] = 0

    def sums(self, x: Array) -> Array:
        """Match the volume's slices. Return the weighted votes, then their total weight."""
        votes = self.match(x.transpose(*self.axes, 3))
        sums = votes.tally(self.level.cells, votes.falloff, self.shape, self._workers)
        return sums.transpose(*np.argsort(self.axes), 3)

    def candidates(self) -> Iterator[Array]:
        """Each cell's source in each of the nine windows nearest to it."""
        index, row = self.sources(), self._steps[1]
        for down, right in itertools.product((0, -2, 2), repeat=2):
            moved = np.roll(index, (down, right), (1, 2)) + (down * row + right)
            inside = self.level.usable.ravel().take(moved, mode="clip")
            yield np.where(inside, moved, index).transpose(np.argsort(self.axes))

    def _moves(self) -> list[Shape]:
        return [move for move in super()._moves() if not move[0] or not any(move[1:])]


def synthesize(cells: Array, sources: Sequence[Source], shape: Shape, run: Run) -> Array:
    """For each cell of a volume that wraps, a flat cell of the atlas `cells`."""
    plan = _plan(cells, sources, shape, run.workers)
    rng = np.random.default_rng(run.seed)
    stages: list[_Slices] = []
    x = np.empty(0)
    for number, (size, levels) in reversed(list(enumerate(plan))):
        parents = [stage.sources() for stage in stages]
        stages = [
            _Slices(at, each.axes, size, run) for at, each in zip(levels, sources, strict=True)
        ]
        values = [level.cells[level.usable] for level in levels]
        if parents:
            for stage, parent in zip(stages, parents, strict=True):
                stage.start(_inherited(stage, parent))
            padded = np.pad(x, [(2, 2)] * 3 + [(0, 0)], "wrap")
            x = resample(padded, np.eye(3) / 2, np.full(3, 2.0), size, run.workers)
        else:
            for stage in stages:
                stage.start(stage.random_matches(rng))
            x = values[0][rng.integers(len(values[0]), size=size)]
        rounds = _ROUNDS[0 if not parents else 1 if number else 2]
        images = [level.cells[np.ix_(level.usable.any(1), level.usable.any(0))] for level in levels]
        spectrum = Spectrum(images, [each.axes for each in sources], size)
        histogram = Histogram.of(values)
        part = run.part(4.0 ** -(number + 1) * bool(parents), 4.0**-number)
        for _ in part.over(range(rounds), rounds):
            total = np.asarray(sum(stage.sums(x) for stage in stages))
            x = histogram.impose(spectrum.impose(total[..., :-1] / total[..., -1:]))
    return _nearest_candidates(x, cells, stages)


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
    turns = np.indices(parent.shape[1:]).sum(axis=0) % 2
    above = (np.arange(stage.shape[0])[:, None, None] + turns) // 2 % len(parent)
    slices = np.take_along_axis(parent, above, axis=0)
    index = initialization.under_parent(slices, stage.level.usable.shape, stage.shape, _IN_SLICE)
    return stage.nearest_allowed(stage.matches_from(index))


def _nearest_candidates(x: Array, cells: Array, stages: Sequence[_Slices]) -> Array:
    """Each voxel's closest source. Unlike a mean, a copy keeps a two-phase image two-phase."""
    rows = cells.reshape(-1, cells.shape[-1])
    best, least = np.zeros(x.shape[:-1], np.int32), np.full(x.shape[:-1], math.inf, np.float32)
    for candidate in itertools.chain(*map(_Slices.candidates, stages)):
        gap = rows.take(candidate, axis=0) - x
        error = np.einsum("...c,...c->...", gap, gap)
        np.copyto(best, candidate, casting="unsafe", where=error < least)
        np.minimum(least, error, out=least)
    return best
