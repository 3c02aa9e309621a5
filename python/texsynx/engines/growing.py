"""Grows a texture outward from a seed.

Efros and Leung, "Texture Synthesis by Non-parametric Sampling".
"""

import math
from collections.abc import Sequence

import numpy as np

from texsynx.engines import stencils
from texsynx.engines.neighborhood import Made
from texsynx.grid.atlas import Atlas
from texsynx.grid.features import Features
from texsynx.grid.pyramid import eroded
from texsynx.kernels import pixels
from texsynx.methods import Growing
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# The paper's Gaussian has a sigma of the window's side over this, and its threshold rises this
# much whenever a whole ring waits.
_SIGMAS_ACROSS, _RELAXING = 6.4, 1.1
_SEED_SIDE = 3
# The default window's share of the exemplar's side, and its limits in 1, 2 and 3 dimensions.
_WINDOW_SHARE = 1 / 7
_WINDOWS = {1: (5, 63), 2: (5, 23), 3: (3, 7)}
# Every site is tried while sites times cells times the window stays below this: a few seconds.
_EXACT_WORK = 1e10
# Beyond that, a tree and the neighbors' sources propose the sites.
_LEAVES = 3
_TREE_RADIUS = {1: 0, 2: 4, 3: 2}


def grow(
    features: Features, atlas: Atlas, shape: Shape, wrap: Sequence[bool], options: Growing, run: Run
) -> Made:
    radius = _choose_radius(options, atlas)
    allowed = eroded(atlas.usable, radius)
    stencil = stencils.hollow(stencils.gaussian(radius, _SIGMAS_ACROSS))
    cells, exact = math.prod(shape), options.exact
    if exact is None:
        exact = int(allowed.sum()) * cells * stencil.size <= _EXACT_WORK
    settings = pixels.SearchSettings(
        features.channels,
        0 if exact else _LEAVES,
        run.seed,
        not exact or options.coherence > 0,
        options.coherence,
        tree_radius=_TREE_RADIUS[len(shape)],
    )
    search = pixels.make_search(
        (features.cells, None), (stencil, None), allowed, settings, run.workers
    )
    canvas = _plant_seed(features, allowed, shape, wrap, run.seed)
    growth = pixels.Growth(search, canvas, options.tolerance, run.seed, run.workers)

    threshold = max(options.threshold * features.variance, 1e-3)
    left, rings = int(np.count_nonzero(canvas.matches < 0)), []
    while left:
        filled, deferred, error = growth.grow_ring(threshold)
        left -= filled
        if filled:
            rms = math.sqrt(error / filled)
            rings.append(
                {
                    "level": 0,
                    "kind": "ring",
                    "error": rms,
                    "changed": filled / cells,
                    "deferred": deferred,
                }
            )
        else:
            threshold *= _RELAXING
        run.report(1 - left / cells)
    return Made(canvas, rings)


def _choose_radius(options: Growing, atlas: Atlas) -> Shape:
    axes = len(atlas.shape)
    if options.window is not None:
        radius = stencils.radius_of(per_axis(options.window, "window", axes))
    else:
        side = min(min(view.shape) for view in atlas.views)
        radius = (int(np.clip(_WINDOW_SHARE * side, *_WINDOWS[axes])) // 2,) * axes
        while radius[0] > 2 and eroded(atlas.usable, radius).sum() < atlas.usable.sum() / 4:
            radius = (radius[0] - 1,) * axes
    if not eroded(atlas.usable, radius).any():
        raise InputError(
            f"the exemplar has no usable region as large as the window "
            f"{tuple(2 * reach + 1 for reach in radius)}; use a smaller window"
        )
    return radius


def _plant_seed(
    features: Features, allowed: Array, shape: Shape, wrap: Sequence[bool], seed: int
) -> pixels.Canvas:
    """An empty canvas with a few cells of the exemplar in its middle."""
    middle = np.unravel_index(
        np.random.default_rng(seed).choice(np.flatnonzero(allowed)), allowed.shape
    )
    steps = [np.arange(min(n, _SEED_SIDE)) - min(n, _SEED_SIDE) // 2 for n in shape]
    source = np.ix_(*(at + step for at, step in zip(middle, steps, strict=True)))
    target = np.ix_(*(n // 2 + step for n, step in zip(shape, steps, strict=True)))
    colors = np.zeros((*shape, features.cells.shape[-1]), np.uint8)
    matches = np.full((1, *shape), -1, np.int32)
    colors[target] = features.cells[source]
    matches[0][target] = np.ravel_multi_index(source, allowed.shape)
    return pixels.Canvas(colors, matches, np.zeros((*shape, 2), np.float32), wrap)
