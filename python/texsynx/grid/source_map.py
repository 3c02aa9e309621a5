"""Where each output cell came from, and how neighboring sources blend."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from texsynx.grid import map_file, normals
from texsynx.grid.atlas import Atlas
from texsynx.grid.blending import Blend, compose
from texsynx.grid.channels import KINDS, NORMAL_KINDS, has_alpha
from texsynx.grid.exemplar import Exemplars, Layer, load_exemplars
from texsynx.grid.mixture import Mixture
from texsynx.grid.posing import pose
from texsynx.grid.votes import Votes
from texsynx.io.files import PathLike
from texsynx.support.checks import Array, Shape, one_of
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers


@dataclass(frozen=True, eq=False, repr=False)
class SourceMap:
    """A synthesis that can be replayed on any map aligned with its exemplar.

    Get one from `Result.source` or `SourceMap.load`.
    """

    _index: Array
    _atlas: Atlas
    _blend: Blend
    _wrap: tuple[bool, ...]
    _frozen: Array | None = None
    _even_lighting: bool = False
    _mixture: Mixture | None = None
    _votes: Votes | None = None
    """With either of these, `_index` holds only each cell's main source."""

    @property
    def shape(self) -> Shape:
        """The output's grid."""
        return self._index.shape

    @property
    def tileable(self) -> tuple[bool, ...]:
        """Whether the output wraps around, for each axis."""
        return self._wrap

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return self._atlas.exemplar_shapes

    def apply(self, other: object, kind: str = "color", *, workers: int | None = None) -> Any:
        """Replay the synthesis on another map.

        Args:
            other: An array, file, folder or Material of the exemplar's size. If there were
                several exemplars, a list with one for each.
            kind: "color" blends, and evens the lighting if the job did. "data" only blends.
                "normal_gl" and "normal_dx" turn the vectors with each patch. "label" never
                blends. A Material knows the kind of each of its maps.
            workers: Threads to use; all usable cores by default.

        Returns:
            An array of the same type and channels, or a Material.
        """
        maps = load_exemplars(other, len(self.shape), "other", one_of(kind, "kind", KINDS))
        self._require_aligned(maps, "other")
        threads = count_workers(workers)
        made = {name: self._render(layer, threads) for name, layer in maps.layers.items()}
        return made["other"] if maps.material is None else maps.material.with_maps(made)

    def coordinates(self) -> Array:
        """(*shape, axes) float32: where each cell lies in its exemplar, or NaN if it is empty."""
        planes = [
            np.stack(np.broadcast_arrays(*view.positions(self.exemplar_shapes[view.exemplar])), -1)
            for view in self._atlas.views
        ]
        return self._look_up(planes, np.nan)

    def exemplar_numbers(self) -> Array:
        """Which exemplar each cell came from, or -1 if it is empty."""
        planes = [np.full((*view.shape, 1), view.exemplar, np.int32) for view in self._atlas.views]
        return self._look_up(planes, -1)[..., 0]

    def seams(self) -> Array:
        """True where the next cell along some axis comes from another patch."""
        found = np.zeros(self.shape, bool)
        for axis, step in enumerate(self._atlas.usable.strides):
            following = np.roll(self._index, -1, axis)
            breaks = (following - self._index != step) & (following >= 0) & (self._index >= 0)
            if not self._wrap[axis]:
                np.moveaxis(breaks, axis, 0)[-1] = False
            found |= breaks
        return found

    def save(self, path: PathLike) -> None:
        """Write an .npz file that every later release can open."""
        map_file.write(path, map_file.Parts(*vars(self).values()))

    @classmethod
    def load(cls, path: PathLike) -> "SourceMap":
        return cls(*map_file.read(path))

    def __repr__(self) -> str:
        return f"SourceMap({self.shape} from {_listed(self.exemplar_shapes)})"

    def _look_up(self, planes: list[Array], empty: float) -> Array:
        atlas = self._atlas.assemble(planes)
        found: Array = atlas.reshape(-1, atlas.shape[-1])[self._index]
        found[self._index < 0] = empty
        return found

    def _require_aligned(self, maps: Exemplars, name: str) -> None:
        if tuple(maps.shapes) != self.exemplar_shapes:
            raise InputError(
                f"{name} has shape {_listed(maps.shapes)}, but the exemplar had "
                f"{_listed(self.exemplar_shapes)}; give maps that are aligned with it"
            )

    def _render(self, layer: Layer, workers: int) -> Array:
        posed = pose(self._atlas, layer.maps, layer.kind, self._even_lighting, workers)
        atlas = self._atlas.assemble(posed)

        alpha = all(has_alpha(cells, layer.kind) for cells in layer.maps)

        def build(blend: Blend, index: Array = self._index) -> Array:
            return compose(
                atlas,
                self._atlas.usable,
                index,
                blend,
                wrap=self._wrap,
                frozen=self._frozen,
                alpha=alpha,
                workers=workers,
            )

        if layer.kind == "label":
            cells = build(Blend())
        elif self._votes is not None:
            cells = self._votes.compose(atlas, self._atlas.usable, self.shape, alpha, workers)
        elif self._mixture is not None:
            cells = self._mixture.compose(lambda index: build(Blend(), index), alpha)
        else:
            cells = build(self._blend)
        if layer.kind in NORMAL_KINDS:
            zero = normals.zero_level(layer.maps[0], layer.kind)
            normals.restore_length(cells, build(Blend()), zero)
        return layer.restore(cells)


def _listed(shapes: Any) -> str:
    return " and ".join(str(shape) for shape in shapes)
