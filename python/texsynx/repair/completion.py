"""The default repair: several quick starts on coarse levels, of which the best is refined.

A start is a fill in Criminisi's order. Refinement is dense texture optimization.
"""

from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.holes import HoleFill, HoleProblem
from texsynx.algorithms.optimization.dense import DenseLevel
from texsynx.algorithms.pixel import stencils
from texsynx.imaging import pyramid
from texsynx.kernels import pixels
from texsynx.repair import hole_features
from texsynx.repair.fill_score import FillScorer, calm_spread
from texsynx.repair.hole_features import HoleFeatures
from texsynx.support.checks import Shape
from texsynx.support.run import Run, parallel_map

_RADIUS = {1: 6, 2: 3, 3: 2}
# The pyramid ends when the hole is this many window radii deep, or the search has little choice.
_COARSEST_DEPTH = 2.0
_LEAST_CHOICE = 0.15
_FEWEST_SITES = 100
# Starts are compared on the finest level where the hole has at most this many cells.
_JUDGED_CELLS = 3000
# Each start, in order of promise: the levels below the coarsest, and its patch in window radii.
# A patch of 0 starts from a smooth fill.
_STARTS = ((0, 2), (1, 1), (1, 2), (0, 1), (1, 3), (1, 0), (2, 2), (2, 3), (0, 3), (1, 4), (0, 0))
# As many starts are tried as make this many cells of holes.
_START_BUDGET = 25000
# Sites that a start compares, and that a tree holds. More find better, and take longer.
_SITES = 6000
# Rounds of matching and voting on the finest level, the next, and all the others.
_ROUNDS = (0, 1, 3)
# How much better than a site that continues a neighbor any other must be. More keeps the grain;
# less mends more breaks.
_COHERENCE = 0.7
# A vote counts this much less for each cell that its window lies deeper in the hole.
_FADING = 1.3
# A smooth start has a low error and little character, so it must win by this factor.
_SMOOTH_HANDICAP = 1.6
# A start picks among the patches within this share of the best, so that starts differ.
_TOLERANCE = 0.02


class _Tried(NamedTuple):
    score: float
    site: HoleFill


def complete(problem: HoleProblem, colors: int, run: Run) -> tuple[HoleFill, dict[str, Any]]:
    """`colors` counts the leading channels that come from the picture."""
    depth = int(pyramid.depth_in(problem.hole).max())
    described = hole_features.describe(problem, colors, depth, run.workers)
    radius = described.problem.fit_radius(
        (_RADIUS[problem.hole.ndim],) * problem.hole.ndim, may_shrink=True
    )
    problems = _problems(described.problem, depth, radius, run.workers)
    sizes = [int(np.count_nonzero(each.hole)) for each in problems]
    top = len(problems) - 1
    judged = min(sum(size > _JUDGED_CELLS for size in sizes), top)
    starts = [(top - below, reach) for below, reach in _STARTS if top - below >= judged]
    starts = starts[: max(_START_BUDGET // sizes[judged], 1)]

    def level(number: int) -> _Level:
        shared = number >= judged and len(starts) > 1
        own = Run(run.seed, 1, run.report) if shared else run
        return _Level(
            described._replace(problem=problems[number]), number, radius, number >= judged, own
        )

    levels = dict(enumerate(map(level, range(judged, top + 1)), judged))
    judge = FillScorer(levels[judged].blank(), described._replace(problem=problems[judged]))

    def attempt(turn: int) -> _Tried:
        first, reach = starts[turn]
        site = levels[first].start(reach, (run.seed + turn) % (1 << 64))
        for number in reversed(range(judged, first)):
            site = levels[number].inherit(site)
        return _Tried(judge.score(site) * (1 if reach else _SMOOTH_HANDICAP), site)

    tried = parallel_map(attempt, range(len(starts)), run.workers)
    site = min(tried, key=lambda each: each.score).site
    for number in reversed(range(judged)):
        run.report(0.4 + 0.6 * sizes[number + 1] / sizes[0])
        site = level(number).inherit(site)
    return site, {"levels": len(problems), "start_scores": [each.score for each in tried]}


def _problems(problem: HoleProblem, depth: int, radius: Shape, workers: int) -> list[HoleProblem]:
    problems = [problem]
    while depth >> (len(problems) - 1) > _COARSEST_DEPTH * max(radius):
        coarser = problems[-1].halved(workers)
        wanted = max(_LEAST_CHOICE * np.count_nonzero(coarser.source.usable), _FEWEST_SITES)
        if np.count_nonzero(coarser.allowed(radius)) < wanted:
            break
        problems.append(coarser)
    return problems


class _Level:
    """The work on one resolution. Without `searches`, matches only spread and slide."""

    def __init__(
        self, described: HoleFeatures, number: int, radius: Shape, searches: bool, run: Run
    ) -> None:
        self._problem, self._colors, self._made, channels = described
        self._radius, self._run = radius, run
        self._rounds = _ROUNDS[-1 if searches else min(number, len(_ROUNDS) - 1)]
        leaves = 1 if searches else pixels.NEARBY
        self._settings = pixels.SearchSettings(
            channels,
            leaves,
            run.seed,
            True,
            _COHERENCE,
            tree_radius=2,
            max_indexed=_SITES,
            training=2000,
        )
        source, allowed = self._problem.source.cells, self._problem.allowed(radius)
        self._dense = DenseLevel(source, allowed, radius, self._made, self._settings, run.workers)
        hole = self.blank().hole
        self._active = pyramid.dilated(hole, radius)
        depth = np.minimum(pyramid.depth_in(hole), 2 * max(radius))
        self._trust = (_FADING ** -np.arange(depth.max() + 1.0)).astype(np.float32)[depth]

    def start(self, reach: int, seed: int) -> HoleFill:
        """Fill with patches up to `reach` times as wide as a window, and refine."""
        if not reach:
            site = self.blank()
            made = site.canvas.colors[..., : self._made]
            made[site.hole] = calm_spread(made, site, self._colors)[site.hole].clip(0, 255)
            return self._refine(self._refine(site))
        radius = self._problem.fit_radius(tuple(reach * r for r in self._radius), may_shrink=True)
        allowed, site = self._problem.allowed(radius), self.blank()
        few = allowed.sum() <= 4 * _SITES and site.hole.sum() <= 2 * _JUDGED_CELLS
        settings = self._settings._replace(leaves=0 if few else 4, max_indexed=4 * _SITES)
        source, stencil = (self._problem.source.cells, None), (stencils.box(radius), None)
        search = pixels.make_search(source, stencil, allowed, settings, self._run.workers)
        site.seed_if_blank(self._problem.source.cells, allowed, seed)
        pixels.fill_by_priority(search, site.canvas, self._colors, _TOLERANCE, seed)
        return self._refine(site)

    def inherit(self, parent: HoleFill) -> HoleFill:
        """Start from the coarser level's site, and refine."""
        site = self.blank()
        site.enlarge(parent, self._run.workers)
        site.inherit(parent, self._problem.source.usable.shape, self._active)
        self._dense.vote(site.canvas, self._active, site.hole, self._trust)
        return self._refine(site)

    def blank(self) -> HoleFill:
        return HoleFill.around(self._problem, tuple(3 * r for r in self._radius))

    def _refine(self, site: HoleFill) -> HoleFill:
        self._dense.match(site.canvas, self._active, 0)
        for turn in range(self._rounds):
            self._dense.vote(site.canvas, self._active, site.hole, self._trust)
            self._dense.match(site.canvas, self._active, turn + 1)
        return site
