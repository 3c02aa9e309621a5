"""The main job: more of a texture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from texsynx.algorithms.patch import phases
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.pixel import growing, neighborhood
from texsynx.algorithms.pixel.neighborhood import pixel_stats
from texsynx.algorithms.pixel.neighborhood_plan import Source
from texsynx.exemplar.atlas import Atlas, place_views
from texsynx.exemplar.evening import Evening, as_setting
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, working_copy
from texsynx.exemplar.opening import open_exemplars, open_masks
from texsynx.exemplar.poses import pose_matrices
from texsynx.exemplar.posing import resampling_once
from texsynx.image.by_patches import Job, by_patches, is_regular
from texsynx.image.choosing_views import Poses, choose_parts, choose_views
from texsynx.image.limits import require_fit
from texsynx.image.optimize import run_optimization
from texsynx.image.patchwork import masks_without_patchwork
from texsynx.image.transforms import ScaleField
from texsynx.imaging.lattice import Lattice
from texsynx.methods import (
    GraphCut,
    Growing,
    Method,
    Neighborhood,
    Optimization,
    PatchMethod,
    Priority,
    Quilting,
    as_options,
)
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result, evened_result
from texsynx.support.checks import Array, flag, grid_shape, wrapping
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import ImageLike, MasksLike, Seed, TexturesLike

_QUICK_LAYOUT = GraphCut(trials=1, refine=0)


def synthesize(
    exemplar: TexturesLike,
    shape: Sequence[int],
    *,
    method: str | Method = "auto",
    tileable: bool | Sequence[bool] = False,
    usable: MasksLike | None = None,
    transforms: str | Sequence[str] = (),
    scale: ImageLike | None = None,
    even_lighting: bool | Literal["auto"] = "auto",
    stretch: bool = True,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make a texture of any size from an example.

    Parameters
    ----------
    exemplar : TexturesLike
        An array, an image file, a Material or its folder, or a list of them. An array has as many
        axes as `shape`, and may have one more for channels.
    shape : Sequence[int]
        The output's grid, such as (height, width). It has 1 to 3 axes.
    method : str or Method
        "auto", "graphcut", "quilting", "neighborhood", "growing", "priority", "optimization", or an
        options object from `texsynx.methods`.
    tileable : bool or Sequence[bool]
        Whether the output wraps around: one flag, or one for each axis.
    usable : MasksLike or None
        A mask, or a list with one for each exemplar. White or True may be copied.
    transforms : str or Sequence[str]
        Further poses for patches: "mirror", "mirror_x", "mirror_y", "rotate" (quarter turns),
        "scale", or an amount such as "rotate:30" or "scale:1.5".
    scale : ImageLike or None
        How large the exemplar appears: a number, a (top, bottom) pair for perspective, or an array
        that is stretched over the output.
    even_lighting : bool or Literal["auto"]
        Remove slow changes of light from the exemplar first, and level the steps that remain at
        seams. "auto" does so for a color picture whose light would show, unless the method has
        `blend="none"`.
    stretch : bool
        Let a regular pattern stretch slightly, so that a tileable output holds whole periods.
        Without it, cells are never resampled for that.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The output, and its source map.

    Raises
    ------
    InputError
        An argument is wrong. The message says which, and what to do.
    LimitError
        The job cannot fit in memory.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> result = tx.synthesize(tx.samples.load("gravel"), (200, 300), tileable=True, rng=1)
    >>> result.array.shape
    (200, 300)
    """
    size, options = grid_shape(shape), as_options(method)
    wrap = wrapping(tileable, size)
    setting, stretch = as_setting(even_lighting, "even_lighting"), flag(stretch, "stretch")
    if len(size) == 3 and isinstance(options, Quilting):
        raise InputError('method="quilting" cuts along paths, so it needs 1 or 2 axes; use "auto"')
    if any(wrap) and isinstance(options, Priority):
        raise InputError('method="priority" cannot wrap around; use "auto", or leave out tileable')
    matrices, scales = pose_matrices(transforms, len(size)), ScaleField.parse(scale, size)
    exemplars = open_exemplars(exemplar, len(size), "exemplar", whole=True)
    masks = open_masks(exemplars, usable, "usable")
    plan.require_room(exemplars.shapes, "exemplar")
    if any(mask is not None and not mask.any() for mask in masks):
        raise InputError("usable marks nothing; make what may be copied white or True")
    exemplars.require_finite(masks, "exemplar")
    rungs = scales.rungs()
    poses, side = choose_views(exemplars.shapes, matrices, rungs, size, options)
    edges = not isinstance(options, Optimization | Priority) and options.edges
    by_pixels = not isinstance(options, PatchMethod)
    if by_pixels and len(rungs) > 1:
        raise InputError(
            'a scale that varies needs a patch method; use method="auto", or one number'
        )
    blend = options.blend if isinstance(options, PatchMethod) else "none"
    searches = by_pixels * (1 + 2 * isinstance(options, Optimization))
    parts = choose_parts(exemplars.shapes, [None] * len(masks), poses, side, 0)  # for their size
    require_fit(exemplars, place_views(exemplars.shapes, poses, parts)[1], size, blend, searches)

    with start_run(rng, workers, progress, "Synthesizing") as run, resampling_once():
        is_exact = setting == "auto" and blend == "none" and not by_pixels
        evening = Evening.choose(exemplars, masks, False if is_exact else setting)
        exemplars, evened = evening.exemplars, evening.by_channel
        masks = masks_without_patchwork(evening, masks, run.workers)

        def arrange(
            views: Poses, longest: int | None = None, warp: Array | None = None
        ) -> tuple[Atlas, Features]:
            parts = choose_parts(exemplars.shapes, masks, views, longest, run.seed)
            atlas = Atlas.arrange(exemplars.shapes, masks, views, run.workers, warp, parts)
            if not atlas.usable.any():
                raise InputError("usable has no region that outlasts the scaling; mark more")
            return atlas, working_copy(exemplars, atlas, run.workers, evened, edges)

        identity, asked = np.eye(len(size)), poses[0][1]
        atlas, features = arrange([(n, identity) for n in range(len(masks))])
        lattices = phases.lattices_of(features, atlas)
        if stretch and len(rungs) == 1:
            poses = [
                (n, m @ lattices[n].seen_through(m).stretch_to_tile(size, wrap)) for n, m in poses
            ]
        if len(poses) > len(masks) or not all(np.array_equal(m, identity) for _, m in poses):
            atlas, features = arrange(poses, side)
        lattices = [lattices[n].seen_through(matrix) for n, matrix in poses]
        may_bend = stretch and (any(wrap) or exemplars.prepared) and not by_pixels
        warp = phases.straightening(features, atlas, lattices[0]) if may_bend else None
        if warp is not None:
            atlas, features = arrange(poses, side, warp)

        stretched = {"stretch": np.linalg.solve(asked, poses[0][1]).tolist()}
        job = Job(features, atlas, size, wrap, evened, run)
        controlled = None
        if isinstance(options, Optimization):
            source, stats, controlled = _by_optimization(job, exemplars, options, lattices, scales)
        elif isinstance(options, PatchMethod):
            source, stats = by_patches(job, options, lattices, scales)
        else:
            source, stats = _by_pixels(job, options, is_regular(lattices))
        return evened_result(evening, source, run, stats | stretched, controlled)


def _by_pixels(
    job: Job, options: Neighborhood | Growing | Priority, regular: bool
) -> tuple[IndexMap, dict[str, Any]]:
    features, atlas, shape, wrap, evened, run = job
    if isinstance(options, Growing):
        made = growing.grow(features, atlas, shape, wrap, options, run.part(0, 0.98))
    elif isinstance(options, Priority):
        made = growing.grow_by_priority(features, atlas, shape, options, run.part(0, 0.98))
    else:
        sources = [Source(atlas.usable)]
        made = neighborhood.synthesize(
            features, sources, None, shape, wrap, options, run.part(0, 0.98), regular=regular
        )
    source = IndexMap(made.canvas.matches[0], atlas, Blend(), wrap, None, evened)
    return source, pixel_stats(made, source)


def _by_optimization(
    job: Job,
    exemplars: Exemplars,
    options: Optimization,
    lattices: Sequence[Lattice],
    scales: ScaleField,
) -> tuple[IndexMap, dict[str, Any], Array | None]:
    _, atlas, shape, wrap, evened, run = job
    layout = None
    if is_regular(lattices) and options.layout == "auto" and options.start is None:
        quick = job._replace(run=run.part(0, 0.05))
        layout = by_patches(quick, _QUICK_LAYOUT, lattices, scales)[0].index
        options = replace(options, levels=options.levels or 1)  # coarser ones lose its phase
    state, stats, controlled = run_optimization(
        exemplars, atlas, shape, wrap, evened, layout, options, run.part(0.05, 0.95)
    )
    source = IndexMap(state.sources, atlas, Blend(), wrap, None, evened, votes=state.votes)
    return source, stats, controlled
