"""Levels the steps of tone that remain across seams once the light is evened.

A screened Poisson solve on log values, at reduced size: Pérez, Gangnet and Blake, "Poisson Image
Editing" (2003), and Agarwala, "Efficient Gradient-Domain Compositing Using Quadtrees" (2007), who
notes that the correction is smooth everywhere but at the seams.
"""

import numpy as np

from texsynx.imaging.lighting import color_count, scale_colors
from texsynx.imaging.membrane import solve_screened
from texsynx.imaging.pyramid import dilated
from texsynx.imaging.reduction import block_means
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

UNIT = 1 / 256
"""Levels are 8-bit logs of a gain, in this unit."""
# Pixels between nodes: this share of the exemplar's side, within these limits. Closer nodes follow
# a seam more tightly, and take longer.
_SPACING_SHARE = 1 / 200
_SPACINGS = (3, 8)
# Tones are compared under a blur of this many nodes. Less levels the grain along with the tone.
_SIGMA = 1.0
# A correction fades over this share of the exemplar's side. Longer hides a step better, and lets
# whole patches drift from the exemplar's tone.
_REACH = 0.06
# Misfits beyond this many times the median one are an edge that ends, and would bleed.
_OUTLIER = 4.0
# A step of this much, in logs, is leveled however well the other seams fit.
_PLAIN_STEP = 0.2
# Added before taking logs, as a share of the mean, so that noise in black does not count.
_BLACK = 0.1


def find_levels(
    atlas: Array,
    usable: Array,
    index: Array,
    wrap: tuple[bool, ...],
    frozen: Array | None,
    side: int,
    workers: int,
) -> Array | None:
    """Int8 levels on a coarse grid over the output, or None if there is no step to level.

    `atlas` holds the evened picture, and `side` is the exemplar's shorter side.
    """
    spacing = int(np.clip(round(side * _SPACING_SHARE), *_SPACINGS))
    tone = _tones(atlas, usable, spacing, workers)
    shape = tuple(-(-length // spacing) for length in index.shape)
    nodes = [
        ((np.arange(n) + 0.5) * length / n).astype(np.int32)
        for n, length in zip(shape, index.shape, strict=True)
    ]
    sources = index[np.ix_(*nodes)]
    free = np.ones(shape, bool)
    if frozen is not None:  # a node's gain spreads as far as its neighbors
        free = ~dilated(frozen[np.ix_(*nodes)], (2,) * len(shape))

    def tone_at(cells: Array, axis: int, moved: Array) -> Array:
        places = np.array(np.unravel_index(cells, usable.shape))
        places[axis] += moved
        last = np.subtract(tone.shape[:-1], 1)[:, None]
        return np.asarray(tone[tuple((places // spacing).clip(0, last))])

    force = np.zeros((*shape, tone.shape[-1]), np.float32)
    anchors, edges = np.zeros(shape, np.float32), []
    for axis, stride in enumerate(usable.strides):
        gaps = np.diff(nodes[axis], append=nodes[axis][0] + index.shape[axis])
        gaps = np.broadcast_to(gaps.reshape(-1, *[1] * (len(shape) - axis - 1)), shape)
        after, free_after = np.roll(sources, -1, axis), np.roll(free, -1, axis)
        linked = free | free_after
        np.moveaxis(linked, axis, 0)[-1] &= wrap[axis] and shape[axis] > 1
        edges.append((linked & free & free_after).astype(np.float32))
        anchors += linked & ~free_after
        anchors += np.roll(linked & ~free, 1, axis)

        seam = linked & (after - sources != gaps * stride)
        half = gaps[seam] // 2
        misfit = tone_at(sources[seam], axis, half) - tone_at(after[seam], axis, half - gaps[seam])
        wanted = np.zeros_like(force)
        wanted[seam] = _without_outliers(misfit)
        force += np.roll(wanted, 1, axis) - wanted
    if not force[free].any():
        return None
    screen = free / np.float32(max(_REACH * side / spacing, 1) ** 2)
    planes = np.ascontiguousarray(np.moveaxis(force, -1, 0) * free)
    logs = np.moveaxis(solve_screened(anchors + screen, edges, planes, workers) * free, 0, -1)
    return np.ascontiguousarray(np.rint(logs / UNIT).clip(-127, 127), np.int8)


def apply_levels(cells: Array, levels: Array) -> Array:
    return scale_colors(cells, np.exp(levels * np.float32(UNIT)))


def _tones(atlas: Array, usable: Array, spacing: int, workers: int) -> Array:
    """Logs of the local mean color, which carries on a little past what is usable."""
    count = color_count(atlas)
    seen = usable & (atlas[..., -1] > 0) if count < atlas.shape[-1] else usable
    colors = np.where(seen[..., None], atlas[..., :count], 0)
    if atlas.dtype.kind != "u":
        colors = colors / (float(colors.max()) or 1.0)  # sums are in float32
    total, weight = (
        blur(block_means(part, spacing), _SIGMA, workers) for part in (colors, seen[..., None])
    )
    mean = max(float(total.mean()) / max(float(weight.mean()), 1e-12), 1e-12)
    local = (total + 1e-4 * mean) / (weight + 1e-4)
    return np.asarray(np.log(np.maximum(local, 0) / mean + _BLACK))


def _without_outliers(misfit: Array) -> Array:
    if not len(misfit):
        return misfit
    size = np.abs(misfit).max(axis=1, keepdims=True)
    limit = _OUTLIER * np.median(size) + _PLAIN_STEP
    return np.asarray(misfit / (1 + (size / limit) ** 4))
