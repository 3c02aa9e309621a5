"""An output as the agreement of overlapping windows: the E-step of texture optimization.

Kwatra, "Example-based Rendering of Textural Phenomena", eq. 19 to 25 and 28.

An output in which each cell is a weighted mean of cells from several sources.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging.depth import cast
from texsynx.kernels import solving, windows
from texsynx.support.checks import Array, Shape

_MOST_ITERATIONS = 500


class QuadraticTerm(NamedTuple):
    """The control energy (x - center)' F (x - center), on the leading channels.

    F is diagonal `weights` or a sparse `matrix`. 1 counts as much as the texture does.
    """

    center: Array
    weights: Array | None = None
    matrix: Any = None

    def force(self, values: Array) -> Array:
        """F times (*shape, channels) values."""
        if self.weights is not None:
            return np.asarray(self.weights[..., None] * values)
        return np.asarray(self.matrix @ values.reshape(-1, values.shape[-1])).reshape(values.shape)

    def diagonal(self) -> Array:
        if self.weights is not None:
            return self.weights
        return np.asarray(self.matrix.diagonal()).reshape(self.center.shape[:-1])


class Votes(NamedTuple):
    corners: Array
    """(windows, axes), in the output."""
    matches: Array
    """Each window's flat corner in the atlas."""
    weights: Array
    falloff: Array
    """The weight of each cell of a window."""
    gradient: float
    """The mu of eq. 21."""

    def tally(self, cells: Array, falloff: Array, shape: Shape, workers: int) -> Array:
        """The weighted sum of the windows' cells, with their total weight as a last channel."""
        both = np.concatenate([cells, np.ones_like(cells[..., :1])], axis=-1)
        return windows.vote(both, falloff, self.corners, self.matches, self.weights, shape, workers)

    def solve(
        self,
        atlas: Array,
        shape: Shape,
        workers: int,
        terms: Sequence[QuadraticTerm] = (),
        present: Array | None = None,
        tolerance: float = 1e-5,
    ) -> Array:
        """The float cells of least energy. Those that are not `present` are zero."""

        def tally_planes(cells: Array, falloff: Array) -> tuple[Array, Array]:
            sums = self.tally(cells, falloff, shape, workers)
            planes = np.ascontiguousarray(np.moveaxis(sums, -1, 0))
            return planes[:-1], planes[-1]

        sums, mass = tally_planes(atlas, self.falloff)
        x = sums / np.maximum(mass, 1e-30)
        if self.gradient or terms:
            # Solving for the change from the plain mean makes the tolerance free of any offset.
            force, edges = np.zeros_like(x), []
            for axis in range(len(shape) if self.gradient else 0):
                falloff = self.gradient * self.falloff
                np.moveaxis(falloff, axis, 0)[-1] = 0
                slopes, weight = tally_planes(np.roll(atlas, -1, axis) - atlas, falloff)
                misfit = slopes - weight * (np.roll(x, -1, axis + 1) - x)
                if present is not None:
                    joined = present & np.roll(present, -1, axis)
                    misfit, weight = misfit * joined, weight * joined
                force += np.roll(misfit, 1, axis + 1) - misfit
                edges.append(weight)
            x += _correct(x, force, mass, edges, terms, tolerance, workers)
        return np.moveaxis(x if present is None else x * present, 0, -1)

    def compose(
        self, atlas: Array, usable: Array, shape: Shape, alpha: bool, workers: int
    ) -> Array:
        """The output in the atlas's own type, and within its range."""
        values = premultiply(atlas) if alpha else atlas
        known = values[usable].astype(np.float64)
        low, high = known.min(axis=0), known.max(axis=0)
        unit = np.where(high > low, high - low, 1)
        scaled = (np.where(usable[..., None], values, low) - low) / unit
        narrow = np.float32 if atlas.itemsize <= 2 else np.float64
        made = self.solve(scaled.astype(narrow), shape, workers).clip(0, 1) * unit + low
        made = unpremultiply(made, atlas) if alpha else cast(made, atlas.dtype)
        return np.ascontiguousarray(made)


def _correct(
    x: Array,
    force: Array,
    mass: Array,
    edges: list[Array],
    terms: Sequence[QuadraticTerm],
    tolerance: float,
    workers: int,
) -> Array:
    """The change to the planes of x. Those under control have a system of their own."""
    change = np.zeros_like(x)

    def solve(part: slice, diagonal: Array, csr: solving.Csr | None) -> None:
        if len(x[part]):
            sides, out = (planes[part].reshape(-1, mass.size) for planes in (force, change))
            solving.solve(diagonal, edges, csr, sides, out, tolerance, _MOST_ITERATIONS, workers)

    controlled = terms[0].center.shape[-1] if terms else 0
    solve(slice(controlled, None), mass, None)
    # Soft constraints are weighed against the votes on each cell; a matrix against their mean.
    diagonal, matrix = mass.copy(), None
    for term in terms:
        scale = mass if term.matrix is None else float(mass.mean())
        offset = term.center - np.moveaxis(x[:controlled], 0, -1)
        force[:controlled] += scale * np.moveaxis(term.force(offset), -1, 0)
        if term.matrix is None:
            diagonal += scale * term.diagonal()
        else:
            matrix = term.matrix * scale if matrix is None else matrix + term.matrix * scale
    solve(slice(controlled), diagonal, None if matrix is None else solving.as_csr(matrix, "matrix"))
    return change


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
            share = weight[..., None]
            change += np.where(share > 0, values(copy(index)) - base, 0) * share
        changed = change.any(axis=-1)
        mixed = (base + change)[changed]
        main[changed] = unpremultiply(mixed, main) if alpha else cast(mixed, main.dtype)
        return main
