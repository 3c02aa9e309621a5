"""Makes each frame by warping the last along a field, and optimizing it toward the exemplar.

Kwatra, "Example-based Rendering of Textural Phenomena", algorithm 3 and section 6.3.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from texsynx.algorithms.optimization.texture_optimization import (
    Guidance,
    State,
    optimize,
    plan_stages,
    refine,
)
from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging.pyramid import Level, fits_window
from texsynx.kernels.pictures import blur, warp
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots, QuadraticTerm
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

_NO_WRAP = (False, False)
# Fixed-point steps that invert the forward field. More suit fields that change quickly.
_INVERSION_STEPS = 2
# How firmly flat regions follow the flow, where a typical gradient has 1. Less lets them change.
_MIN_FIRMNESS = 0.3
# The same for the strongest edges. More follows the field, and distorts shapes.
_MAX_FIRMNESS = 2.0
# Each frame first uses the largest of these windows that fits, to keep the shapes of elements.
_LARGE_WINDOWS = (56, 32)
# A large window must fit at this share of the exemplar, or the search has too little choice.
_LEAST_CHOICE = 0.25
# Then it uses this window. A smaller one follows the field more closely.
_SMALL_WINDOW = 16
# The power of the votes' fall-off. A high one keeps blur from building up over the frames.
_FOCUS = 10.0


def advect(
    exemplar: Level,
    shape: Shape,
    first_present: Array | None,
    steps: Iterable[tuple[Array, Array | None]],
    strength: float,
    options: Optimization,
    run: Run,
) -> Iterator[tuple[State, float]]:
    """Yield each frame with its energy. Each step is a field and the next frame's present cells."""
    state, passes = optimize(
        exemplar, shape, _NO_WRAP, options, Guidance(present=first_present), run
    )
    yield state, passes[-1]["energy"]

    sides = _frame_windows(exemplar, options, run.workers)
    stages = [Stage(exemplar, side, shape, _NO_WRAP, options, run, focus=_FOCUS) for side in sides]
    before, ballots = first_present, Ballots(exemplar.cells)
    for field, present in steps:
        x, index, known = _warp_state(state, before, field, run.workers)
        known = known if present is None else known & present
        term = QuadraticTerm(x, strength * known * _firmness(x, known, run.workers))
        guidance, count = Guidance(terms=[term], present=present), options.iterations or 1
        for number, stage in enumerate(stages):
            stage.start(stage.matches_from(index))
            rounds = refine(
                stage, ballots, x, guidance, options, count, run.workers, None if number else known
            )
            x, record = list(rounds)[-1]
            state = State(x, stage.votes(), stage.sources())
            index = state.sources
        before = present
        yield state, record["energy"]


def _frame_windows(exemplar: Level, options: Optimization, workers: int) -> list[Shape]:
    usual = plan_stages(exemplar, options, workers)[0][1]
    if options.windows is None:
        for side in _LARGE_WINDOWS:
            places = fits_window(exemplar.usable, (side, side)).sum()
            if places >= _LEAST_CHOICE * exemplar.usable.sum():
                return [(side, side), (_SMALL_WINDOW, _SMALL_WINDOW)]
    return usual


def _warp_state(
    state: State, present: Array | None, field: Array, workers: int
) -> tuple[Array, Array, Array]:
    """The frame and its sources moved along the field, and the cells that something reached."""
    shape = field.shape[:2]
    grid = np.moveaxis(np.indices(shape, np.float32), 0, -1)
    places = grid - field[..., ::-1]
    for _ in range(_INVERSION_STEPS):
        places = grid - warp(field, places, workers)[..., ::-1]
    inside = (places > -0.5) & (places < np.subtract(shape, 0.5))
    known = inside[..., 0] & inside[..., 1]
    if present is None:
        x = warp(state.x, places, workers)
    else:
        # A cell counts only if none of its taps touched an obstacle.
        x = warp(np.where(present[..., None], state.x, np.float32("nan")), places, workers)
        known &= ~np.isnan(x[..., 0])
        x = np.nan_to_num(x)
    y, across = (np.rint(places[..., k]).clip(0, shape[k] - 1).astype(int) for k in (0, 1))
    return x, state.sources[y, across], known


def _firmness(x: Array, known: Array, workers: int) -> Array:
    """The K of eq. 27: the eye sees motion at edges, so they follow the flow most."""
    grey = np.where(known, x.mean(axis=-1), np.float32("nan"))
    steps = (
        np.nan_to_num(np.abs(np.diff(grey, axis=k, append=grey.take([-1], k)))) for k in (0, 1)
    )
    edges = blur(np.asarray(sum(steps))[..., None], 1.0, workers)[..., 0]
    typical = float(edges.sum()) / max(int(known.sum()), 1)
    return np.asarray(np.clip(edges / max(typical, 1e-6), _MIN_FIRMNESS, _MAX_FIRMNESS))
