"""Finds where a sequence can jump to another of its frames without showing it.

Schödl, Szeliski, Salesin and Essa, "Video Textures", section 3.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array

# Sums of this many products of bytes are exact in float32, so no BLAS can round them differently.
_EXACT_COLUMNS = 1024
_BLOCK_CELLS = 1 << 22
# Costs are in units of a "good jump": this quantile of each frame's cheapest jump,
_GOOD_QUANTILE = 0.15
# but at least this share of the mean step between frames, since a smaller jump is invisible.
_INVISIBLE = 0.3


class Jumps(NamedTuple):
    """Each frame's choices. The first is its own successor; a missing one costs infinity."""

    targets: Array
    costs: Array
    """In units of a good jump for this sequence."""


class FrameDistances:
    """Mean squared differences between the rows of an 8-bit (frames, values) array."""

    def __init__(self, frames: Array) -> None:
        self._values = frames.reshape(len(frames), -1).astype(np.float32) - 128
        self._norms = np.einsum("ij,ij->i", self._values, self._values, dtype=np.float64)

    def __len__(self) -> int:
        return len(self._values)

    def between(self, rows: slice, columns: slice = slice(None)) -> Array:
        a, b = self._values[rows], self._values[columns]
        total = self._norms[rows, None] + self._norms[columns]
        for first in range(0, a.shape[1], _EXACT_COLUMNS):
            part = slice(first, first + _EXACT_COLUMNS)
            total -= 2 * (a[:, part] @ b[:, part].T)
        return np.asarray(total / a.shape[1], np.float32)

    def steps(self) -> Array:
        """From each frame to the next. None is quite zero."""
        squares = np.square(np.diff(self._values, axis=0))
        return np.asarray(squares.mean(axis=1, dtype=np.float64) + 1e-3)

    def jump_costs(self, rows: slice, reach: int) -> Array:
        """The cost of showing frame j after frame i, in which `reach` frames on each side count.

        C[i, j] is the sum over k of w[k] D[i + k + 1, j + k], with binomial weights. It is infinite
        where that would read past an end.
        """
        count = len(self)
        first, last, _ = rows.indices(count)
        costs = np.full((last - first, count), np.inf, np.float32)
        lo, hi = max(first, reach - 1), min(last, count - reach)
        if lo < hi:
            near = self.between(slice(lo + 1 - reach, hi + reach))
            inner = costs[lo - first : hi - first, reach : count - reach + 1]
            inner[...] = 0
            for k in range(2 * reach):
                weight = np.float32(math.comb(2 * reach - 1, k) / 2 ** (2 * reach - 1))
                inner += weight * near[k : k + hi - lo, k : k + inner.shape[1]]
        return costs


def find_jumps(
    distances: FrameDistances,
    reach: int,
    choices: int,
    shortest: int,
    report: Callable[[float], object],
) -> Jumps:
    """The cheapest `choices` jumps from each frame that cost less than those to either side.

    Jumps of under `shortest` frames would only stutter or freeze the motion.
    """
    count = len(distances)
    choices = min(choices, count - 1)
    targets = np.minimum(np.arange(1, count + 1), count - 1)[:, None].repeat(choices + 1, axis=1)
    costs = np.zeros(targets.shape)
    costs[-1, 0] = np.inf
    block = max(_BLOCK_CELLS // count, 4 * reach)
    for first in range(0, count, block):
        rows = slice(first, first + block)
        found = distances.jump_costs(rows, reach)
        is_minimum = np.ones(found.shape, bool)
        is_minimum[:, 1:] &= found[:, 1:] <= found[:, :-1]
        is_minimum[:, :-1] &= found[:, :-1] <= found[:, 1:]
        for row, minima in enumerate(is_minimum, first + 1):
            minima[max(row - shortest + 1, 0) : row + shortest] = False
        found[~is_minimum] = np.inf
        best = np.argpartition(found, choices - 1, axis=1)[:, :choices]
        targets[rows, 1:], costs[rows, 1:] = best, np.take_along_axis(found, best, axis=1)
        report(min((first + block) / count, 1))
    cheapest = costs[np.isfinite(costs[:, 1:]).any(axis=1), 1:].min(axis=1)
    good = np.quantile(cheapest, _GOOD_QUANTILE) if len(cheapest) else 0
    return Jumps(targets, costs / max(good, _INVISIBLE * distances.steps().mean()))


def jumps_in(walk: Array, loops: bool) -> list[tuple[int, int]]:
    """Each (frame, the frame shown after it) that is not the clip's own order."""
    pairs = zip(walk.tolist(), np.roll(walk, -1).tolist()[: None if loops else -1], strict=False)
    return [(a, b) for a, b in pairs if b != a + 1]
