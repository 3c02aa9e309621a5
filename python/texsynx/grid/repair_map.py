"""A source map that is the first exemplar itself, but for a few repaired boxes.

Its size, and the time to apply it, follow the holes and not the image.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texsynx.grid import boxes
from texsynx.grid.exemplar import Layer
from texsynx.grid.index_map import IndexMap
from texsynx.grid.source_map import SourceMap
from texsynx.support.checks import Array, Shape


class Repair(NamedTuple):
    """Boxes are on the output's grid."""

    box: Array
    crop: Array
    """The part of the image that is the fill's first exemplar."""
    fill: IndexMap
    """What the box holds."""
    hole: Array
    """The cells of the box that take the fill."""


@dataclass(frozen=True, eq=False, repr=False)
class RepairMap(SourceMap):
    shapes: tuple[Shape, ...]
    pad: Array
    """(axes, 2): how far the output goes past each end of the image."""
    repairs: tuple[Repair, ...]

    @property
    def shape(self) -> Shape:
        return tuple((self.pad.sum(axis=1) + self.shapes[0]).tolist())

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return self.shapes

    def coordinates(self) -> Array:
        start = self.pad[:, 0].astype(np.float32)
        places = np.moveaxis(np.indices(self.shape, np.float32), 0, -1) - start
        for box, crop, fill, hole in self.repairs:
            own = fill.exemplar_numbers()[..., None] == 0
            places[boxes.region(box)][hole] = (fill.coordinates() + own * (crop[0] - start))[hole]
        return places

    def exemplar_numbers(self) -> Array:
        numbers = np.zeros(self.shape, np.int32)
        for box, _, fill, hole in self.repairs:
            numbers[boxes.region(box)][hole] = fill.exemplar_numbers()[hole]
        return numbers

    def seams(self) -> Array:
        found = np.zeros(self.shape, bool)
        for repair in self.repairs:
            found[boxes.region(repair.box)] |= repair.fill.seams()
        return found

    def _render(self, layer: Layer, workers: int) -> Array:
        image, start = layer.maps[0], self.pad[:, 0]
        cells = (
            boxes.cut_out(image, np.array([-start, self.shape - start]))
            if self.pad.any()
            else image.copy()
        )
        for box, crop, fill, hole in self.repairs:
            seen = boxes.cut_known(
                image, crop - start, fill.atlas.usable[fill.atlas.views[0].region]
            )
            inner = Layer(layer.kind, [seen, *layer.maps[1:]], seen.dtype, True)
            cells[boxes.region(box)][hole] = fill._render(inner, workers)[hole]
        return layer.restore(cells)
