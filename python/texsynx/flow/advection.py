"""Each frame as the last one, moved along a field and made texture again.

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
from texsynx.results.votes import QuadraticTerm
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

_NO_WRAP = (False, False)
# Steps that turn a field's "where to" into "where from". More suit fields that change quickly.
_INVERSION_STEPS = 2
# How firmly flat regions and strong edges follow the flow, where a typical gradient has 1.
_FLAT_SHARE, _FIRMEST = 0.3, 2.0
# Each frame uses the first of the large windows that fits at this share of the exemplar, to keep
# shapes, and then the small one, to follow the field closely.
_LARGE_WINDOWS, _LEAST_CHOICE, _SMALL_WINDOW = (56, 32), 0.25, 16
# Blur builds up from frame to frame, so each cell listens mostly to its nearest window.
_FOCUS = 10.0


def advect(
    exemplar: Level,
    shape: Shape,
    first_present: Array | None,
    steps: Iterable[tuple[Array, Array | None]],
    strength: float,
    options: Optimization,
    run: Run,
) -> Iterator[tuple[Array, float]]:
    """Yield each frame with its energy. Each step is a field and the next frame's present cells."""
    state, passes = optimize(
        exemplar, shape, _NO_WRAP, options, Guidance(present=first_present), run
    )
    yield state.x, passes[-1]["energy"]

    sides = _frame_windows(exemplar, options, run.workers)
    stages = [
        Stage(
            exemplar,
            tuple(map(min, side, shape)),
            shape,
            _NO_WRAP,
            options,
            run.seed,
            run.workers,
            focus=_FOCUS,
        )
        for side in sides
    ]
    before = first_present
    for field, present in steps:
        x, index, known = _carry(state, before, field, run.workers)
        known = known if present is None else known & present
        pull = QuadraticTerm(x, strength * known * _firmness(x, known, run.workers))
        for number, stage in enumerate(stages):
            guidance = Guidance(pulls=[pull], present=present)
            rounds = refine(
                stage,
                x,
                stage.matches_from(index),
                guidance,
                options,
                options.iterations or 1,
                run.workers,
                None if number else known,
            )
            state, record = list(rounds)[-1]
            x, index = state.x, state.sources
        before = present
        yield x, record["energy"]


def _frame_windows(exemplar: Level, options: Optimization, workers: int) -> list[Shape]:
    usual = plan_stages(exemplar, options, workers)[0][1]
    if options.windows is None:
        for side in _LARGE_WINDOWS:
            if (
                fits_window(exemplar.usable, (side, side)).sum()
                >= _LEAST_CHOICE * exemplar.usable.sum()
            ):
                return [(side, side), (_SMALL_WINDOW, _SMALL_WINDOW)]
    return usual


def _carry(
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
    return np.asarray(np.clip(edges / max(typical, 1e-6), _FLAT_SHARE, _FIRMEST))
