"""Grows a texture outward from a seed, or into a hole, by cells or by patches.

Efros and Leung, "Texture Synthesis by Non-parametric Sampling"; Criminisi, Pérez and Toyama,
"Region Filling and Object Removal by Exemplar-Based Image Inpainting".
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from texsynx.algorithms.pixel import stencils
from texsynx.algorithms.pixel.neighborhood import PixelSynthesis
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging.pyramid import eroded
from texsynx.kernels import pixels
from texsynx.methods import Growing, Priority
from texsynx.support.checks import Array, Shape, per_axis
from texsynx.support.errors import InputError
from texsynx.support.run import Run

# The paper's Gaussian has a sigma of the window's side over this, and its threshold rises this
# much whenever a whole ring waits.
_SIGMAS_ACROSS = 6.4
_RELAXING = 1.1
_SEED_SIDE = 3
# The default window's share of the exemplar's side, and its limits in 1, 2 and 3 dimensions.
_WINDOW_SHARE = 1 / 7
_WINDOWS = {1: (5, 63), 2: (5, 23), 3: (3, 7)}
# Every site is tried while sites times cells times the window stays below this: a few seconds.
_EXACT_WORK = 1e10
# Beyond that, a tree and the neighbors' sources propose the sites.
_LEAVES = 3
_PATCH_LEAVES = 16
_PATCH_SITES = 100_000
_TREE_RADIUS = {1: 0, 2: 4, 3: 2}


def grow(
    features: Features, atlas: Atlas, shape: Shape, wrap: Sequence[bool], options: Growing, run: Run
) -> PixelSynthesis:
    side = min(min(view.shape) for view in atlas.views)
    radius = choose_radius(options, atlas.usable, side)
    allowed = eroded(atlas.usable, radius)
    canvas = _plant_seed(features, allowed, shape, wrap, run.seed)
    return grow_from(canvas, features, allowed, radius, options, run)


def grow_from(
    canvas: pixels.Canvas,
    features: Features,
    allowed: Array,
    radius: Shape,
    options: Growing,
    run: Run,
) -> PixelSynthesis:
    """Fill the cells of the canvas that have no match."""
    stencil = stencils.hollow(stencils.gaussian(radius, _SIGMAS_ACROSS))
    cells, exact = int(np.count_nonzero(canvas.matches < 0)), options.exact
    if exact is None:
        exact = int(allowed.sum()) * cells * stencil.size <= _EXACT_WORK
    settings = pixels.SearchSettings(
        features.channels,
        0 if exact else _LEAVES,
        run.seed,
        not exact or options.coherence > 0,
        options.coherence,
        tree_radius=_TREE_RADIUS[allowed.ndim],
    )
    levels = features.cells, None
    search = pixels.make_search(levels, (stencil, None), allowed, settings, run.workers)
    growth = pixels.Growth(search, canvas, options.tolerance, run.seed, run.workers)

    threshold = max(options.threshold * features.variance, 1e-3)
    left, rings = cells, []
    while left:
        filled, deferred, error = growth.grow_ring(threshold)
        left -= filled
        if filled:
            record = {"error": math.sqrt(error / filled), "changed": filled / cells}
            rings.append({"level": 0, "kind": "ring", **record, "deferred": deferred})
        else:
            threshold *= _RELAXING
        run.report(1 - left / cells)
    return PixelSynthesis(canvas, rings)


def choose_radius(options: Growing, usable: Array, side: int) -> Shape:
    """`side` is the exemplar's short side."""
    axes = usable.ndim
    if options.window is not None:
        radius = stencils.radius_of(per_axis(options.window, "window", axes))
    else:
        radius = (int(np.clip(_WINDOW_SHARE * side, *_WINDOWS[axes])) // 2,) * axes
        while radius[0] > 2 and eroded(usable, radius).sum() < usable.sum() / 4:
            radius = (radius[0] - 1,) * axes
    _allowed(usable, radius, "window")
    return radius


def _allowed(usable: Array, radius: Shape, what: str) -> Array:
    allowed = eroded(usable, radius)
    if not allowed.any():
        raise InputError(
            f"the exemplar has no usable region as large as the {what} "
            f"{tuple(2 * reach + 1 for reach in radius)}; use a smaller {what}"
        )
    return allowed


def _plant_seed(
    features: Features, allowed: Array, shape: Shape, wrap: Sequence[bool], seed: int
) -> pixels.Canvas:
    """An empty canvas with a few cells of the exemplar in its middle."""
    site = np.random.default_rng(seed).choice(np.flatnonzero(allowed))
    middle = np.unravel_index(site, allowed.shape)
    steps = [np.arange(min(n, _SEED_SIDE)) - min(n, _SEED_SIDE) // 2 for n in shape]
    source = np.ix_(*(at + step for at, step in zip(middle, steps, strict=True)))
    target = np.ix_(*(n // 2 + step for n, step in zip(shape, steps, strict=True)))
    colors = np.zeros((*shape, features.cells.shape[-1]), np.uint8)
    matches = np.full((1, *shape), -1, np.int32)
    colors[target] = features.cells[source]
    matches[0][target] = np.ravel_multi_index(source, allowed.shape)
    return pixels.Canvas(colors, matches, np.zeros((*shape, 2), np.float32), wrap)


def grow_by_priority(
    features: Features, atlas: Atlas, shape: Shape, options: Priority, run: Run
) -> PixelSynthesis:
    radius = stencils.radius_of(per_axis(options.patch, "patch", len(shape)))
    allowed = _allowed(atlas.usable, radius, "patch")
    canvas = _plant_seed(features, allowed, shape, (False,) * len(shape), run.seed)
    options = replace(options, tolerance=0.1 if options.tolerance is None else options.tolerance)
    return fill_by_priority(canvas, features, allowed, radius, options, run)


def fill_by_priority(
    canvas: pixels.Canvas,
    features: Features,
    allowed: Array,
    radius: Shape,
    options: Priority,
    run: Run,
) -> PixelSynthesis:
    """Fill the cells of the canvas that have no match, in Criminisi's order."""
    exact = options.exact
    if exact is None:  # about a third of each patch is new
        exact = 3 * int(allowed.sum()) * int(np.count_nonzero(canvas.matches < 0)) <= _EXACT_WORK
    settings = pixels.SearchSettings(
        features.channels,
        0 if exact else _PATCH_LEAVES,
        run.seed,
        not exact,
        tree_radius=_TREE_RADIUS[allowed.ndim],
        thorough=True,
        max_indexed=_PATCH_SITES,
    )
    levels, window = (features.cells, None), (stencils.box(radius), None)
    search = pixels.make_search(levels, window, allowed, settings, run.workers)
    pixels.fill_by_priority(search, canvas, features.colors, options.tolerance or 0, run.seed)
    error = float(np.sqrt(canvas.errors[..., 0]).mean())
    record = {"level": 0, "kind": "priority", "error": error, "changed": 1.0}
    return PixelSynthesis(canvas, [record])
