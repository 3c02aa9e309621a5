"""Gives cells the distribution of an exemplar's values.

Heeger and Bergen, "Pyramid-Based Texture Analysis/Synthesis": match the histogram of each principal
component on its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array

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
