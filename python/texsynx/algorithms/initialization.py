"""First guesses for a level: for each output cell, a flat cell of the exemplar's level."""

import numpy as np

from texsynx.imaging import pyramid
from texsynx.support.checks import Array, Shape


def noise(usable: Array, shape: Shape, rng: "np.random.Generator") -> Array:
    """Random cells, so white noise with the exemplar's histogram."""
    return np.asarray(rng.choice(np.flatnonzero(usable), shape))


def blocks(allowed: Array, radius: Shape, shape: Shape, rng: "np.random.Generator") -> Array:
    """Random blocks of this radius, each around an allowed cell."""
    axes = list(zip(np.indices(shape, sparse=True), radius, strict=True))
    numbers = tuple(at // (2 * reach + 1) for at, reach in axes)
    middles = noise(allowed, tuple(int(along.max()) + 1 for along in numbers), rng)[numbers]
    steps = [at % (2 * reach + 1) - reach for at, reach in axes]
    places = map(np.add, np.unravel_index(middles, allowed.shape), steps)
    return np.asarray(np.ravel_multi_index(tuple(places), allowed.shape))


def under_parent(
    matches: Array, exemplar: Shape, shape: Shape, steps: Shape = pyramid.HALVES
) -> Array:
    """What lies under the coarser level's matches. `exemplar` is this level's shape."""
    above = pyramid.doubled(matches, shape, steps)
    places = np.unravel_index(above, pyramid.halved(exemplar, steps))
    own = np.indices(shape, sparse=True)
    below = tuple(n * at + along % n for at, along, n in zip(places, own, steps, strict=False))
    return np.asarray(np.ravel_multi_index(below, exemplar, mode="clip"))
