"""Runs the chosen method on one hole, within a crop of the image."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.holes import HoleFill, HoleProblem
from texsynx.algorithms.optimization.texture_optimization import Guidance, optimize
from texsynx.algorithms.patch import budget
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.hole_filling import fill_with_patches
from texsynx.algorithms.pixel import growing, neighborhood, stencils
from texsynx.algorithms.pixel.neighborhood_plan import Source
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, working_copy
from texsynx.exemplar.values import float_copy
from texsynx.imaging import boxes, pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.patches import EMPTY
from texsynx.methods import (
    GraphCut,
    Growing,
    Method,
    Neighborhood,
    Optimization,
    PatchMethod,
    Priority,
)
from texsynx.repair import scene_fill, thin_holes
from texsynx.repair.guides import Guide
from texsynx.repair.scene_levels import Scene, halo_of
from texsynx.results.blending import MAX_MEMBRANE_WIDTH, MEMBRANE, Blend
from texsynx.results.index_map import IndexMap
from texsynx.results.votes import QuadraticTerm
from texsynx.support.checks import Array, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# The known cells around a hole that a method other than the default works with.
_MARGIN = 32
# The known cells that the default method keeps around a hole, to compare tones.
_BLEND_MARGIN = 12
# Steps of tone fade over this many hole depths.
_OWN_REACH = 1.0
# Or this many, so that a guide or an exemplar keeps its look, and an open border does not drift.
_SHORT_REACH = 0.15
# A cut patch's side, in hole depths and in cells.
_PATCH_DEPTHS = 1.5
_PATCH_SIDES = (16, 96)
# How firmly optimization holds the known cells, beside the texture.
_HOLD = 100.0


class Filled(NamedTuple):
    box: Array
    """In the crop."""
    source: IndexMap
    stats: dict[str, Any]


class Filler:
    """The first exemplar is the crop. Patches come from the last."""

    def __init__(
        self, exemplars: Exemplars, known: Array, hole: Array, usable: Array, edges: bool, run: Run
    ) -> None:
        self._exemplars, self._hole, self._run = exemplars, hole, run
        self._masks = [known, usable][: len(exemplars.shapes)]
        self._poses = [(n, np.eye(hole.ndim)) for n in range(len(self._masks))]
        self._atlas = Atlas.arrange(exemplars.shapes, self._masks, self._poses, run.workers)
        self._features = working_copy(
            exemplars, self._atlas, run.workers, even_lighting=False, edges=edges
        )
        cells = [np.ascontiguousarray(self._features.cells[v.region]) for v in self._atlas.views]
        self._problem = HoleProblem(Level(cells[0], known), hole, Level(cells[-1], usable))
        self._box = boxes.grown(boxes.bounds(hole), _MARGIN, hole.shape)

    def fill_by_default(self, is_thin: bool, guide: Guide | None, crop: Array) -> Filled:
        """`crop` is where the first exemplar lies in the picture."""
        scene = Scene.of(self._problem, self._features.colors, self._run.workers)
        level = None if is_thin else scene_fill.plan_level(scene, guide is not None)
        box = boxes.grown(boxes.bounds(self._hole), _BLEND_MARGIN, self._hole.shape)
        depth = int(pyramid.depth_in(self._hole[boxes.region(box)]).max())
        is_open = any(self._hole.take((0, -1), axis).any() for axis in (0, 1))
        is_plain = scene.is_own_source and not is_open and guide is None
        reach = depth * (_OWN_REACH if is_plain else _SHORT_REACH)
        blend = Blend(MEMBRANE, min(reach / 2, MAX_MEMBRANE_WIDTH))
        stats = {"halo": halo_of(scene, box)}
        if level is None:
            if guide is not None:
                warnings.warn("guide is not followed, as there is too little to copy", stacklevel=4)
            fill, work = thin_holes.complete(scene.as_problem(), self._run)
            return self._from_matches(fill.box, fill.matches, stats | work, blend)

        layer, wanted = self._exemplars.first, None
        if guide is not None:
            last = layer._replace(maps=layer.maps[-1:])
            wanted = guide.as_features(
                crop, self._hole, last, scene.source.cells[0], scene.source.usable[0]
            )
        sources, work = scene_fill.fill_scene(scene, level, wanted, self._run)
        source = self._map_of_pieces(box, sources, blend)
        if guide is not None:
            made = source._render(layer._replace(has_channels=True), self._run.workers)
            levels = guide.levels(box + crop[0], made, layer, self._hole[boxes.region(box)])
            source = replace(source, levels=levels)
        return Filled(box, source, stats | work)

    def _map_of_pieces(self, box: Array, sources: Array, blend: Blend) -> IndexMap:
        """`sources` are the hole's (view, y, x), where view 1 is the source's mirror image."""
        if sources[:, 0].any():
            poses = [*self._poses, (self._poses[-1][0], np.diag([1.0, -1.0]))]
            self._atlas = Atlas.arrange(self._exemplars.shapes, self._masks, poses, 1)
        origins = np.array([view.origin for view in self._atlas.views[len(self._poses) - 1 :]])
        index = np.zeros(boxes.shape_of(box), np.int32)
        places = sources[:, 1:] + origins[sources[:, 0]]
        index[self._hole[boxes.region(box)]] = places[:, 0] * self._atlas.shape[1] + places[:, 1]
        return self._source_map(box, index, blend)

    def fill(self, options: Method) -> Filled:
        if isinstance(options, PatchMethod):
            return self._by_patches(options)
        if isinstance(options, Optimization):
            return self._by_optimization(options)
        if isinstance(options, Neighborhood):
            return self._by_spiral(options)
        return self._by_growing(options)

    def _by_growing(self, options: Growing | Priority) -> Filled:
        problem, source = self._problem, self._source_features()
        if isinstance(options, Growing):
            radius = growing.choose_radius(
                options, problem.source.usable, min(source.cells.shape[:-1])
            )
        else:
            wanted = stencils.radius_of(per_axis(options.patch, "patch", self._hole.ndim))
            radius = problem.fit_radius(wanted, may_shrink=False)
        fill, allowed = HoleFill.around(problem, radius), problem.allowed(radius)
        fill.seed_if_blank(source.cells, allowed, self._run.seed)
        if isinstance(options, Growing):
            made = growing.grow_from(fill.canvas, source, allowed, radius, options, self._run)
        else:
            made = growing.fill_by_priority(
                fill.canvas, source, allowed, radius, options, self._run
            )
        return self._from_matches(fill.box, fill.matches, {"passes": made.passes}, Blend())

    def _by_spiral(self, options: Neighborhood) -> Filled:
        region, (image, hole, source) = boxes.region(self._box), self._problem
        part = HoleProblem(Level(image.cells[region], image.usable[region]), hole[region], source)
        if options.order == "auto":
            options = replace(options, order="spiral")
        made = neighborhood.synthesize(
            self._source_features(),
            [Source(source.usable)],
            None,
            part.hole.shape,
            (False,) * hole.ndim,
            options,
            self._run,
            problem=part,
        )
        stats = {"passes": made.passes}
        return self._from_matches(self._box, made.canvas.matches[0], stats, Blend())

    def _by_patches(self, options: PatchMethod) -> Filled:
        atlas, region = self._copyable(), boxes.region(self._box)
        index = np.where(self._hole, np.int32(EMPTY), atlas.indices(atlas.views[0]))[region].copy()
        room = np.array(self._problem.source.usable.shape)
        if options.patch is None:
            side = np.clip(_PATCH_DEPTHS * pyramid.depth_in(index < 0).max(), *_PATCH_SIDES)
            room = np.minimum(room, int(2 * side))
        if isinstance(options, GraphCut) and options.placement == "auto":
            options = replace(options, placement="subpatch")
        size = plan.choose_size(options, room, atlas.usable)
        if not (isinstance(options, GraphCut) and options.placement == "entire"):
            size = size._replace(behind=0 * room, ahead=0 * room)
        size = size.within(np.array(index.shape))
        if options.patch is not None:
            size = budget.with_affordable_overlap(options, size, index.shape)
        settings = plan.choose_settings(options, self._features, atlas, size, self._run.seed)
        if options.patch is not None:
            settings = budget.within_budget(settings, options, atlas, size, index.shape)
        rounds = options.refine if isinstance(options, GraphCut) else 0
        stats = fill_with_patches(self._features, atlas, index, size, settings, rounds, self._run)
        blend = plan.choose_blend(options.blend, options.blend_width, self._features)
        return Filled(self._box, self._source_map(self._box, index, blend), stats)

    def _by_optimization(self, options: Optimization) -> Filled:
        if options.controls or options.start is not None or options.callback is not None:
            raise InputError("a repair takes no control, start or callback; leave them out")
        cells = float_copy(self._exemplars, self._atlas, False, self._run.workers)[0]
        region, workers = boxes.region(self._box), self._run.workers
        own, known = cells[self._atlas.views[0].region][region], self._problem.image.usable[region]
        start = pyramid.push_pull_fill(own, known, workers) if known.any() else None
        guidance = Guidance(start, [QuadraticTerm(own, known * np.float32(_HOLD))])
        wrap, source = (False,) * known.ndim, Level(cells, self._copyable().usable)
        state, passes = optimize(source, known.shape, wrap, options, guidance, self._run)
        made = replace(self._source_map(self._box, state.sources, Blend()), votes=state.votes)
        return Filled(self._box, made, {"passes": passes})

    def _source_features(self) -> Features:
        return self._features._replace(cells=self._problem.source.cells)

    def _copyable(self) -> Atlas:
        usable = np.zeros_like(self._atlas.usable)
        usable[self._atlas.views[-1].region] = self._problem.source.usable
        return replace(self._atlas, usable=usable)

    def _from_matches(
        self, box: Array, matches: Array, stats: dict[str, Any], blend: Blend
    ) -> Filled:
        index = self._atlas.indices(self._atlas.views[-1]).ravel()[matches]
        return Filled(box, self._source_map(box, index, blend), stats)

    def _source_map(self, box: Array, index: Array, blend: Blend) -> IndexMap:
        """Cells outside the hole are their own source, or have none if they are another hole's."""
        region, atlas = boxes.region(box), self._atlas
        part = replace(
            atlas.views[0], origin=tuple((box[0] + 1).tolist()), shape=boxes.shape_of(box)
        )
        own = np.where(self._problem.image.usable[region], atlas.indices(part), np.int32(EMPTY))
        hole = self._hole[region]
        return IndexMap(np.where(hole, index, own), atlas, blend, (False,) * hole.ndim, ~hole)
