"""Fills scratches, dust and wires: a start in Criminisi's order, then dense texture optimization.

Wexler, Shechtman and Irani, "Space-Time Completion of Video". It also serves a hole whose source is
too small to supply large pieces.
"""

from typing import Any

import numpy as np

from texsynx.algorithms.holes import HoleFill, HoleProblem
from texsynx.algorithms.optimization.dense import DenseLevel
from texsynx.imaging import pyramid
from texsynx.kernels import pixels
from texsynx.support.checks import Shape
from texsynx.support.run import Run

_RADIUS = (3, 3)
# The pyramid ends when the hole is this many window radii deep,
_COARSEST_DEPTH = 2.0
# or when only this share of the source, or this many sites, is left to choose from.
_LEAST_CHOICE = 0.15
_FEWEST_SITES = 100
# Sites that a tree holds. More find better matches, and take longer.
_SITES = 24000
# Rounds of matching and voting on the coarsest level, and on the others.
_FIRST_ROUNDS = 2
_LATER_ROUNDS = 1
# How much better than a site that continues a neighbor any other must be. More keeps the grain;
# less mends more breaks.
_COHERENCE = 0.7
# A vote counts this much less for each cell that its window lies deeper in the hole.
_FADING = 1.3
# The start picks among the patches within this share of the best, so that seeds differ.
_TOLERANCE = 0.02


def complete(problem: HoleProblem, run: Run) -> tuple[HoleFill, dict[str, Any]]:
    """Every cell holds three colors and the grain."""
    radius = problem.fit_radius(_RADIUS, may_shrink=True)
    problems = _pyramid(problem, radius, run.workers)
    fill = None
    for level in run.over(reversed(problems), len(problems)):
        fill = _fill_level(level, fill, radius, run)
    assert fill is not None
    return fill, {"levels": len(problems)}


def _pyramid(problem: HoleProblem, radius: Shape, workers: int) -> list[HoleProblem]:
    problems, depth = [problem], int(pyramid.depth_in(problem.hole).max())
    while depth >> (len(problems) - 1) > _COARSEST_DEPTH * max(radius):
        coarser = problems[-1].halved(workers)
        wanted = max(_LEAST_CHOICE * np.count_nonzero(coarser.source.usable), _FEWEST_SITES)
        if np.count_nonzero(coarser.allowed(radius)) < wanted:
            break
        problems.append(coarser)
    return problems


def _fill_level(problem: HoleProblem, parent: HoleFill | None, radius: Shape, run: Run) -> HoleFill:
    """Only the coarsest level searches. On the others, matches spread and slide."""
    leaves = 4 if parent is None else pixels.NEARBY
    settings = pixels.SearchSettings(
        4, leaves, run.seed, True, _COHERENCE, tree_radius=2, max_indexed=_SITES, training=2000
    )
    source, allowed = problem.source.cells, problem.allowed(radius)
    dense = DenseLevel(source, allowed, radius, 4, settings, run.workers)
    fill = HoleFill.around(problem, tuple(3 * r for r in radius))
    active = pyramid.dilated(fill.hole, radius)
    depth = np.minimum(pyramid.depth_in(fill.hole), 2 * max(radius))
    trust = (_FADING ** -np.arange(depth.max() + 1.0)).astype(np.float32)[depth]
    if parent is None:
        fill.seed_if_blank(source, allowed, run.seed)
        pixels.fill_by_priority(dense.search, fill.canvas, 3, _TOLERANCE, run.seed)
    else:
        fill.enlarge(parent, run.workers)
        fill.inherit(parent, allowed.shape, active)
        dense.vote(fill.canvas, active, fill.hole, trust)
    dense.match(fill.canvas, active, 0)
    for turn in range(_FIRST_ROUNDS if parent is None else _LATER_ROUNDS):
        dense.vote(fill.canvas, active, fill.hole, trust)
        dense.match(fill.canvas, active, turn + 1)
    return fill
