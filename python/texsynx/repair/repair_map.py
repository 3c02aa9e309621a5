"""A source map that is the first exemplar itself, but for a few repaired boxes.

Its size, and the time to apply it, follow the holes and not the image.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.imaging import boxes
from texsynx.io.archives import require
from texsynx.results.archive import Entries, prefixed, under
from texsynx.results.index_map import IndexMap
from texsynx.results.source_map import SourceMap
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
class RepairMap(SourceMap, marker="repair_boxes"):
    shapes: tuple[Shape, ...]
    pad: Array
    """(axes, 2): how far the output goes past each end of the image."""
    repairs: tuple[Repair, ...]
    usable: Array | None = None
    """What the job was allowed to copy from the last exemplar, which a redo keeps to."""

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

    def _entries(self) -> Entries:
        places = [(repair.box, repair.crop) for repair in self.repairs]
        arrays = {
            "exemplar_shapes": np.array(self.shapes),
            "pad": self.pad,
            "repair_boxes": np.array(places, int).reshape(-1, 2, 2, len(self.shape)),
        }
        if self.usable is not None:
            arrays["repair_usable"] = self.usable
        for number, repair in enumerate(self.repairs):
            arrays |= prefixed(f"{number}_", repair.fill._entries() | {"hole": repair.hole})
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "RepairMap":
        shapes, pad, places = (arrays[key] for key in ("exemplar_shapes", "pad", "repair_boxes"))
        require(all(array.dtype.kind == "i" for array in (shapes, pad, places)), "repair_boxes")
        require(shapes.ndim == 2 and shapes.size and shapes.min() > 0, "exemplar_shapes")
        require(pad.shape == (shapes.shape[1], 2) and 0 <= pad.min() <= pad.max() < 1 << 28, "pad")
        require(places.shape[1:] == (2, 2, len(pad)), "repair_boxes")
        whole, repairs = shapes[0] + pad.sum(axis=1), []
        for number, (box, crop) in enumerate(places):
            own = under(f"{number}_", arrays)
            fill, hole = IndexMap._from_entries(own), own["hole"]
            nested = (
                np.diff([0 * whole, crop[0], box[0], box[1], crop[1], whole], axis=0).min() >= 0
            )
            seen = [tuple(crop[1] - crop[0]), *map(tuple, shapes[1:])]
            require(nested and list(fill.exemplar_shapes) == seen, "repair_boxes")
            require(
                hole.dtype == bool and hole.shape == fill.shape == tuple(box[1] - box[0]), "hole"
            )
            repairs.append(Repair(box, crop, fill, hole))
        if (usable := arrays.get("repair_usable")) is not None:
            fits = usable.dtype == bool and usable.shape == tuple(shapes[-1])
            require(fits and not pad.any(), "repair_usable")
        return cls(tuple(map(tuple, shapes.tolist())), pad, tuple(repairs), usable)

    def _redo_module(self) -> str:
        return "repair.redo"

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
