"""Run-length encoding, for volumes that are constant over long stretches."""

import math
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array, Shape


class Runs(NamedTuple):
    values: Array
    ends: Array
    """One past each run's last cell, in the flattened array."""
    shape: Shape

    @classmethod
    def of(cls, array: Array) -> "Runs":
        flat = array.ravel()
        ends = np.append(np.flatnonzero(flat[1:] != flat[:-1]) + 1, flat.size)
        return cls(flat[ends - 1], ends, array.shape)

    def layer(self, number: int) -> Array:
        """One slice along the first axis."""
        cells = math.prod(self.shape[1:])
        first, last = np.searchsorted(
            self.ends, [number * cells, (number + 1) * cells - 1], "right"
        )
        ends = np.minimum(self.ends[first : last + 1] - number * cells, cells)
        lengths = np.diff(ends, prepend=0)
        return np.repeat(self.values[first : last + 1], lengths).reshape(self.shape[1:])

    def at(self, *places: Array) -> Array:
        """The values at these coordinates, which are clipped to the volume."""
        flat = np.ravel_multi_index(places, self.shape, mode="clip")
        return np.asarray(self.values[np.searchsorted(self.ends, flat, "right")])
