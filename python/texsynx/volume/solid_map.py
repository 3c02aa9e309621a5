"""A source map from images to a volume."""

from dataclasses import dataclass

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.io.archives import require
from texsynx.results import index_file
from texsynx.results.archive import Entries
from texsynx.results.index_map import IndexMap
from texsynx.support.checks import Array


@dataclass(frozen=True, eq=False, repr=False)
class SolidMap(IndexMap, marker="solid"):
    """Each voxel is one pixel, copied as it is."""

    def seams(self) -> Array:
        places = np.stack(np.unravel_index(self.index, self.atlas.shape))
        jumps = [np.abs(np.roll(places, -1, axis) - places).sum(axis=0) > 1 for axis in (1, 2, 3)]
        return np.asarray(np.any(jumps, axis=0))

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "SolidMap":
        require(arrays["index_steps"].ndim == 3, "index_steps")
        return cls(*index_file.fields_from(arrays, is_solid=True))

    def _render(self, layer: Layer, workers: int) -> Array:
        nearest = layer.kind == "label"
        posed = [
            view.show(layer.maps[view.exemplar], workers, nearest=nearest)
            for view in self.atlas.views
        ]
        atlas = self.atlas.assemble(posed)
        return layer.restore(atlas.reshape(-1, atlas.shape[-1]).take(self.index, axis=0))
