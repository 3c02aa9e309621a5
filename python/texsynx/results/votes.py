"""An output as the agreement of overlapping windows: the E-step of texture optimization.

Kwatra, "Example-based Rendering of Textural Phenomena", eq. 19 to 25 and 28.
"""

import functools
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


class Ballots:
    """What windows copy from a float atlas, with a last channel of ones that sums their weight."""

    def __init__(self, atlas: Array) -> None:
        self.values = np.ones((*atlas.shape[:-1], atlas.shape[-1] + 1), atlas.dtype)
        for channel in range(atlas.shape[-1]):
            self.values[..., channel] = atlas[..., channel]

    @functools.cached_property
    def slopes(self) -> list[Array]:
        """The step to the next cell along each axis."""
        steps = [np.roll(self.values, -1, k) - self.values for k in range(self.values.ndim - 1)]
        for step in steps:
            step[..., -1] = 1
        return steps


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

    def tally(self, ballots: Ballots, shape: Shape, workers: int) -> Array:
        """The weighted sum of the windows' cells, with their total weight as a last channel."""
        return self._sum(ballots.values, self.falloff, shape, workers)

    def _sum(self, cells: Array, falloff: Array, shape: Shape, workers: int) -> Array:
        return windows.vote(
            cells, falloff, self.corners, self.matches, self.weights, shape, workers
        )

    def solve(
        self,
        ballots: Ballots,
        shape: Shape,
        workers: int,
        terms: Sequence[QuadraticTerm] = (),
        present: Array | None = None,
        tolerance: float = 1e-5,
    ) -> Array:
        """The float cells of least energy. Those that are not `present` are zero."""
        slopes = []
        for axis, cells in enumerate(ballots.slopes if self.gradient else ()):
            falloff = self.gradient * self.falloff
            falloff.swapaxes(axis, 0)[-1] = 0
            slopes.append(self._sum(cells, falloff, shape, workers))
        system = windows.agree(self.tally(ballots, shape, workers), slopes, present, workers)
        x = system.mean
        if self.gradient or terms:
            # Solving for the change from the plain mean makes the tolerance free of any offset.
            x += _correct(system, terms, tolerance, workers)
        return np.stack(list(x if present is None else x * present), axis=-1)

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
        made = self.solve(Ballots(scaled.astype(narrow)), shape, workers).clip(0, 1) * unit + low
        made = unpremultiply(made, atlas) if alpha else cast(made, atlas.dtype)
        return np.ascontiguousarray(made)


def _correct(
    system: windows.Agreement, terms: Sequence[QuadraticTerm], tolerance: float, workers: int
) -> Array:
    """The change to the mean's planes. Those under control have a system of their own."""
    mass, x, edges, force = system
    change = np.zeros_like(x)

    def solve(part: slice, diagonal: Array, edges: Array, csr: solving.Csr | None = None) -> None:
        if len(x[part]):
            sides, out = (planes[part].reshape(-1, mass.size) for planes in (force, change))
            most = _MOST_ITERATIONS
            solving.solve(diagonal, list(edges), csr, sides, out, tolerance, most, workers)

    count = terms[0].center.shape[-1] if terms else 0
    solve(slice(count, None), mass, edges)
    diagonal, pulls = mass, force[:count]
    for term in terms:
        if term.weights is not None:  # weighed against the votes on each cell
            pulls += mass * (term.weights * (np.moveaxis(term.center, -1, 0) - x[:count]))
            diagonal = diagonal + mass * term.weights
    matrices = [
        (term, solving.as_csr(term.matrix, "matrix")) for term in terms if term.weights is None
    ]
    if not matrices:
        solve(slice(count), diagonal, edges)
        return change
    # A matrix is weighed against the votes' mean. Dividing the rest by that spares a copy of it.
    mean = float(mass.mean())
    pulls /= mean
    for term, csr in matrices:
        offset = np.subtract(np.moveaxis(term.center, -1, 0), x[:count], dtype=x.dtype, order="C")
        pulls += solving.multiply(csr, offset.reshape(count, -1), workers).reshape(pulls.shape)
    if len(matrices) > 1:
        csr = solving.as_csr(sum(term.matrix for term, _ in matrices), "matrix")
    solve(slice(count), diagonal / mean, edges / mean, csr)
    return change


class Mixture(NamedTuple):
    """An output in which each cell is a weighted mean of cells from several sources."""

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
