"""A source map with parts made again.

Each part is drawn over the finished output, so no blend or leveling of the first synthesis
changes outside it, and the file grows only by the parts.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.io.archives import require
from texsynx.results import archive
from texsynx.results.archive import Entries, prefixed, under
from texsynx.results.index_map import IndexMap
from texsynx.results.overlay import Overlay
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape


class Refill(NamedTuple):
    """A repair whose first exemplar is the output so far, rolled to start at `origin`."""

    origin: Array
    fill: SourceMap

    def draw(self, cells: Array, layer: Layer, workers: int) -> Array:
        others = layer.maps[1 : len(self.fill.exemplar_shapes)]
        seen = Layer(layer.kind, [rolled(cells, -self.origin), *others], cells.dtype, True)
        return rolled(self.fill._render(seen, workers), self.origin)


def rolled(cells: Array, shift: Array) -> Array:
    return np.roll(cells, tuple(shift), tuple(range(len(shift)))) if shift.any() else cells


@dataclass(frozen=True, eq=False, repr=False)
class RedoneMap(SourceMap, marker="redo_origins"):
    base: SourceMap
    overlays: tuple[Overlay, ...] = ()
    """New patches from the atlas of a base that is an IndexMap, oldest first."""
    refills: tuple[Refill, ...] = ()
    """Drawn after them."""

    @property
    def shape(self) -> Shape:
        return self.base.shape

    @property
    def tileable(self) -> tuple[bool, ...]:
        return self.base.tileable

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return self.base.exemplar_shapes

    def coordinates(self) -> Array:
        places = self._flattened().coordinates()
        for refill in self.refills:
            places = _traced(places, refill, refill.fill.coordinates())
        return places

    def exemplar_numbers(self) -> Array:
        numbers = self._flattened().exemplar_numbers()
        for refill in self.refills:
            numbers = _traced(numbers, refill, refill.fill.exemplar_numbers())
        return numbers

    def seams(self) -> Array:
        found = self._flattened().seams()
        for refill in self.refills:
            found = _traced(found, refill, np.zeros_like(found))
            found |= rolled(refill.fill.seams(), refill.origin)
        return found

    def _redo_module(self) -> str:
        return self.base._redo_module()

    def _flattened(self) -> SourceMap:
        """The base with the overlays' sources in its index."""
        if not isinstance(self.base, IndexMap):
            return self.base
        index = self.base.index.copy()
        for overlay in self.overlays:
            overlay.paste(index, list(map(np.arange, self.shape)), self.shape)
        return replace(self.base, index=index)

    def _entries(self) -> Entries:
        origins = [part.origin for parts in (self.overlays, self.refills) for part in parts]
        arrays = prefixed("base_", self.base._entries())
        arrays["redo_origins"] = np.array(origins, int).reshape(-1, len(self.shape))
        for number, overlay in enumerate(self.overlays):
            steps = np.diff(overlay.sources, axis=-1, prepend=np.int32(0))
            arrays |= prefixed(f"redo_{number}_", {"mask": overlay.mask, "index_steps": steps})
        for number, refill in enumerate(self.refills, len(self.overlays)):
            arrays |= prefixed(f"redo_{number}_", refill.fill._entries())
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "RedoneMap":
        first, origins = under("base_", arrays), arrays["redo_origins"]
        require("index_steps" in first or "repair_boxes" in first, "base_index_steps")
        base = archive.from_entries(first)
        require(
            origins.dtype.kind == "i" and origins.shape[1:] == (len(base.shape),), "redo_origins"
        )
        require(((origins >= 0) & (origins < base.shape)).all(), "redo_origins")
        overlays: list[Overlay] = []
        refills: list[Refill] = []
        for number, origin in enumerate(origins.astype(np.int64)):
            name = f"redo_{number}_"
            own = under(name, arrays)
            if "repair_boxes" in own:
                fill = archive.from_entries(own)
                seen = (base.shape, *base.exemplar_shapes[1:])[: len(fill.exemplar_shapes)]
                require(fill.shape == base.shape and fill.exemplar_shapes == seen, f"{name}pad")
                refills.append(Refill(origin, fill))
            else:
                require(isinstance(base, IndexMap) and not refills, f"{name}mask")
                overlays.append(_read_overlay(own, origin, base, name))
        return cls(base, tuple(overlays), tuple(refills))

    def _render(self, layer: Layer, workers: int) -> Array:
        plain = layer._replace(dtype=layer.maps[0].dtype, has_channels=True)
        cells = self.base._render(plain, workers)
        if self.overlays and isinstance(self.base, IndexMap):
            atlas = self.base.atlas_cells(layer, workers)
            for overlay in self.overlays:
                overlay.draw(cells, self.base, atlas, layer, workers)
        for refill in self.refills:
            cells = refill.draw(cells, layer, workers)
        return layer.restore(cells)


def _traced(values: Array, refill: Refill, foreign: Array) -> Array:
    """Move a value for each cell as the refill moves cells. Another exemplar's are `foreign`."""
    is_own = refill.fill.exemplar_numbers() == 0
    places = np.rint(refill.fill.coordinates()[is_own]).astype(int) + refill.origin
    foreign[is_own] = values[tuple((places % is_own.shape).T)]
    return rolled(foreign, refill.origin)


def _read_overlay(arrays: Entries, origin: Array, base: IndexMap, name: str) -> Overlay:
    mask, steps, usable = arrays["mask"], arrays["index_steps"], base.atlas.usable
    require(mask.dtype == bool and mask.ndim == len(origin) and mask.size, f"{name}mask")
    room = np.where(base.wrap, base.shape, base.shape - origin)
    require((mask.shape <= room).all(), f"{name}mask")
    require(steps.dtype.kind == "i" and steps.shape == mask.shape, f"{name}index_steps")
    index = np.cumsum(steps, axis=-1, dtype=np.int32)
    require(index.min() >= -1 and 0 <= index.max() < usable.size, f"{name}index_steps")
    require(((usable.ravel()[index] & mask) | (index < 0)).all(), f"{name}index_steps")
    return Overlay(origin, mask, index)
