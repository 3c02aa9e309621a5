"""The main job by patches: their size, their steering, and the pool that spares tiny ones."""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.patch import budget, phases
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import PatchEngine, Steering
from texsynx.algorithms.patch.sizing import feature_size
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.image.motifs import find_motifs, scatter
from texsynx.image.transforms import ScaleField
from texsynx.imaging.lattice import Lattice
from texsynx.kernels.patches import EMPTY
from texsynx.methods import GraphCut, PatchMethod
from texsynx.results.index_map import IndexMap
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Run, parallel_map

# Among a few large tiles, a patch reaches this many times as far, so that its seam finds a joint,
_TILING_REACH = 3
# and balance counts for this much, or it would insist on the tiles that are only partly shown.
_TILING_BALANCE = 0.2
_CELLS_TOUCHED = 1 << 21  # by one thread at a time


class Job(NamedTuple):
    features: Features
    atlas: Atlas
    shape: Shape
    wrap: tuple[bool, ...]
    even_lighting: bool
    run: Run


def by_patches(
    job: Job, options: PatchMethod, lattices: Sequence[Lattice], scales: ScaleField
) -> tuple[IndexMap, dict[str, Any]]:
    features, atlas, shape, wrap, evened, run = job
    motifs = None
    if len(scales.rungs()) == 1 and plan.is_automatic(options) and not is_regular(lattices):
        motifs = find_motifs(features, atlas, shape)
    ground = atlas if motifs is None else replace(atlas, usable=motifs.ground)
    index, stats = _lay(job._replace(atlas=ground, run=run.part(0, 0.9)), options, lattices, scales)
    if motifs is not None:
        stats["motifs"] = scatter(motifs, ground, index, wrap, run.seed)
    step = np.subtract(stats["patch"], stats["overlap"]) + stats["reach"]
    blend = plan.choose_blend(options.blend, options.blend_width, features, step.max())
    return IndexMap(index, atlas, blend, wrap, None, evened, mends_cliffs="data"), stats


def _lay(
    job: Job,
    options: PatchMethod,
    lattices: Sequence[Lattice],
    scales: ScaleField,
    may_pool: bool = True,
) -> tuple[Array, dict[str, Any]]:
    features, atlas, shape, wrap, _, run = job
    rungs, steering = len(scales.rungs()), Steering()
    patch = budget.with_affordable_overlap(options, _patch_size(job, options, rungs), shape)
    if rungs > 1:
        patch = _affordable_without_a_pool(job, options, scales, patch)
        steering = scales.steering(atlas, patch.side)
    elif len(atlas.views) == 1:
        lock = phases.lock_phase(features, atlas, lattices[0], shape, wrap, run)
        steering = Steering(lock=lock)
    is_tiling = steering.lock is not None and lattices[0].is_tiling
    if is_tiling and plan.is_automatic(options):
        patch = patch._replace(behind=patch.behind * _TILING_REACH)
        options = replace(options, balance=options.balance * _TILING_BALANCE)
    fitted = patch.within(np.array(shape))
    settings = plan.choose_settings(options, features, atlas, fitted, run.seed)

    def engine_on(index: Array, wraps: Sequence[bool]) -> PatchEngine:
        afforded = budget.within_budget(settings, options, atlas, fitted, index.shape)
        return PatchEngine(
            features, atlas, index, wraps, patch, afforded, run.workers, steering=steering
        )

    pool = None
    if may_pool and rungs == 1:
        pool = budget.pool_shape(settings, options, atlas, fitted, shape)
    index = _empty_index(pool or shape, run.workers)
    engine = engine_on(index, [each and pool is None for each in wrap])
    rounds = options.refine if isinstance(options, GraphCut) else 0
    laying, grown = run.part(0, 0.85 if pool else 1), 4 / (4 + rounds)
    staggered = isinstance(options, GraphCut) and options.placement == "auto"
    engine.grow(laying.part(0, grown), staggered=staggered)
    engine.refine(rounds, laying.part(grown, 1), extending=is_tiling)
    if pool is None:
        return index, engine.stats
    assert isinstance(options, GraphCut)
    lattice = lattices[0] if steering.lock is not None else Lattice(lattices[0].waves[:0])
    index = _enlarged(index, job._replace(run=run.part(0.85, 1)), options, lattice, scales)
    whole = engine_on(index, wrap)
    whole.record_cost()
    return index, engine.stats | {"pool": pool, "seam_cost": whole.stats["seam_cost"]}


def _affordable_without_a_pool(
    job: Job, options: PatchMethod, scales: ScaleField, asked: plan.PatchSize
) -> plan.PatchSize:
    """One pool cannot serve a scale that varies, so a tiny patch is enlarged, if it can be."""
    if not isinstance(options, GraphCut) or options.exact or options.patch is None:
        return asked
    size, density = asked, scales.steering(job.atlas, asked.side).density(job.shape)
    overlap = options.overlap and tuple(asked.overlap.tolist())
    with contextlib.suppress(InputError):  # no larger one fits the exemplar
        while not budget.is_affordable(size, job.shape, density):
            side = tuple((size.side + 1 + size.side // 8).tolist())
            larger = replace(options, patch=side, overlap=overlap)
            size = _patch_size(job, larger, len(scales.rungs()))
    if size is not asked:
        warnings.warn(
            f"patch {tuple(asked.side.tolist())} would take very long with a scale that varies, so "
            f"it is {tuple(size.side.tolist())}; exact=True keeps it",
            stacklevel=2,
        )
    return size


def _empty_index(shape: Shape, workers: int) -> Array:
    """The first touch of a large array is slow enough to share."""
    index = np.empty(shape, np.int32)
    parts = np.array_split(index.reshape(-1), index.size // _CELLS_TOUCHED + 1)
    parallel_map(lambda part: part.fill(EMPTY), parts, workers)
    return index


def _enlarged(
    pool: Array, job: Job, options: GraphCut, lattice: Lattice, scales: ScaleField
) -> Array:
    """The whole output, in large patches of a piece that was made from tiny ones."""
    atlas = Atlas.upright([pool.shape], job.run.workers)
    sources = atlas.assemble([pool[..., None]])[..., 0]
    cells = job.features.cells.reshape(job.atlas.usable.size, -1).take(sources, axis=0)
    job = job._replace(features=job.features._replace(cells=cells), atlas=atlas)
    large = GraphCut(cost=options.cost, gradient_floor=options.gradient_floor)
    return np.asarray(sources.take(_lay(job, large, [lattice], scales, may_pool=False)[0]))


def is_regular(lattices: Sequence[Lattice]) -> bool:
    return any(len(each.waves) for each in lattices)


def _patch_size(job: Job, options: PatchMethod, rungs: int) -> plan.PatchSize:
    """The size that suits the views at the smallest scale, which come first."""
    features, atlas = job.features, job.atlas
    views = atlas.views[: len(atlas.views) // rungs]
    room = np.min([view.shape for view in views], axis=0)
    if room.min() < plan.SMALLEST_EXEMPLAR // 2:
        raise InputError(
            f"scale shrinks the exemplar to {tuple(room.tolist())}; use a larger scale"
        )
    ends = np.max([view.box[1] for view in views], axis=0) + 1
    usable, first = atlas.usable[tuple(map(slice, ends))], views[0].region
    if not plan.is_automatic(options):
        return plan.choose_size(options, room, usable)
    feature = feature_size(features.cells[first][..., : features.colors], usable[first])
    return plan.automatic_size(options, room, usable, feature, job.shape, job.wrap)
