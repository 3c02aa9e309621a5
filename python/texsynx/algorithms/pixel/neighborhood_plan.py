"""Chooses a pyramid's depth, and the neighborhood on each of its levels."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.pixel import stencils
from texsynx.exemplar.features import Features
from texsynx.imaging import boxes, pyramid
from texsynx.methods import Neighborhood
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError

# The default side of a neighborhood in 1, 2 and 3 dimensions. Larger keeps more structure.
_SIDES = {1: 9, 2: 9, 3: 5}
# The pyramid ends while this share of the usable cells still has a whole neighborhood. Lower sees
# larger structure, and copies the exemplar's middle more than its rim.
_LEAST_ALLOWED = 0.15
_FEWEST_SITES = 16
# Exact periods are looked for up to this length.
_LONGEST_PERIOD = 32


class Source(NamedTuple):
    """What one source may copy, and its neighborhood's size, if the user gave it one."""

    usable: Array
    size: int | Sequence[int] | None = None


class LevelPlan(NamedTuple):
    level: pyramid.Level
    radii: list[Shape]
    """For each source."""
    allowed: list[Array]
    """For each source, the cells whose neighborhoods on both levels are usable."""
    usable: list[Array]


def plan_levels(
    cells: Array, sources: Sequence[Source], options: Neighborhood, workers: int
) -> list[LevelPlan]:
    """The levels, finest first."""
    masks = [[source.usable] for source in sources]
    union = np.logical_or.reduce([source.usable for source in sources])
    count = options.levels or len(options.sizes or ())
    steps = pyramid.steps_for(options.halve, union.ndim)

    def radius(source: Source, level: int) -> Shape:
        size = source.size or (options.sizes[-1 - level] if options.sizes else options.size)
        if size is not None:
            return stencils.radius_of(per_axis(size, "size", union.ndim))
        default = _SIDES[union.ndim] // 2
        spans = np.diff(boxes.bounds(source.usable), axis=0)[0].tolist()
        return tuple(max(min(default, span // 4), 1) for span in spans)

    radii: list[list[Shape]] = []
    for level in range(count) if count else itertools.count():
        here = [radius(source, level) for source in sources]
        deeper = masks
        if level:
            deeper = [[*held, pyramid.every_other(held[-1], union.ndim, steps)] for held in masks]
        tried = [
            _allowed(held, [*(r[s] for r in radii), here[s]], steps)
            for s, held in enumerate(deeper)
        ]
        if level and not count and not all(map(_leaves_choice, tried, deeper)):
            break
        if not all(mask.any() for allowed in tried for mask in allowed):
            sides = tuple(2 * reach + 1 for reach in max(here))
            remedy = (
                "fewer levels or a smaller size"
                if level
                else "a smaller size, or mark more as usable"
            )
            raise InputError(
                f"the exemplar has no usable region as large as a neighborhood {sides} on level "
                f"{level + 1}; use {remedy}"
            )
        masks, allowed, radii = deeper, tried, [*radii, here]
    levels = pyramid.levels_of(cells, union, workers, steps)
    return [
        LevelPlan(next(levels), here, [a[i] for a in allowed], [m[i] for m in masks])
        for i, here in enumerate(radii)
    ]


def _allowed(masks: Sequence[Array], radii: Sequence[Shape], steps: Shape) -> list[Array]:
    allowed = [pyramid.eroded(mask, radius) for mask, radius in zip(masks, radii, strict=True)]
    for fine, parent, radius in zip(allowed, masks[1:], radii, strict=False):
        above = pyramid.eroded(parent, stencils.parent_radius(radius))
        fine &= pyramid.doubled(above, fine.shape, steps)
    return allowed


def _leaves_choice(allowed: Sequence[Array], masks: Sequence[Array]) -> bool:
    wanted = max(_LEAST_ALLOWED * np.count_nonzero(masks[-1]), _FEWEST_SITES)
    return bool(np.count_nonzero(allowed[-1]) >= wanted and all(mask.any() for mask in allowed))


def suit_exact_period(
    features: Features, usable: Array, options: Neighborhood
) -> tuple[Features, list[Source], Neighborhood] | None:
    """Settings that continue an exactly periodic exemplar exactly, if it is one.

    A pyramid would blur its phase away, and edges are measured differently at its rim.
    """
    if options.order != "auto" or options.levels or options.sizes or options.size:
        return None
    inner = (slice(1, -1),) * usable.ndim
    colors = features.cells[inner][..., : features.colors]
    periods = [_exact_period(np.moveaxis(colors, axis, 0)) for axis in range(usable.ndim)]
    if not all(periods) or not usable[inner].all():
        return None
    spans = zip(periods, colors.shape, strict=False)
    size = tuple(2 * min(period, (length - period) // 2) + 1 for period, length in spans)
    plain = features.cells.copy()
    plain[..., features.colors :] = 0
    # A few periods hold every neighborhood there is, so the exact search stays small.
    few = np.zeros_like(usable)
    few[inner][tuple(slice(5 * period + 1) for period in periods)] = True
    options = replace(options, levels=1, size=size, exact=True, balance=0)
    return features._replace(cells=plain), [Source(few)], options


def _exact_period(along: Array) -> int:
    for period in range(1, min(len(along) // 2, _LONGEST_PERIOD) + 1):
        starts_alike = np.array_equal(along[0], along[period])
        if starts_alike and np.array_equal(along[period:], along[:-period]):
            return period
    return 0
