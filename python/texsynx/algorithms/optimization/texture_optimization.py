"""Texture optimization: alternately match windows to the exemplar, and solve for the output.

Kwatra, "Example-based Rendering of Textural Phenomena", algorithms 1 and 2.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms import initialization
from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.pictures import resample
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots, QuadraticTerm, Votes
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run

_WINDOWS = {1: (32, 16, 8), 2: (32, 16, 8), 3: (16, 8)}
# A default window must fit at this share of the usable cells, or the search has too little choice.
_LEAST_CHOICE = 0.25
# While refining, the solver stops at this residual. The output is solved more finely.
_TOLERANCE = 0.03
# A stage ends when fewer than this share of its windows change.
_SETTLED = 0.01
# The most rounds of a stage on the coarsest level, those between, and the finest.
_ROUNDS = (20, 6, 3)
# Below the coarsest level, one window in this many searches the tree in a round. Fewer find better
# matches, and take longer.
_TREE_SPACING = 3


class State(NamedTuple):
    x: Array
    votes: Votes
    sources: Array
    """Each cell's source in its nearest window."""


class Guidance(NamedTuple):
    """The start and the constraints of a run. Each array is on the output's grid."""

    start: Array | None = None
    terms: Sequence[QuadraticTerm] = ()
    present: Array | None = None
    """The cells that are to hold texture."""
    callback: Callable[[Array], object] | None = None
    """Called with the picture after each round, at that level's resolution."""


def optimize(
    exemplar: Level,
    shape: Shape,
    wrap: Sequence[bool],
    options: Optimization,
    guidance: Guidance,
    run: Run,
) -> tuple[State, list[dict[str, Any]]]:
    """The final state, and a record of each iteration."""
    # Without the atlas's border, a start that lines up with the exemplar does so on every level.
    axes = tuple(range(len(shape)))
    aligned = Level(*(np.roll(part, -1, axes) for part in exemplar))
    plan = plan_stages(aligned, options, run.workers)
    guides, shapes, steps = [guidance], [shape], pyramid.steps_for(options.halve, len(shape))
    for _ in plan[1:]:
        guides.append(_halved(guides[-1], steps, run.workers))
        shapes.append(pyramid.halved(shapes[-1], steps))
    rng = np.random.default_rng(run.seed)
    history: list[dict[str, Any]] = []
    state: State | None = None
    done, total = 0, sum(math.prod(shapes[n]) * len(sides) for n, (_, sides) in enumerate(plan))

    for number, (level, sides) in reversed(list(enumerate(plan))):
        size, guide = shapes[number], guides[number]
        x, index = guide.start, None
        if state is not None:
            x = resample(state.x, np.eye(len(size)) / steps, np.zeros(len(size)), size, run.workers)
            index = initialization.under_parent(state.sources, level.usable.shape, size, steps)
        spacing = 1 if state is None or options.iterations else _TREE_SPACING
        ballots = Ballots(level.cells)
        for side in sides:
            stage = Stage(level, side, size, wrap, options, run, tree_spacing=spacing)
            stage.start(stage.random_matches(rng) if index is None else stage.matches_from(index))
            if x is None:
                x = stage.votes()._replace(gradient=0).solve(ballots, size, run.workers)
            part = run.part(done / total, (done + math.prod(size)) / total)
            usual = _ROUNDS[0 if number == len(plan) - 1 else 1 if number else 2]
            count = options.iterations or usual
            rounds = refine(stage, ballots, x, guide, options, count, run.workers)
            for turn, (x, record) in enumerate(rounds):
                history.append({"level": number, "window": stage.side, **record})
                if guide.callback is not None:
                    guide.callback(x)
                part.report((turn + 1) / count)
            state = State(x, stage.votes(), stage.sources())
            index, done = state.sources, done + math.prod(size)
    assert state is not None
    border = sum(aligned.usable.strides)
    votes = state.votes._replace(matches=state.votes.matches + border)
    return State(state.x, votes, state.sources + border), history


def refine(
    stage: Stage,
    ballots: Ballots,
    x: Array,
    guidance: Guidance,
    options: Optimization,
    count: int,
    workers: int,
    known: Array | None = None,
) -> Iterator[tuple[Array, dict[str, Any]]]:
    """Up to `count` rounds of an M-step and an E-step. `known` marks what the first one sees."""
    terms, present = guidance.terms, guidance.present
    for turn in range(count):
        before = stage.matches
        votes = stage.match(_toward(x, terms), present if turn or known is None else known)
        x = votes.solve(ballots, stage.shape, workers, terms, present, _TOLERANCE)
        changed = float((stage.matches != before).mean())
        energy = float(np.mean(stage.errors.astype(np.float64) ** (options.robustness / 2)))
        yield x, {"energy": energy, "changed": changed}
        if turn and changed < _SETTLED:
            return


def _toward(x: Array, terms: Sequence[QuadraticTerm]) -> Array:
    """What to match under control (eq. 26): for a diagonal energy, the weighted mean of both."""
    if not terms:
        return x
    controlled, moved = terms[0].center.shape[-1], x.copy()
    force = sum(term.force(term.center - x[..., :controlled]) for term in terms)
    stiffness = 1 + np.asarray(sum(term.diagonal() for term in terms))
    moved[..., :controlled] += force / stiffness[..., None]
    return moved


def plan_stages(
    exemplar: Level, options: Optimization, workers: int
) -> list[tuple[Level, list[Shape]]]:
    """Each resolution, finest first, with the window sizes that fit it, largest first."""
    axes = exemplar.usable.ndim
    sides = [tuple(per_axis(side, "windows", axes)) for side in options.windows or _WINDOWS[axes]]
    plan: list[tuple[Level, list[Shape]]] = []
    steps = pyramid.steps_for(options.halve, axes)
    for level in pyramid.levels_of(exemplar.cells, exemplar.usable, workers, steps):
        asked = options.windows and (options.levels or not plan)
        wanted = max(0 if asked else _LEAST_CHOICE * int(level.usable.sum()), 1)
        fitting = [s for s in sides if pyramid.fits_window(level.usable, s).sum() >= wanted]
        if not fitting and not options.windows and (not plan or options.levels):
            smallest = (4,) * axes
            fitting = [smallest] if pyramid.fits_window(level.usable, smallest).any() else []
        if not fitting and (options.levels or not plan):
            raise InputError(
                f"the exemplar has no usable region as large as a window on level {len(plan) + 1}; "
                "use smaller windows or fewer levels, or mark more as usable"
            )
        if not fitting:
            break
        plan.append((level, fitting))
        if len(plan) == options.levels:
            break
    return plan


def _halved(guidance: Guidance, steps: Shape, workers: int) -> Guidance:
    start, present = guidance.start, guidance.present
    terms = []
    for term in guidance.terms:
        if term.weights is not None:
            center, weights = pyramid.halve(term.center, term.weights, workers, steps)
            terms.append(QuadraticTerm(center, weights))
    if start is not None:
        weight = np.ones(start.shape[:-1]) if present is None else present
        start = pyramid.halve(start, weight, workers, steps)[0]
    present = None if present is None else pyramid.every_other(present, present.ndim, steps)
    return Guidance(start, terms, present, guidance.callback)
