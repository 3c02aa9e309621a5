"""A source map that names a cell of an atlas for every cell of the output."""

from dataclasses import dataclass

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.evening import fits, is_like, without_light
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import pose
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.lighting import Light
from texsynx.results import index_file
from texsynx.results.archive import Entries
from texsynx.results.blending import Blend, compose
from texsynx.results.leveling import apply_levels
from texsynx.results.source_map import SourceMap
from texsynx.results.votes import Mixture, Votes
from texsynx.support.checks import Array, Shape


@dataclass(frozen=True, eq=False, repr=False)
class IndexMap(SourceMap, marker="index_steps"):
    index: Array
    atlas: Atlas
    blend: Blend
    wrap: tuple[bool, ...]
    frozen: Array | None = None
    even_lighting: bool = False
    """Whether color maps that `lights` do not fit are evened, each channel on its own."""
    mixture: Mixture | None = None
    votes: Votes | None = None
    """With either of these, `index` holds only each cell's main source."""
    lights: tuple[Light | None, ...] = ()
    """The light to remove from each exemplar."""
    levels: Array | None = None
    """What levels the steps at seams, on a coarse grid over the output."""

    @property
    def shape(self) -> Shape:
        return self.index.shape

    @property
    def tileable(self) -> tuple[bool, ...]:
        return self.wrap

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return self.atlas.exemplar_shapes

    def coordinates(self) -> Array:
        planes = [
            np.stack(np.broadcast_arrays(*view.positions(self.exemplar_shapes[view.exemplar])), -1)
            for view in self.atlas.views
        ]
        return self._look_up(planes, np.nan)

    def exemplar_numbers(self) -> Array:
        planes = [np.full((*view.shape, 1), view.exemplar, np.int32) for view in self.atlas.views]
        return self._look_up(planes, -1)[..., 0]

    def seams(self) -> Array:
        found = np.zeros(self.shape, bool)
        for axis, step in enumerate(self.atlas.usable.strides):
            following = np.roll(self.index, -1, axis)
            breaks = (following - self.index != step) & (following >= 0) & (self.index >= 0)
            if not self.wrap[axis]:
                np.moveaxis(breaks, axis, 0)[-1] = False
            found |= breaks
        return found

    def _entries(self) -> Entries:
        return index_file.entries_of(self)

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "IndexMap":
        return cls(*index_file.fields_from(arrays))

    def _look_up(self, planes: list[Array], empty: float) -> Array:
        atlas = self.atlas.assemble(planes)
        found: Array = atlas.reshape(-1, atlas.shape[-1])[self.index]
        found[self.index < 0] = empty
        return found

    def _render(self, layer: Layer, workers: int) -> Array:
        by_channel = self.even_lighting and not fits(layer, self.lights)
        layer = without_light(layer, self.lights)
        posed = pose(self.atlas, layer.maps, layer.kind, by_channel, workers)
        atlas = self.atlas.assemble(posed)

        alpha = all(has_alpha(cells, layer.kind) for cells in layer.maps)

        def build(blend: Blend, index: Array = self.index) -> Array:
            return compose(
                atlas,
                self.atlas.usable,
                index,
                blend,
                wrap=self.wrap,
                frozen=self.frozen,
                alpha=alpha,
                workers=workers,
            )

        if layer.kind == "label":
            cells = build(Blend())
        elif self.votes is not None:
            cells = self.votes.compose(atlas, self.atlas.usable, self.shape, alpha, workers)
        elif self.mixture is not None:
            cells = self.mixture.compose(lambda index: build(Blend(), index), alpha)
        else:
            cells = build(self.blend)
        if layer.kind in NORMAL_KINDS:
            zero = normals.zero_level(layer.maps[0], layer.kind)
            normals.restore_length(cells, build(Blend()), zero)
        if self.levels is not None and is_like(layer, self.levels.shape[-1]):
            cells = apply_levels(cells, self.levels)
        return layer.restore(cells)
