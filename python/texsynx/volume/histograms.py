"""Gives cells the distribution of an exemplar's values.

Heeger and Bergen, "Pyramid-Based Texture Analysis/Synthesis": match the histogram of each principal
component on its own.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.run import parallel_map

# Cells that are converted together, which stay in cache.
_RUN = 1 << 16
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

    def impose(self, planes: Array, workers: int) -> Array:
        """Takes (channels, *shape), and gives (*shape, channels)."""
        values = planes.reshape(len(planes), -1)
        # A prime stride does not keep to a few rows or slices.
        sample = _mixed(values[:, :: 7 if values.shape[1] > 4 * _SAMPLE else 1], self.basis)
        found = parallel_map(_quantiles, sample, workers)
        tables = [
            np.interp(np.linspace(ranks[0], ranks[-1], _STEPS), ranks, wanted).astype(np.float32)
            for ranks, wanted in zip(found, self.quantiles, strict=True)
        ]
        cells = np.empty(values.shape[::-1], np.float32)

        def convert(start: int) -> None:
            parts = _mixed(values[:, start : start + _RUN], self.basis)
            for part, ranks, table in zip(parts, found, tables, strict=True):
                scale = float((_STEPS - 1) / max(ranks[-1] - ranks[0], 1e-6))
                table.take(((part - ranks[0]) * scale + 0.5).astype(np.intp), out=part, mode="clip")
            np.stack(_mixed(parts, self.basis.T), axis=1, out=cells[start : start + _RUN])

        parallel_map(convert, range(0, len(cells), _RUN), workers)
        return cells.reshape(*planes.shape[1:], -1)


def _mixed(planes: Array | Sequence[Array], matrix: Array) -> list[Array]:
    """A matrix product that adds in a fixed order, unlike a linear algebra library."""
    return [functools.reduce(np.add, map(np.multiply, planes, column)) for column in matrix.T]


def _quantiles(values: Array) -> Array:
    return np.asarray(np.sort(values)[(_RANKS * len(values)).astype(int)])
