"""Retiling, flattening and searching on triangle meshes. See cpp/surface/.

Lengths are in cells of the texture, and a place in the exemplar is (y, x).
"""

from typing import NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import as_grid, core_errors
from texsynx.kernels.pixels import Search
from texsynx.support.checks import Array


class Traced(NamedTuple):
    """Up to three sources for each point, the one that weighs most first."""

    places: Array
    weights: Array
    rights: Array
    """The exemplar's x axis, in space."""


class Raster(NamedTuple):
    faces: Array
    """The face that each pixel shows, or -1."""
    shares: Array
    """Its barycentric coordinates there."""
    overlaps: int


def _floats(array: Array) -> Array:
    return np.ascontiguousarray(array, np.float32)


def _ints(array: Array) -> Array:
    return np.ascontiguousarray(array, np.int32)


def retile(points: Array, faces: Array, count: int, workers: int) -> tuple[Array, Array, Array]:
    """Even points and faces, and the given face that each point lies on."""
    with core_errors():
        even, joined, homes = _core.retile(_floats(points), _ints(faces), count, workers)
    return even, joined, homes[:, 0]


def rasterize(corners: Array, shape: tuple[int, int], margin: float) -> Raster:
    """Draw (faces, 3, 3) corners of (x, y, depth)."""
    points, faces = _floats(corners).reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)
    with core_errors():
        return Raster(*_core.rasterize(points, _ints(faces), *shape, margin))


class Tiling:
    """An even mesh with the texture's axes at each vertex."""

    def __init__(self, points: Array, faces: Array, workers: int) -> None:
        self.points, self.faces, self._workers = points, faces, workers
        with core_errors():
            self._surface = _core.Surface(_floats(points), _ints(faces), workers)

    def normals(self) -> Array:
        return self._surface.frames()[:, :3]

    def rights(self) -> Array:
        return self._surface.frames()[:, 3:]

    def orient(self, start: Array | None, guide: Array | None, symmetry: int, sweeps: int) -> None:
        vectors = (None if each is None else _floats(each) for each in (start, guide))
        with core_errors():
            self._surface.orient(next(vectors), next(vectors), symmetry, sweeps, self._workers)

    def flatten(self, vertex: int, radius: float) -> tuple[Array, Array]:
        """The vertices around one, and the step to each."""
        with core_errors():
            members, steps = self._surface.flatten(vertex, radius)
        return members[:, 0], steps[:, ::-1]

    def spreading_order(self) -> Array:
        return self._surface.spreading_order()[:, 0]

    def search(
        self,
        search: Search,
        bias: Array | None,
        places: Array,
        inherited: Array,
        order: Array,
        wave: int,
        seed: int,
    ) -> tuple[Array, float]:
        """The places after one pass, and the mean error of its matches."""
        bias = None if bias is None else as_grid(bias, np.float32)
        places, inherited = _floats(places[:, ::-1]), _floats(inherited[:, ::-1])
        with core_errors():
            found, error = self._surface.search(
                search, bias, places, inherited, _ints(order), wave, seed, self._workers
            )
        return found[:, ::-1], error

    def trace(self, places: Array, points: Array, normals: Array) -> Traced:
        """Where any points on the surface lie in the exemplar, given where the vertices do."""
        with core_errors():
            found = self._surface.trace(
                _floats(places[:, ::-1]), _floats(points), _floats(normals), self._workers
            )
        return Traced(found[..., 1::-1], found[..., 2], found[..., 3:])
