"""Carries the texture across the borders between charts, with a graph cut on the far side.

The larger chart's texture is continued into the smaller one, and the seam runs where the two differ
least (Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures"). A point of a chart is (x, y,
height over its plane, 1) in pixels, and a source is a 2x4 matrix from there onto the canvas.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from texsynx.kernels.cuts import grid_cut
from texsynx.kernels.surfaces import rasterize
from texsynx.support.checks import Array
from texsynx.support.extras import need

_PINNED = 1.5  # cells on each side of a border that must take the neighbor's texture
_SHORTEST = 3  # cells; a shorter stretch of border is left as it is
_SLIP = 0.6  # cells by which a curved border may be off, when it is taken as straight
_FORCED = 1 << 20
_LENGTH_COST = 4  # levels for each cell of a seam, which keeps it from wandering


class Border(NamedTuple):
    """A stretch along which one chart takes on another's texture."""

    chart: int
    neighbor: int
    ends: Array
    """(edges, 2, 2), in the chart."""
    into_neighbor: Array
    """(4, 4)"""


class Labels(NamedTuple):
    """The source of each cell of a grid over one chart."""

    corner: Array
    sources: Array
    heights: Array
    inside: Array
    pinned: Array


class Mending:
    def __init__(
        self, corners: Array, charts: Array, own: Array, colors: Array, cell: float
    ) -> None:
        """`corners` are each face's in its chart. `colors` is the canvas, reduced by `cell`."""
        self.sources = list(own)
        self.labels: dict[int, Labels] = {}
        self._corners, self._charts, self._colors, self._cell = corners, charts, colors, cell

    def mend(self, border: Border, band: float, canvas_size: Array) -> None:
        length = np.linalg.norm(border.ends[:, 1] - border.ends[:, 0], axis=1).sum() / self._cell
        labels, reach = (
            self._labels_of(border.chart),
            min(band / self._cell, length / 2) + 2 * _PINNED,
        )
        ends = (border.ends - labels.corner) / self._cell
        low = np.maximum(np.floor(ends.min(axis=(0, 1)) - reach - 1), 0).astype(int)
        high = np.ceil(ends.max(axis=(0, 1)) + reach + 2).astype(int)
        region = np.s_[low[1] : high[1], low[0] : high[0]]
        old, inside = labels.sources[region], labels.inside[region]
        away = _distances(ends - low, old.shape)
        near = inside & (away <= reach + 1)
        y, x = np.nonzero(near)
        places = (np.column_stack([x, y]) + low) * self._cell + labels.corner
        points = np.column_stack([places, labels.heights[region][near], np.ones(len(x))])
        theirs, which = np.unique(self._sources_at(border, points), return_inverse=True)
        added = np.array([self.sources[number] @ border.into_neighbor for number in theirs])
        mine, among = np.unique(old[near], return_inverse=True)
        kept = np.array([self.sources[number] for number in mine])
        if not len(x):
            return
        a, b = (self._color_at(each, points, canvas_size) for each in (added[which], kept[among]))
        errors = np.zeros(old.shape, np.int32)
        errors[near] = np.abs(a - b).sum(axis=1) + _LENGTH_COST
        weights = [
            (errors[1:] + errors[:-1]) * (near[1:] & near[:-1]),
            (errors[:, 1:] + errors[:, :-1]) * (near[:, 1:] & near[:, :-1]),
        ]
        pins = near & (away <= _PINNED) & ~labels.pinned[region]
        stays = ~near | (away > reach) | labels.pinned[region]
        taken = grid_cut(weights, pins * _FORCED, stays * _FORCED).labels & near
        old[taken] = len(self.sources) + which[taken[near]]
        self.sources.extend(added)
        labels.pinned[region] |= pins

    def _color_at(self, sources: Array, points: Array, canvas_size: Array) -> Array:
        size = np.array(self._colors.shape[1::-1])
        places = (np.einsum("nak,nk->na", sources, points) + 0.5) * (size / canvas_size)
        x, y = (np.floor(places).astype(int) % size).T
        return np.asarray(self._colors[y, x])

    def _sources_at(self, border: Border, points: Array) -> Array:
        """The neighbor's sources at these points of the chart."""
        if (labels := self.labels.get(border.neighbor)) is None:
            return np.full(len(points), border.neighbor)
        places = (points @ border.into_neighbor[:2].T - labels.corner) / self._cell
        x, y = np.rint(places).clip(0, np.subtract(labels.sources.shape[::-1], 1)).astype(int).T
        return np.asarray(labels.sources[y, x])

    def _labels_of(self, chart: int) -> Labels:
        if chart not in self.labels:
            corners = self._corners[self._charts == chart]
            corner = corners[..., :2].min(axis=(0, 1)) - 3 * self._cell
            cells = (corners[..., :2] - corner) / self._cell
            width, height = (math.ceil(end) + 4 for end in cells.max(axis=(0, 1)))
            raster = rasterize(np.insert(cells, 2, 0, axis=2), (height, width), 2.5)
            inside = raster.faces >= 0
            heights = np.zeros((height, width), np.float32)
            if corners[..., 2].any():
                shares = raster.shares[inside].clip(0, 1) + 1e-6
                heights[inside] = (shares * corners[raster.faces[inside], :, 2]).sum(
                    1
                ) / shares.sum(1)
            sources = np.full((height, width), chart, np.int32)
            self.labels[chart] = Labels(corner, sources, heights, inside, np.zeros_like(inside))
        return self.labels[chart]


def _distances(ends: Array, shape: tuple[int, ...]) -> Array:
    """From each cell of a grid to the nearest of these (edges, 2, 2) lines."""
    lines = rasterize(np.insert(ends[:, [0, 1, 1]], 2, 0, axis=2), (shape[0], shape[1]), 0.75)
    return np.asarray(need("scipy.ndimage", "mesh").distance_transform_edt(lines.faces < 0))


def stretches(
    charts: Array, here: Array, there: Array, matrices: Array, ranks: Array, cell: float
) -> Iterator[Border]:
    """Groups (chart, neighbor) edges into borders that one matrix serves, in the charts' `ranks`.

    `here` and `there` are the edges' ends in those two charts.
    """
    keys = ranks[charts] @ (len(ranks), 1)
    lengths = np.linalg.norm(here[:, 1, :2] - here[:, 0, :2], axis=1)
    order = np.lexsort((-lengths, keys))
    for edges in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        while lengths[edges].sum() >= _SHORTEST * cell:
            matrix, (chart, neighbor) = matrices[edges[0]], charts[edges[0]].tolist()
            gaps = np.abs(here[edges] @ matrix[:2].T - there[edges, :, :2]).max(axis=(1, 2))
            served = (gaps < _SLIP * cell) | (edges == edges[0])
            if lengths[edges[served]].sum() >= _SHORTEST * cell:
                yield Border(chart, neighbor, here[edges[served], :, :2], matrix)
            edges = edges[~served]
