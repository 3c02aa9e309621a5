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
_FIRST_SWEEPS = 100  # of relaxation on the coarsest level; more give smoother directions
_SWEEPS = 6  # on each finer one, which starts from its parent
# A pass in random order runs as this many waves. More follows the order more closely.
_WAVES = 16
_PASSES = 2


class Orientation(NamedTuple):
    symmetry: int
    """Turns by a multiple of 360 degrees over this are free. Zero leaves directions random."""
    guide: Callable[[Tiling, int], Array] | None = None
    """Takes a level and its number, and gives the exemplar's x axis at each vertex."""


class MeshLevel(NamedTuple):
    tiling: Tiling
    places: Array
    """Each vertex's (y, x) in the working copy."""
    passes: list[dict[str, Any]]


def synthesize(
    features: Features,
    usable: Array,
    given: tuple[Array, Array],
    finest: Tiling,
    orientation: Orientation,
    options: Neighborhood,
    run: Run,
) -> MeshLevel:
    """`given` holds the points and faces that `finest` was retiled from, in its units."""
    plans = plan_levels(features.cells, [Source(usable)], options, run.workers)
    tilings = _pyramid(given, finest, len(plans), run.workers)
    rng = np.random.default_rng(run.seed)
    passes: list[dict[str, Any]] = []
    above: MeshLevel | None = None
    for number, tiling in reversed(list(enumerate(tilings))):
        parent = None if above is None else plans[number + 1].level.cells
        searches = LevelSearches(plans[number], parent, features.channels, options, run)
        inherited, rights = _inherit(tiling, above)
        guide = None if orientation.guide is None else orientation.guide(tiling, number)
        if not orientation.symmetry:
            start = rng.normal(size=tiling.points.shape) if rights is None else rights
            tiling.orient(start, None, 1, 0)
        elif rights is None:
            tiling.orient(guide, guide, orientation.symmetry, _FIRST_SWEEPS)
        else:
            tiling.orient(rights, guide, orientation.symmetry, _SWEEPS)
        level = _passes(tiling, inherited, searches, plans[number], options, rng, run.workers)
        for places, record in level:
            above = MeshLevel(tiling, places, passes)
            passes.append({"level": number, **record})
        run.report(0.25**number)
    assert above is not None
    return above


def _pyramid(given: tuple[Array, Array], finest: Tiling, most: int, workers: int) -> list[Tiling]:
    """Each level has a quarter of the vertices, at half the size."""
    tilings = [finest]
    while len(tilings) < most:
        count = len(finest.points) // 4 ** len(tilings)
        if count < _FEWEST_VERTICES:
            break
        # Refining a coarse model is quicker than thinning the finer level.
        points, faces = tilings[-1].points / 2, tilings[-1].faces
        if len(given[0]) <= count:
            points, faces = given[0] / 2 ** len(tilings), given[1]
        points, faces, _ = surfaces.retile(points, faces, count, workers)
        tilings.append(Tiling(points, faces, workers))
    return tilings


def _inherit(tiling: Tiling, above: MeshLevel | None) -> tuple[Array, Array | None]:
    """The place and the direction that the coarser level has under each vertex."""
    if above is None:
        return np.full((len(tiling.points), 2), np.nan, np.float32), None
    traced = above.tiling.trace(above.places, tiling.points / 2, tiling.normals())
    return 2 * traced.places[:, 0], traced.rights[:, 0]


def _visit(tiling: Tiling, order: str, rng: "np.random.Generator") -> tuple[Array, int]:
    """The order of a pass's vertices, and how many of them are searched at once."""
    count, (x, y, z) = len(tiling.points), tiling.points.T
    if order == "scanline":
        return np.lexsort((x, np.rint(z), -np.rint(y))), 1
    if order == "spiral":
        return tiling.spreading_order()[::-1], 1
    wave = count if order == "independent" else -(-count // _WAVES)
    # The order within a wave changes nothing, and that of the vertices suits the cache.
    return np.argsort(rng.permutation(count) // wave, kind="stable"), wave


def _passes(
    tiling: Tiling,
    inherited: Array,
    searches: LevelSearches,
    plan: LevelPlan,
    options: Neighborhood,
    rng: "np.random.Generator",
    workers: int,
) -> Iterator[tuple[Array, dict[str, Any]]]:
    usage, places = Usage(options.balance, workers), inherited
    kinds = ["symmetric"] * (options.passes or _PASSES)
    if np.isnan(inherited).all():
        kinds = ["growing", *kinds]
    elif not options.coherent:  # otherwise the parent's places already extrapolate the level
        kinds = ["extrapolating", *kinds]
    for kind in kinds:
        grows = kind == "growing"
        order, wave = (tiling.spreading_order(), 1) if grows else _visit(tiling, options.order, rng)
        cells = _cells(places, plan.allowed[0])
        bias = usage.bias([cells], [None], plan.allowed) if options.balance and not grows else None
        search, seed = searches["symmetric" if grows else kind][0], int(rng.integers(1 << 63))
        places, error = tiling.search(search, bias, places, inherited, order, wave, seed)
        changed = float((_cells(places, plan.allowed[0]) != cells).mean())
        yield places, {"kind": kind, "error": error, "changed": changed}


def _cells(places: Array, level: Array) -> Array:
    nearest = np.rint(np.nan_to_num(places)).astype(np.intp)
    return np.asarray(np.ravel_multi_index(tuple(nearest.T), level.shape, mode="clip"))
