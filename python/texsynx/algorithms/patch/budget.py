"""Keeps a job's time in proportion to its output, however small its patches are."""

import math
import warnings
from dataclasses import replace

import numpy as np

from texsynx.algorithms.patch.sizing import FEWEST_MENDS, PatchSize
from texsynx.exemplar.atlas import Atlas
from texsynx.kernels.patches import SweepSettings
from texsynx.methods import GraphCut, PatchMethod
from texsynx.support.checks import Shape

# A whole job may score this many places for each output cell, and this many at least. Beyond that
# it draws samples, which is quicker, and finds matches that are a little worse.
_PLACES_A_CELL = 6
_FEWEST_PLACES = 6_000_000
# The samples that take as long as one such place, the fewest and most for a patch, and those kept.
_SAMPLES_A_PLACE = 5
_SAMPLES = (256, 1 << 22)
_SAMPLED_CANDIDATES = 4
# What a patch takes, in the time of one place: in itself, for each cell of its window, and for
# each cell of its overlap up to the number that a cut solves at full size.
_PATCH_WORK = 300
_WINDOW_WORK = 0.6
_OVERLAP_WORK = 8
_SOLVED_CELLS = 600
# At its defaults a job takes about one such time for each output cell, and for this many more.
_STARTING_CELLS = 800_000
# Patches may take this many times as long. More keeps a pool larger, so that it repeats less.
_MOST_WORK = 7
# A pool is at least this many patches and cells across, and saves at least a third of the cells.
_POOL_PATCHES = 3
_POOL_SIDE = 32
# Rather than repeat a pool under about this share of the output, a very large overlap is reduced.
_LEAST_POOL_SHARE = 0.5


def _patch_count(size: PatchSize, output: Shape) -> float:
    return float(np.prod(output / np.maximum(size.side - size.overlap, 1) + 1)) + FEWEST_MENDS


def _patches_needed(size: PatchSize, output: Shape) -> float:
    """A patch that reaches ahead makes others needless."""
    return _patch_count(size._replace(overlap=size.overlap - size.ahead), output)


def _places(atlas: Atlas, settings: SweepSettings) -> int:
    return math.prod(atlas.shape) >> (settings.levels * len(atlas.shape))


def _affordable_places(output: Shape) -> int:
    return max(_PLACES_A_CELL * math.prod(output), _FEWEST_PLACES)


def within_budget(
    settings: SweepSettings, options: PatchMethod, atlas: Atlas, size: PatchSize, output: Shape
) -> SweepSettings:
    """The settings, with a search by sampling if the atlas is too large to score for each patch."""
    affordable = _affordable_places(output) / _patch_count(size, output)
    if options.exact or _places(atlas, settings) <= affordable:
        return settings
    samples = int(np.clip(_SAMPLES_A_PLACE * affordable, *_SAMPLES))
    candidates = max(settings.trials, _SAMPLED_CANDIDATES * (1 + (settings.tolerance > 0)))
    side = tuple(size.side.tolist())
    return replace(settings, levels=0, samples=samples, side=side, candidates=candidates)


def _cutting_work(size: PatchSize, output: Shape) -> float:
    window = np.minimum(size.side + size.behind + size.ahead, output).prod()
    overlap = window - np.minimum(size.side - size.overlap + size.ahead, output).prod()
    each = _PATCH_WORK + _WINDOW_WORK * window + _OVERLAP_WORK * min(overlap, _SOLVED_CELLS)
    return float(each * _patches_needed(size, output))


def _most_work(output: Shape) -> float:
    return _MOST_WORK * (math.prod(output) + _STARTING_CELLS)


def is_affordable(size: PatchSize, output: Shape, density: float = 1) -> bool:
    """Whether a pool could be large enough. Only the share `density` of them is laid."""
    work = density * _cutting_work(size.within(np.array(output)), output)
    return _LEAST_POOL_SHARE * work <= _most_work(output)


def with_affordable_overlap(options: PatchMethod, size: PatchSize, output: Shape) -> PatchSize:
    """An overlap of nearly the whole patch is cut toward half, where a pool would be too small."""
    if not isinstance(options, GraphCut) or options.exact or options.overlap is None:
        return size
    asked, half = size.overlap, (size.side + 1) // 2
    while (size.overlap > half).any() and not is_affordable(size, output):
        size = size._replace(overlap=size.overlap - (size.overlap > half))
    if (size.overlap < asked).any():
        warnings.warn(
            f"overlap {tuple(asked.tolist())} leaves so little new in each patch that this would "
            f"take very long, so it is {tuple(size.overlap.tolist())}; exact=True keeps it",
            stacklevel=2,
        )
    return size


def pool_shape(
    settings: SweepSettings, options: PatchMethod, atlas: Atlas, size: PatchSize, output: Shape
) -> Shape | None:
    """The largest piece that these patches can make in time, or None if that is the output."""
    if not isinstance(options, GraphCut) or options.exact:
        return None

    def work(shape: Shape) -> float:
        searching = _patches_needed(size, shape) * _places(atlas, settings)
        return _cutting_work(size, shape) + min(searching, _affordable_places(shape))

    least = np.maximum(_POOL_PATCHES * size.side, _POOL_SIDE)
    shape, side = output, float(max(output))
    while work(shape) > _most_work(output) and side > least.min():
        side *= 0.95
        shape = tuple(np.maximum(np.minimum(output, int(side)), least).tolist())
    return shape if 3 * math.prod(shape) <= 2 * math.prod(output) else None
