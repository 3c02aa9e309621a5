"""The straight edges that bound the regions of a small mask."""

import numpy as np

from texsynx.imaging.pyramid import dilated
from texsynx.support.checks import Array

# What it costs a line to put a node outside the region on the region's side. Less lets a wall's
# edge run on past a part of the wall that resembles the floor.
_OTHERS = 0.3
# Degrees between the lines tried.
_STEP = 2
# A step is measured between strips this many cells wide. Wider ones also catch soft edges.
_STRIP = 2
# The shortest line, in cells. Shorter ones follow the edge of a single stone.
_SHORTEST = 40


def rim_of(mask: Array) -> Array:
    """The marked cells that touch an unmarked one, or the grid's border."""
    return np.asarray(mask & dilated(np.pad(~mask, 1, constant_values=True), (1, 1))[1:-1, 1:-1])


def dividing_line(region: Array, known: Array) -> tuple[Array, float]:
    """The straight line that best parts a region from the other known cells.

    Returns each cell's distance from it, negative on the region's side, and a fit that is 1 if
    the line parts them exactly.
    """
    places, votes = np.moveaxis(np.indices(known.shape), 0, -1), np.where(region, 1, -_OTHERS)
    listed, votes = places[known], votes[known]
    best, line = -np.inf, (np.zeros(2), 0.0)
    for angle in np.radians(np.arange(0, 360, _STEP)):
        normal = np.array([np.sin(angle), np.cos(angle)])
        depth = listed @ normal
        totals = np.cumsum(np.bincount((depth - depth.min()).astype(np.intp), votes))
        if totals.max() > best:
            best, line = totals.max(), (normal, depth.min() + totals.argmax() + 1)
    return places @ line[0] - line[1], float(best / region.sum())


def lone_step(tone: Array, known: Array) -> tuple[Array, float]:
    """The long straight line across which the tone rises most, and does not fall back.

    Returns each cell's distance from it, negative on the dark side, and the rise, less the largest
    fall across a parallel line. Stripes and rows therefore have none.
    """
    places = np.moveaxis(np.indices(known.shape), 0, -1)
    listed, values = places[known], tone[known]
    best, line = 0.0, (np.zeros(2), 0.0)
    for angle in np.radians(np.arange(0, 180, _STEP)):
        normal = np.array([np.sin(angle), np.cos(angle)])
        depth = listed @ normal
        strips = (depth - depth.min()).astype(np.intp)
        counts, sums = (
            np.convolve(np.bincount(strips, w), np.ones(_STRIP)) for w in (None, values)
        )
        is_long = counts > _STRIP * _SHORTEST
        means = sums / np.maximum(counts, 1)
        gap = _STRIP + 1  # the strip on the line itself is skipped
        rises = (means[gap:] - means[:-gap]) * (is_long[gap:] & is_long[:-gap])
        for sign in (1, -1) if len(rises) else ():
            rise = (sign * rises).max() + min((sign * rises).min(), 0)
            if rise > best:
                at = depth.min() + (sign * rises).argmax() + 1.5
                best, line = float(rise), (sign * normal, sign * at)
    return places @ line[0] - line[1], best
