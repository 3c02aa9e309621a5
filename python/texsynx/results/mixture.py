"""An output in which each cell is a weighted mean of cells from several sources."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging.depth import cast
from texsynx.support.checks import Array


class Mixture(NamedTuple):
    indices: Array
    """(sources, *shape): atlas cells, or -1 where the weight is zero."""
    weights: Array
    """The same shape, summing to one over the sources."""

    @classmethod
    def of(cls, matches: Array, weights: Array) -> "Mixture":
        return cls(np.where(weights > 0, matches, np.int32(-1)), weights)

    def strongest(self) -> Array:
        return np.asarray(np.take_along_axis(self.indices, self.weights.argmax(axis=0)[None], 0)[0])

    def compose(self, copy: Callable[[Array], Array], alpha: bool) -> Array:
        """`copy` gathers the cells of an index. A cell with one source is an exact copy."""
        main = copy(self.strongest())
        if main.dtype == bool:
            return main

        def values(cells: Array) -> Array:
            return (premultiply(cells) if alpha else cells).astype(np.float64)

        base = values(main)
        change = np.zeros_like(base)
        for index, weight in zip(self.indices, self.weights, strict=True):
            change += (
                np.where(weight[..., None] > 0, values(copy(index)) - base, 0) * weight[..., None]
            )
        changed = change.any(axis=-1)
        mixed = (base + change)[changed]
        main[changed] = unpremultiply(mixed, main) if alpha else cast(mixed, main.dtype)
        return main
