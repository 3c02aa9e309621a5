"""Scores a fill. Matching error alone would favor one that is blank, or holds an island."""

import numpy as np

from texsynx.algorithms.holes import HoleFill
from texsynx.imaging import pyramid
from texsynx.kernels.pictures import blur
from texsynx.repair.hole_features import HoleFeatures
from texsynx.support.checks import Array

# Looks are compared after a blur of this sigma, and contrast is measured over the second.
_LOOK_SIGMA = 6.0
_CONTRAST_SIGMA = 2.0
# What straying from the surroundings' color and grain counts for, beside the matching error.
_STRAYING = 0.3
# The powers at which less contrast than the surroundings have, and more, raise a score.
_TOO_CALM = 4.0
_TOO_BUSY = 0.5
# Contrast below this many levels is as good as none.
_FLAT = 1.5
# Calm surroundings, such as water or sky, reach further into a hole than busy ones, by this power
# of their contrast. More suppresses islands; less keeps a texture's contrast.
_CALM_REACH = 0.75


class FillScorer:
    def __init__(self, blank: HoleFill, described: HoleFeatures) -> None:
        self._described = described
        look = self._look(blank.canvas.colors, ~blank.hole)
        self._expected = blur(calm_spread(look, blank, described.colors), _LOOK_SIGMA, 1)[
            blank.hole
        ]

    def score(self, fill: HoleFill) -> float:
        """Lower is better."""
        source, cells = self._described.problem.source.cells, fill.canvas.colors.copy()
        cells[fill.hole] = source.reshape(-1, source.shape[-1])[fill.matches[fill.hole]]
        look = blur(self._look(cells, np.ones_like(fill.hole)), _LOOK_SIGMA, 1)[fill.hole]
        strayed = np.sqrt(np.square(look - self._expected)[:, :-1].sum(axis=-1).mean())
        lost = np.log((self._expected[:, -1].clip(0) + _FLAT) / (look[:, -1] + _FLAT))
        misfit = np.sqrt(np.square(lost * np.where(lost > 0, _TOO_CALM, _TOO_BUSY)).mean())
        errors = fill.canvas.errors[..., 0]
        error = np.sqrt(errors).sum() / max(np.count_nonzero(errors), len(look))
        return float((error + _STRAYING * strayed) * np.exp(misfit))

    def _look(self, cells: Array, known: Array) -> Array:
        contrast = _contrast(cells[..., : self._described.colors], known)
        return np.concatenate([cells[..., : self._described.made], contrast], axis=-1)


def calm_spread(values: Array, fill: HoleFill, colors: int) -> Array:
    """The values around a fill's hole, spread smoothly over it."""
    calm = (_contrast(fill.canvas.colors[..., :colors], ~fill.hole) + _FLAT) ** -_CALM_REACH
    both = pyramid.push_pull_fill(np.concatenate([values * calm, calm], axis=-1), ~fill.hole, 1)
    return np.asarray(both[..., :-1] / np.maximum(both[..., -1:], calm.min()))


def _contrast(colors: Array, known: Array) -> Array:
    grey = colors.mean(axis=-1, dtype=np.float32)
    inner = pyramid.eroded(known, (1,) * known.ndim)
    steps = sum(np.abs(grey - np.roll(grey, 1, axis)) for axis in range(known.ndim))
    both = blur(np.stack([steps * inner, inner], axis=-1), _CONTRAST_SIGMA, 1)
    return np.asarray(both[..., :1] / np.maximum(both[..., 1:], 1e-6))
