"""Samples the original values of an image or a solid at any points of a surface."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import View
from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.depth import cast
from texsynx.kernels.pictures import blur, warp
from texsynx.mesh.model import unit
from texsynx.mesh.vertex_synthesis import MeshLevel
from texsynx.support.checks import Array

# A viewer blends between texels, which softens what was already resampled once. So a picture is
# sharpened beforehand by about what that takes. More would ring.
_SHARPENING, _SHARPENING_SIGMA = 0.4, 0.7


class SurfacePoints(NamedTuple):
    """Points on the surface. A normal map is written along their tangents."""

    points: Array
    normals: Array
    faces: Array
    rights: Array | None = None
    ups: Array | None = None


class Lookup(NamedTuple):
    """Where some of the points lie in a picture."""

    rows: Array | slice
    places: Array
    rights: Array
    """The picture's x axis, in space."""
    weights: Array


Sampler = Callable[[SurfacePoints], dict[str, Array]]


class Shader(ABC):
    def __init__(self, exemplars: Exemplars, pixel: float, workers: int) -> None:
        """`pixel` is the side of one cell of the exemplar, in the mesh's units."""
        # Sampling happens later, when the caller may have changed its arrays.
        layers = {k: x._replace(maps=[x.maps[0].copy()]) for k, x in exemplars.layers.items()}
        self.exemplars, self.pixel, self.workers = replace(exemplars, layers=layers), pixel, workers

    @abstractmethod
    def sampler(self, spacing: float) -> Sampler:
        """Gives each map's (points, channels) values, filtered for points this far apart."""

    def on_faces(self, homes: Array) -> "Shader":
        """The same texture for another mesh, whose faces lie on these faces of the model."""
        return self


class _MapReader:
    """Cubic samples of one map. Several threads may read at once."""

    def __init__(self, layer: Layer, cells: Array, spacing: float, workers: int) -> None:
        self._cells = cells
        self.zero = normals.zero_level(cells, layer.kind) if layer.kind in NORMAL_KINDS else 0.0
        self._exact = layer.kind == "label"
        self._alpha = has_alpha(cells, layer.kind)
        values = np.nan_to_num(premultiply(cells) if self._alpha else cells)
        self._wide = np.float32 if cells.itemsize <= 2 else np.float64
        planes = np.moveaxis(values, -1, 0)
        self._low: Array = np.array([plane.min() for plane in planes], self._wide)
        self._span: Array = np.array([plane.max() for plane in planes], self._wide) - self._low
        shares = np.subtract(values, self._low, dtype=self._wide)
        shares /= np.where(self._span > 0, self._span, 1)
        self._shares = blur(shares, 0.45 * max(spacing**2 - 1, 0) ** 0.5, workers)
        if len(cells.shape) == 3 and not self._exact:
            soft = blur(self._shares, _SHARPENING_SIGMA * max(spacing, 1), workers)
            self._shares += np.float32(_SHARPENING * min(spacing, 1)) * (self._shares - soft)

    def read(self, places: Array) -> Array:
        if self._exact:
            nearest = np.rint(places).astype(np.intp).clip(0, np.array(self._cells.shape[:-1]) - 1)
            return np.asarray(self._cells[tuple(nearest.T)])
        shares = warp(self._shares, places, 1).clip(0, 1)
        return np.asarray(shares * self._span + self._low)

    def finish(self, values: Array) -> Array:
        if self._alpha:
            return unpremultiply(values, self._cells)
        return cast(values, self._cells.dtype)


class PictureShader(Shader):
    wraps = False
    """Whether the picture repeats."""

    @abstractmethod
    def look_up(self, points: SurfacePoints) -> list[Lookup]:
        """The main source of every point, then further ones that some blend with."""

    def sampler(self, spacing: float) -> Sampler:
        layers, shape = self.exemplars.layers, self.exemplars.shapes[0]
        stride = min(spacing / self.pixel, max(shape))
        rim = self.wraps * (2 + int(1.5 * stride))
        readers = {
            name: _MapReader(
                layer,
                np.pad(layer.maps[0], [(rim, rim)] * 2 + [(0, 0)], "wrap"),
                stride,
                self.workers,
            )
            for name, layer in layers.items()
        }

        def sample(points: SurfacePoints) -> dict[str, Array]:
            found = self.look_up(points)
            if self.wraps:
                found = [
                    each._replace(places=(each.places % shape + rim).astype(np.float32))
                    for each in found
                ]
            return {name: _blend(layers[name], readers[name], found, points) for name in layers}

        return sample


class VertexShader(PictureShader):
    def __init__(
        self,
        exemplars: Exemplars,
        view: View,
        textured: MeshLevel,
        middle: Array,
        cell: float,
        workers: int,
    ) -> None:
        """The tiling lies around `middle` in units of `cell`, and its places lie in `view`."""
        self._stride = float(view.matrix[0, 0])
        super().__init__(exemplars, cell / self._stride, workers)
        self._shift = view.offset(exemplars.shapes[0]) - view.matrix @ view.origin
        self._textured, self._middle, self._cell = textured, middle, cell

    def look_up(self, points: SurfacePoints) -> list[Lookup]:
        tiling, known, _ = self._textured
        traced = tiling.trace(known, (points.points - self._middle) / self._cell, points.normals)
        places = traced.places * self._stride + self._shift.astype(np.float32)
        ranks: list[Array | slice] = [slice(None)]
        ranks += [np.flatnonzero(weights) for weights in traced.weights.T[1:]]
        return [
            Lookup(rows, places[rows, rank], traced.rights[rows, rank], traced.weights[rows, rank])
            for rank, rows in enumerate(ranks)
        ]


def _blend(layer: Layer, reader: _MapReader, found: list[Lookup], points: SurfacePoints) -> Array:
    if layer.kind == "label":
        return reader.read(found[0].places)
    turns = layer.kind in NORMAL_KINDS and points.rights is not None
    zero = reader.zero if turns else 0.0

    def read(lookup: Lookup) -> Array:
        values = reader.read(lookup.places)
        if turns:
            at = SurfacePoints(*(np.asarray(part)[lookup.rows] for part in points))
            values[:, :2] = _turn(values[:, :2] - zero, lookup.rights, at, layer) + zero
        return values

    main = read(found[0])
    total = main.copy()
    for other in found[1:]:
        if len(other.places):
            total[other.rows] += (read(other) - main[other.rows]) * other.weights[:, None]
    if turns:
        normals.restore_length(total[None], main[None], zero)
    return reader.finish(total)


def _turn(slopes: Array, rights: Array, points: SurfacePoints, layer: Layer) -> Array:
    """Tangent-space vectors, from the exemplar's axes into the atlas's."""
    green = 1 if layer.kind == "normal_gl" else -1
    lean = slopes[:, :1] * rights + green * slopes[:, 1:] * unit(np.cross(points.normals, rights))
    across, up = (np.einsum("nk,nk->n", lean, np.asarray(axis)) for axis in points[3:])
    return np.stack([across, green * up], axis=1)


class SolidShader(Shader):
    def __init__(self, solid: Exemplars, middle: Array, voxel: float, workers: int) -> None:
        super().__init__(solid, voxel, workers)
        self._middle = middle

    def sampler(self, spacing: float) -> Sampler:
        (name, layer), shape = next(iter(self.exemplars.layers.items())), self.exemplars.shapes[0]
        stride = min(spacing / self.pixel, max(shape))
        rim = 2 + int(1.5 * stride)
        wrapped = np.pad(layer.maps[0], [(rim, rim)] * 3 + [(0, 0)], "wrap")
        reader = _MapReader(layer, wrapped, stride, self.workers)

        def sample(points: SurfacePoints) -> dict[str, Array]:
            # The solid's axes run away from the viewer, down and right.
            steps = (points.points - self._middle)[:, ::-1] * (-1, -1, 1) / self.pixel
            places = (steps + (np.array(shape) - 1) / 2) % shape + rim
            return {name: reader.finish(reader.read(places))}

        return sample
