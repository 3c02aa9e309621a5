"""Runs the chosen method on one hole, within a crop of the image."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.holes import HoleFill, HoleProblem
from texsynx.algorithms.optimization.texture_optimization import Guidance, optimize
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
from texsynx.repair import completion
from texsynx.results.blending import MAX_WIDTH, MEMBRANE, Blend
from texsynx.results.index_map import IndexMap
from texsynx.results.votes import QuadraticTerm
from texsynx.support.checks import Array, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# The known cells around a hole that a method other than the default works with.
_MARGIN = 32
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
        masks = [known, usable][: len(exemplars.shapes)]
        upright = [(n, np.eye(hole.ndim)) for n in range(len(masks))]
        self._atlas = Atlas.arrange(exemplars.shapes, masks, upright, run.workers)
        self._features = working_copy(
            exemplars, self._atlas, run.workers, even_lighting=False, edges=edges
        )
        cells = [np.ascontiguousarray(self._features.cells[v.region]) for v in self._atlas.views]
        self._problem = HoleProblem(Level(cells[0], known), hole, Level(cells[-1], usable))
        self._box = boxes.grown(boxes.bounds(hole), _MARGIN, hole.shape)

    def fill(self, options: Method | None) -> Filled:
        """None is the default method."""
        if options is None:
            site, stats = completion.complete(self._problem, self._features.colors, self._run)
            return self._from_matches(site.box, site.matches, stats, Blend(MEMBRANE, MAX_WIDTH))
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
        site, allowed = HoleFill.around(problem, radius), problem.allowed(radius)
        site.seed_if_blank(source.cells, allowed, self._run.seed)
        if isinstance(options, Growing):
            made = growing.grow_from(site.canvas, source, allowed, radius, options, self._run)
        else:
            made = growing.fill_by_priority(
                site.canvas, source, allowed, radius, options, self._run
            )
        return self._from_matches(site.box, site.matches, {"passes": made.passes}, Blend())

    def _by_spiral(self, options: Neighborhood) -> Filled:
        region, (image, hole, source, _) = boxes.region(self._box), self._problem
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
        if isinstance(options, GraphCut) and options.placement != "random":
            options = replace(options, placement="subpatch")
        size = plan.choose_size(options, room, atlas.usable)
        size = size._replace(behind=0 * room, ahead=0 * room).within(np.array(index.shape))
        settings = plan.choose_settings(options, self._features, atlas, size, self._run.seed)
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
        own = np.where(self._problem.image.usable, atlas.indices(atlas.views[0]), np.int32(EMPTY))
        hole = self._hole[region]
        return IndexMap(
            np.where(hole, index, own[region]), atlas, blend, (False,) * hole.ndim, ~hole
        )
