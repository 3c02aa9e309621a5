"""A source map that names a cell of an atlas for every cell of the output.

docs/reference/source-maps.md lists the entries that it saves.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from texsynx.exemplar.atlas import Atlas, View, whole_shape
from texsynx.exemplar.evening import fits, is_like, without_light
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import pose
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.lighting import Light
from texsynx.io.archives import require
from texsynx.results.archive import Entries, prefixed
from texsynx.results.blending import BLENDS, MAX_MEMBRANE_WIDTH, MAX_WIDTH, MEMBRANE, Blend, compose
from texsynx.results.cliffs import has_cliffs, is_grey, without_cliffs
from texsynx.results.leveling import apply_levels
from texsynx.results.source_map import SourceMap
from texsynx.results.votes import Mixture, Votes
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError

# No job stretches a view by more than this, and a file that did could ask for a huge filter.
_LARGEST_STRETCH = 1000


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
    mends_cliffs: str = "none"
    """Which maps are bent to meet at seams that would be cliffs: "data", or "grey" ones as well."""
    guided: bool = False
    """Whether the sources were chosen to follow a picture, which the map does not hold."""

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
        views = self.atlas.views
        arrays = {
            # Within a patch the index rises by one, so its steps compress to almost nothing.
            "index_steps": np.diff(self.index, axis=-1, prepend=np.int32(0)),
            "usable": self.atlas.usable,
            "exemplar_shapes": np.array(self.atlas.exemplar_shapes),
            "view_exemplars": np.array([view.exemplar for view in views]),
            "view_matrices": np.array([view.matrix for view in views], np.float64),
            "view_boxes": np.array([view.box for view in views]),
            "blend": np.array(self.blend.kind),
            "blend_width": np.array(float(self.blend.width)),
            "wrap": np.array(self.wrap),
            "even_lighting": np.array(self.even_lighting),
        }
        optional = {"view_warp": views[0].warp, "frozen": self.frozen, "levels": self.levels}
        arrays |= {name: array for name, array in optional.items() if array is not None}
        if views[0].start is not None:
            arrays["view_starts"] = np.array([view.start for view in views])
        if self.mends_cliffs != "none":
            arrays["mends_cliffs"] = np.array(self.mends_cliffs)
        if self.guided:
            arrays["guided"] = np.array(True)
        if self.mixture is not None:
            arrays["mix_indices"], arrays["mix_weights"] = self.mixture
        if self.votes is not None:
            arrays |= prefixed("vote_", self.votes._asdict())
        for number, light in enumerate(self.lights):
            if light is not None:
                arrays |= prefixed(f"light_{number}_", light._asdict())
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "IndexMap":
        mends = str(arrays.get("mends_cliffs", "none"))
        require(mends in ("none", "data", "grey"), "mends_cliffs")
        return replace(cls(*fields_from(arrays)), mends_cliffs=mends, guided="guided" in arrays)

    def _look_up(self, planes: list[Array], empty: float) -> Array:
        atlas = self.atlas.assemble(planes)
        found: Array = atlas.reshape(-1, atlas.shape[-1]).take(self.index, axis=0)
        found[self.index < 0] = empty
        return found

    def _redo_module(self) -> str:
        if self.guided:
            raise InputError(
                "a transfer, analogy or upscale cannot be redone in part, as its source map does "
                "not hold the picture that it follows; make it again with another seed"
            )
        if self.mixture is not None and len(self.shape) != 2:
            raise InputError("only a mixture of images can be redone in part; use another seed")
        return "image.redo" if self.mixture is None else "repair.redo"

    def atlas_cells(self, layer: Layer, workers: int) -> Array:
        """Every view of a map, evened as the job's exemplars were."""
        by_channel = self.even_lighting and not fits(layer, self.lights)
        layer = without_light(layer, self.lights)
        posed = pose(self.atlas, layer.maps, layer.kind, by_channel, workers)
        return self.atlas.assemble(posed)

    def _render(self, layer: Layer, workers: int) -> Array:
        atlas = self.atlas_cells(layer, workers)
        alpha = all(has_alpha(cells, layer.kind) for cells in layer.maps)

        def build(blend: Blend, index: Array = self.index) -> Array:
            wrap, frozen, usable = self.wrap, self.frozen, self.atlas.usable
            return compose(
                atlas, usable, index, blend, wrap=wrap, frozen=frozen, alpha=alpha, workers=workers
            )

        if layer.kind == "label":
            cells = build(Blend())
        elif self.votes is not None:
            cells = self.votes.compose(atlas, self.atlas.usable, self.shape, alpha, workers)
        elif self.mixture is not None:
            cells = self.mixture.compose(lambda index: build(Blend(), index), alpha)
        else:
            cells = build(self.blend)
            layout = (atlas, self.atlas.usable, self.index, self.wrap)
            if not alpha and self._may_bend(layer) and has_cliffs(cells, *layout):
                side = min(min(shape) for shape in self.exemplar_shapes)
                cells = without_cliffs(build(Blend()), *layout, self.frozen, side, workers)
        if layer.kind in NORMAL_KINDS:
            zero = normals.zero_level(layer.maps[0], layer.kind)
            normals.restore_length(cells, build(Blend()), zero)
        if self.levels is not None and is_like(layer, self.levels.shape[-1]):
            cells = apply_levels(cells, self.levels)
        return layer.restore(cells)

    def _may_bend(self, layer: Layer) -> bool:
        is_blended = self.blend.kind != "none" and self.blend.width > 0 and layer.dtype != bool
        if self.mends_cliffs == "none" or not is_blended or len(self.shape) != 2:
            return False
        if self.mends_cliffs == "grey" and layer.kind == "color":  # it may well be a height map
            return all(map(is_grey, layer.maps))
        return layer.kind == "data"


def fields_from(arrays: dict[str, Array], is_solid: bool = False) -> tuple[Any, ...]:
    steps = arrays["index_steps"]
    require(steps.dtype.kind == "i" and 1 <= steps.ndim <= 3 and steps.size, "index_steps")
    index = np.ascontiguousarray(np.cumsum(steps, axis=-1, dtype=np.int32))
    atlas = _read_atlas(arrays, index.ndim - is_solid)
    require(index.min() >= -1 and index.max() < atlas.usable.size, "index_steps")
    require((atlas.usable.ravel()[index] | (index < 0)).all(), "index_steps")
    blend = Blend(str(arrays["blend"]), float(arrays["blend_width"]))
    widest = MAX_MEMBRANE_WIDTH if blend.kind == MEMBRANE else MAX_WIDTH
    require(blend.kind in (*BLENDS, MEMBRANE) and 0 <= blend.width <= widest, "blend")
    wrap, frozen = arrays["wrap"], arrays.get("frozen")
    require(wrap.dtype == bool and wrap.shape == (index.ndim,), "wrap")
    require(frozen is None or (frozen.dtype == bool and frozen.shape == index.shape), "frozen")
    mixture = _read_mixture(arrays, index, atlas) if "mix_indices" in arrays else None
    votes = read_votes(arrays, index.ndim) if "vote_matches" in arrays else None
    evened = bool(arrays["even_lighting"])
    lights, levels = _read_lights(arrays, atlas), arrays.get("levels")
    if levels is not None:
        require(levels.dtype.kind == "i" and levels.ndim == 3 == index.ndim + 1, "levels")
        require(levels.size and -128 <= levels.min() <= levels.max() <= 127, "levels")
        levels = levels.astype(np.int8)
    wraps = tuple(wrap.tolist())
    return index, atlas, blend, wraps, frozen, evened, mixture, votes, lights, levels


def _read_lights(arrays: dict[str, Array], atlas: Atlas) -> tuple[Light | None, ...]:
    lights: list[Light | None] = [None] * len(atlas.exemplar_shapes)
    colors = set()
    for number in range(len(lights)):
        name = f"light_{number}_gain"
        if name in arrays:
            gain, power, pivot = (arrays[f"light_{number}_{key}"] for key in Light._fields)
            require(len(atlas.shape) == 2 and gain.ndim == 3 and gain.size, name)
            require(power.shape == (*gain.shape[:2], 1) and pivot.ndim == 0, name)
            require(all(part.dtype.kind == "f" for part in (gain, power, pivot)), name)
            require(((gain > 0) & (gain < 1e6) & (power > 0) & (power < 4)).all(), name)
            colors.add(gain.shape[-1])
            require(0 < pivot < np.inf and colors in ({1}, {3}), name)
            lights[number] = Light(gain.astype(np.float32), power.astype(np.float32), float(pivot))
    return tuple(lights) if colors else ()


def _read_mixture(arrays: dict[str, Array], index: Array, atlas: Atlas) -> Mixture:
    indices, weights = arrays["mix_indices"], arrays["mix_weights"]
    require(indices.dtype.kind == "i" and indices.size, "mix_indices")
    require(indices.shape[1:] == index.shape, "mix_indices")
    require(indices.min() >= -1 and indices.max() < atlas.usable.size, "mix_indices")
    require(weights.shape == indices.shape, "mix_weights")
    require(((weights >= 0) & (weights <= 1)).all(), "mix_weights")
    return Mixture(indices.astype(np.int32), weights.astype(np.float32))


def read_votes(arrays: dict[str, Array], axes: int) -> Votes:
    corners, matches, weights, falloff, gradient = (arrays[f"vote_{key}"] for key in Votes._fields)
    require(matches.ndim == 1 and matches.dtype.kind == corners.dtype.kind == "i", "vote_matches")
    require(
        corners.shape == (len(matches), axes) and weights.shape == matches.shape, "vote_corners"
    )
    require(falloff.ndim == axes and falloff.dtype.kind == "f", "vote_falloff")
    for part in (weights, falloff, gradient):
        require(((part >= 0) & (part < 1e9)).all(), "vote_weights")
    return Votes(corners, matches, weights, falloff, float(gradient))


def _read_atlas(arrays: dict[str, Array], axes: int) -> Atlas:
    usable, shapes = np.ascontiguousarray(arrays["usable"]), arrays["exemplar_shapes"]
    numbers, matrices, boxes = (arrays[f"view_{key}"] for key in ("exemplars", "matrices", "boxes"))
    require(usable.dtype == bool and usable.ndim == axes, "usable")
    require(all(array.dtype.kind == "i" for array in (shapes, numbers, boxes)), "views")
    require(shapes.shape[1:] == (axes,) and shapes.size and shapes.min() > 0, "exemplar_shapes")
    require(numbers.ndim == 1 and numbers.size, "view_exemplars")
    require(numbers.min() >= 0 and numbers.max() < len(shapes), "view_exemplars")
    require(matrices.shape == (len(numbers), axes, axes), "view_matrices")
    require((np.abs(matrices) <= _LARGEST_STRETCH).all(), "view_matrices")
    require(boxes.shape == (len(numbers), 2, axes), "view_boxes")
    views = []
    starts = arrays.get("view_starts")
    if starts is not None:
        require(starts.dtype.kind == "i" and starts.shape == (len(numbers), axes), "view_starts")
        require((np.abs(np.linalg.det(matrices)) > _LARGEST_STRETCH**-axes).all(), "view_matrices")
    for k, (number, matrix, (lo, hi)) in enumerate(
        zip(numbers.tolist(), matrices, boxes, strict=True)
    ):
        require(((lo > 0) & (lo < hi) & (hi < usable.shape)).all(), "view_boxes")
        view = View(number, matrix, tuple(lo.tolist()), tuple((hi - lo).tolist()))
        if starts is None:
            fits = (np.abs(matrix) @ view.shape == shapes[number]).all()
            require(fits or not view.is_exact, "view_boxes")
        else:
            spare = whole_shape(shapes[number], matrix) - (hi - lo)
            require(((starts[k] >= 0) & (starts[k] <= spare)).all(), "view_starts")
            view = replace(view, start=tuple(starts[k].tolist()))
        views.append(view)
    if (warp := arrays.get("view_warp")) is not None:
        require(warp.dtype.kind == "f" and warp.ndim - 1 == axes == warp.shape[-1], "view_warp")
        require(warp.size and (np.abs(warp) <= _LARGEST_STRETCH).all(), "view_warp")
        views[0] = replace(views[0], warp=warp.astype(np.float32))
    return Atlas(tuple(map(tuple, shapes.tolist())), tuple(views), usable)
