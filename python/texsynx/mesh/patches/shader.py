"""Looks up any point of a model in the canvas that its charts were laid on."""

import copy
import itertools

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.mesh.model import Model, unit
from texsynx.mesh.patches.borders import Mending
from texsynx.mesh.sampling import Lookup, PictureShader, SurfacePoints
from texsynx.support.checks import Array


class PatchShader(PictureShader):
    wraps = True

    def __init__(
        self,
        canvas: Exemplars,
        model: Model,
        charts: Array,
        to_chart: Array,
        mending: Mending,
        cell: float,
        pixel: float,
        workers: int,
    ) -> None:
        super().__init__(canvas, pixel, workers)
        self._middle, self._charts, self._cell = model.middle, charts, cell
        self._to_chart = to_chart / (model.extent, model.extent, model.extent, 1)
        self._sources = np.array(mending.sources)
        self._own = self._sources[charts] @ self._to_chart
        # The labels of all charts lie in one row. A chart that has none starts at -1.
        count, grids = charts.max() + 1, mending.labels
        self._starts, self._corners = np.full(count, -1), np.zeros((count, 2))
        self._sizes = np.zeros((count, 2), int)
        self._labels = np.concatenate(
            [np.zeros(0, np.int32), *(each.sources.ravel() for each in grids.values())]
        )
        start = 0
        for chart, labels in grids.items():
            self._starts[chart], self._corners[chart] = start, labels.corner
            self._sizes[chart] = labels.sources.shape[::-1]
            start += labels.sources.size

    def on_faces(self, homes: Array) -> "PatchShader":
        other = copy.copy(self)
        other._charts, other._to_chart, other._own = (
            each[homes] for each in (self._charts, self._to_chart, self._own)
        )
        return other

    def look_up(self, points: SurfacePoints) -> list[Lookup]:
        faces, centered = points.faces, points.points - self._middle
        matrices = self._own.take(faces, 0)
        rows = np.flatnonzero(self._starts[self._charts[faces]] >= 0)
        labels, weights = self._labels_at(faces[rows], centered[rows])
        moved = labels[0] != self._charts[faces[rows]]
        matrices[rows[moved]] = self._sources[labels[0, moved]] @ self._to_chart[faces[rows[moved]]]
        found = [_lookup(slice(None), matrices, centered, points.normals, np.ones(()))]
        for others, shares in zip(labels[1:], weights[1:], strict=True):
            differs = others != labels[0]
            at = rows[differs]
            matrices = self._sources[others[differs]] @ self._to_chart[faces[at]]
            found.append(_lookup(at, matrices, centered[at], points.normals[at], shares[differs]))
        return found

    def _labels_at(self, faces: Array, centered: Array) -> tuple[Array, Array]:
        """The sources of the four cells around each point, the nearest first, and their weights."""
        charts = self._charts[faces]
        places = (
            _moved(self._to_chart[:, :2].take(faces, 0), centered) - self._corners[charts]
        ) / self._cell
        sizes = self._sizes.take(charts, 0)
        places = places.clip(1, sizes - 2)
        nearest = np.rint(places).astype(int)
        (x, y), (right, down) = np.abs(places - nearest).T, np.where(places < nearest, -1, 1).T
        first = self._starts[charts] + nearest[:, 1] * sizes[:, 0] + nearest[:, 0]
        cells = [first + a + b for a, b in itertools.product((0, right), (0, down * sizes[:, 0]))]
        weights = [a * b for a, b in itertools.product((1 - x, x), (1 - y, y))]
        return self._labels[np.array(cells)], np.array(weights, np.float32)


def _moved(matrices: Array, points: Array) -> Array:
    return np.asarray(np.einsum("nak,nk->na", matrices[..., :3], points) + matrices[..., 3])


def _lookup(
    rows: Array | slice, matrices: Array, centered: Array, normals: Array, weights: Array
) -> Lookup:
    rights = matrices[:, 0, :3].astype(np.float32)
    rights = unit(rights - normals * np.einsum("nk,nk->n", rights, normals)[:, None])
    return Lookup(rows, _moved(matrices, centered)[:, ::-1], rights, weights)
