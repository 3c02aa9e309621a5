"""Makes the much-used parts of an exemplar look a little worse to a search."""

from collections.abc import Iterable

import numpy as np

from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

# Use of the exemplar is measured over about this many cells, and fades this much with each pass.
_SIGMA, _MEMORY = 2.0, 0.7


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
        # Old use still counts, or each pass would only swing to the regions that the last avoided.
        self._pressure = self._pressure * _MEMORY + bias - 1
        return np.asarray(1 + self._pressure)
