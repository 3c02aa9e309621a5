"""Penalizes matches in the parts of an exemplar that are already much used."""

from collections.abc import Iterable

import numpy as np

from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

# Use is measured over about this many cells. More spreads the penalty over larger regions.
_SIGMA = 2.0
# The share of past use that each pass keeps. With less, use swings from region to region.
USAGE_MEMORY = 0.7


class Usage:
    def __init__(self, balance: float, workers: int) -> None:
        self._balance, self._workers = balance, workers
        self._pressure: Array | float = 0.0

    def bias(
        self, matches: Iterable[Array], weights: Iterable[Array | None], allowed: list[Array]
    ) -> Array:
        """A factor for each cell of the exemplar. Each argument has an item for each source."""
        bias = np.ones(allowed[0].shape, np.float32)
        for found, shares, mask in zip(matches, weights, allowed, strict=True):
            uses = np.bincount(found.ravel(), None if shares is None else shares.ravel(), bias.size)
            local = blur(uses.reshape(*bias.shape, 1), _SIGMA, self._workers)[..., 0][mask]
            bias[mask] += self._balance * local / max(float(local.mean()), 1e-9)
        self._pressure = self._pressure * USAGE_MEMORY + bias - 1
        return np.asarray(1 + self._pressure)
