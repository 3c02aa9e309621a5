"""Neighborhood search over a pyramid of meshes.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapter 6. Each vertex takes a place in
the exemplar and not only a color, so that any point between vertices has a source too.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.pixel.level_searches import LevelSearches
from texsynx.algorithms.pixel.neighborhood_plan import LevelPlan, Source, plan_levels
from texsynx.algorithms.usage import Usage
from texsynx.exemplar.features import Features
from texsynx.kernels import surfaces
from texsynx.kernels.surfaces import Tiling
from texsynx.methods import Neighborhood
from texsynx.support.checks import Array
from texsynx.support.run import Run

# No level has fewer vertices than this. Fewer could not hold a neighborhood.
_FEWEST_VERTICES = 150
# Sweeps of relaxation on the coarsest level, and on each finer one, which starts from its parent.
_FIRST_SWEEPS, _SWEEPS = 100, 6
# A pass in random order runs as this many waves. More follows the order more closely.
_WAVES = 16
_PASSES = 2


class Orientation(NamedTuple):
    symmetry: int
    """Turns by a multiple of 360 degrees over this are free. Zero leaves directions random."""
    guide: Callable[[Tiling, int], Array] | None = None
    """Takes a level and its number, and gives the exemplar's x axis at each vertex."""


class Textured(NamedTuple):
    tiling: Tiling
    places: Array
    """Each vertex's (y, x) in the working copy."""
    passes: list[dict[str, Any]]


def synthesize(
    features: Features,
    usable: Array,
    finest: Tiling,
    orientation: Orientation,
    options: Neighborhood,
    run: Run,
) -> Textured:
    plans = plan_levels(features.cells, [Source(usable)], options, run.workers)
    tilings = _pyramid(finest, len(plans), run.workers)
    rng = np.random.default_rng(run.seed)
    passes: list[dict[str, Any]] = []
    above: Textured | None = None
    for number, tiling in reversed(list(enumerate(tilings))):
        parent = None if above is None else plans[number + 1].level.cells
        searches = LevelSearches(plans[number], parent, features.channels, options, run)
        inherited, rights = _inherit(tiling, above)
        _orient(tiling, number, rights, orientation, rng)
        level = _passes(tiling, inherited, searches, plans[number], options, rng, run.workers)
        for places, record in level:
            above = Textured(tiling, places, passes)
            passes.append({"level": number, **record})
        run.report(0.25**number)
    assert above is not None
    return above


def _pyramid(finest: Tiling, most: int, workers: int) -> list[Tiling]:
    """Each level has a quarter of the vertices, at half the size."""
    tilings = [finest]
    while len(tilings) < most:
        count = len(finest.points) // 4 ** len(tilings)
        if count < _FEWEST_VERTICES:
            break
        points, faces, _ = surfaces.retile(
            tilings[-1].points / 2, tilings[-1].faces, count, workers
        )
        tilings.append(Tiling(points, faces, workers))
    return tilings


def _inherit(tiling: Tiling, above: Textured | None) -> tuple[Array, Array | None]:
    """The place and the direction that the coarser level has under each vertex."""
    if above is None:
        return np.full((len(tiling.points), 2), np.nan, np.float32), None
    traced = above.tiling.trace(above.places, tiling.points / 2, tiling.normals())
    return 2 * traced.places[:, 0], traced.rights[:, 0]


def _orient(
    tiling: Tiling,
    number: int,
    rights: Array | None,
    orientation: Orientation,
    rng: "np.random.Generator",
) -> None:
    guide = None if orientation.guide is None else orientation.guide(tiling, number)
    if not orientation.symmetry:
        tiling.orient(
            rng.normal(size=tiling.points.shape) if rights is None else rights, None, 1, 0
        )
    elif rights is None:
        tiling.orient(guide, guide, orientation.symmetry, _FIRST_SWEEPS)
    else:
        tiling.orient(rights, guide, orientation.symmetry, _SWEEPS)


def _passes(
    tiling: Tiling,
    inherited: Array,
    searches: LevelSearches,
    plan: LevelPlan,
    options: Neighborhood,
    rng: "np.random.Generator",
    workers: int,
) -> Iterator[tuple[Array, dict[str, Any]]]:
    count, usage, places = len(inherited), Usage(options.balance, workers), inherited
    kinds = ["symmetric"] * (options.passes or _PASSES)
    if np.isnan(inherited).all():
        kinds = ["growing", *kinds]
    elif not options.coherent:  # otherwise the parent's places already extrapolate the level
        kinds = ["extrapolating", *kinds]
    for kind in kinds:
        grows = kind == "growing"
        wave = 1 if grows else -(-count // _WAVES)
        # A wave's own order changes nothing, and that of the vertices suits the cache.
        order = (
            tiling.spreading_order()
            if grows
            else np.argsort(rng.permutation(count) // wave, kind="stable")
        )
        cells = _cells(places, plan.allowed[0])
        bias = usage.bias([cells], [None], plan.allowed) if options.balance and not grows else None
        places, error = tiling.search(
            searches["symmetric" if grows else kind][0],
            bias,
            places,
            inherited,
            order,
            wave,
            int(rng.integers(1 << 63)),
        )
        changed = float((_cells(places, plan.allowed[0]) != cells).mean())
        yield places, {"kind": kind, "error": error, "changed": changed}


def _cells(places: Array, level: Array) -> Array:
    nearest = np.rint(np.nan_to_num(places)).astype(np.intp)
    return np.asarray(np.ravel_multi_index(tuple(nearest.T), level.shape, mode="clip"))
