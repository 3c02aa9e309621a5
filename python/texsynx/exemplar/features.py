"""The working copy: a compact 8-bit atlas on which patches are matched and cut.

A channel that says how near the nearest edge is, so that thin lines count in a match.

Wu and Yu, "Feature Matching and Deformation for Texture Synthesis"; Lefebvre and Hoppe,
"Appearance-Space Texture Synthesis".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.posing import pose, premultiply
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.depth import white_of
from texsynx.imaging.reduction import block_for, block_means, from_blocks, sample_cells, sample_rows
from texsynx.kernels.pictures import blur, limit_slope
from texsynx.support.checks import Array

# How much each further map of a material counts beside the first.
_OTHER_MAPS = 0.6
# The share of values at each end of the range that may be clipped, so that a few hot pixels do
# not squeeze all the rest into one level.
_OUTLIERS = 0.001
# The edge channel's range. Larger keeps lines whole; smaller minds color more.
_EDGE_LEVELS = 160
# The kernels work on whole words of channels.
_WORD = 4
# Edges are found at about this many cells, which leaves out grain and costs little.
_ANALYSIS_CELLS = 256 * 256
# The share of cells that count as edges.
_EDGE_SHARE = 0.08
# An edge is felt over this share of the exemplar's side.
_REACH = 0.04


class Features(NamedTuple):
    cells: Array
    channels: int
    """The leading channels that are not padding."""
    colors: int
    """Those of them that come from the maps themselves."""
    variance: float
    """Of a usable cell, summed over channels."""
    smoothness: float
    """The spread of the values over the typical step between neighbors."""


def working_copy(
    exemplars: Exemplars,
    atlas: Atlas,
    workers: int,
    even_lighting: bool = False,
    edges: bool = False,
) -> Features:
    # The usable cells, and the copies of them that frame each view.
    known = atlas.assemble([atlas.usable[view.region][..., None] for view in atlas.views])[..., 0]
    planes: list[Array] = []
    for layer in exemplars.layers.values():
        cells = atlas.assemble(pose(atlas, layer.maps, layer.kind, even_lighting, workers))
        if layer.kind in NORMAL_KINDS:
            cells = cells[..., :2]
        elif has_alpha(cells, layer.kind):
            cells = premultiply(cells)
            cells[..., :-1] /= white_of(layer.dtype)
        planes += _quantize(cells, atlas, known, _OTHER_MAPS if planes else 1.0)
    planes = planes or [np.zeros(atlas.shape, np.uint8)]
    if len(planes) == 1:
        planes *= 3  # a grey step then costs what it would in a color image
    colors = len(planes)
    if edges:
        side = min(min(view.shape) for view in atlas.views)
        near = edge_nearness(planes, known, side, workers)
        planes.append((near * _EDGE_LEVELS).astype(np.uint8))
    cells = pack_planes(planes)
    has_next = np.zeros_like(atlas.usable)
    has_next[..., :-1] = atlas.usable[..., 1:] & atlas.usable[..., :-1]
    sampled = sample_cells(has_next if has_next.any() else atlas.usable)
    here, beside = (
        np.array([plane.take(at, mode="clip") for plane in planes[:colors]], np.float32)
        for at in (sampled, sampled + 1)
    )
    variance = float(here.var(axis=1).sum())
    step = float(np.linalg.norm(here - beside, axis=0).mean())
    return Features(cells, len(planes), colors, variance, variance**0.5 / max(step, 1e-3))


def pack_planes(planes: Sequence[Array]) -> Array:
    cells = np.zeros((*planes[0].shape, -(-len(planes) // _WORD) * _WORD), np.uint8)
    for channel, plane in enumerate(planes):
        cells[..., channel] = plane
    return cells


def _quantize(cells: Array, atlas: Atlas, known: Array, weight: float) -> list[Array]:
    """One plane for each channel that varies, all on the scale that fits the widest in 8 bits."""
    sample = np.array(sample_rows(cells, atlas.usable).T, np.float64, order="C")
    sample = np.sort(sample).T / 2
    skipped = int(_OUTLIERS * len(sample))
    low, high = sample[skipped], sample[-1 - skipped]
    if not (high > low).any():
        usable = cells[atlas.usable]
        low, high = (limit(usable, axis=0).astype(np.float64) / 2 for limit in (np.min, np.max))
    # Values are halved so that a range as wide as float64's own cannot overflow.
    widest = float((high - low).max())
    planes = []
    for channel in np.flatnonzero(high > low):

        def levels(values: Array, start: float = low[channel]) -> Array:
            share = np.clip(values.astype(np.float64) / 2 - start, 0, widest) / widest
            return np.asarray(share * (255 * weight) + 0.5).astype(np.uint8)

        values = cells[..., channel]
        if cells.dtype == np.uint8:  # NumPy would first widen every value to an index
            mapped = bytearray(np.ascontiguousarray(values)).translate(levels(np.arange(256)).data)
            plane = np.frombuffer(mapped, np.uint8).reshape(values.shape)
        elif cells.dtype == np.uint16:
            plane = levels(np.arange(1 << 16)).take(values)
        else:
            plane = levels(np.where(known, values, 0))
        plane[~known] = levels(2 * sample[len(sample) // 2, channel])
        planes.append(plane)
    return planes


def edge_nearness(planes: Sequence[Array], usable: Array, side: int, workers: int) -> Array:
    """From 1 on an edge to 0 far from any. `side` is the exemplar's short side."""
    block = block_for((side,) * usable.ndim, _ANALYSIS_CELLS)
    known = blur(block_means(~usable[..., None], block), 0.6, workers)[..., 0] < 0.01
    strength = np.zeros(known.shape, np.float32)
    for plane in planes:
        smooth = blur(block_means(plane[..., None], block), 1.0, workers)[..., 0]
        for axis in np.flatnonzero(np.greater(strength.shape, 1)).tolist():
            slope = np.gradient(smooth, axis=axis)
            strength += np.square(slope, out=slope)
    strength = np.sqrt(strength, out=strength) * known
    shares = (1 - 2 * _EDGE_SHARE, 1 - _EDGE_SHARE / 2)
    low, high = np.quantile(strength[known], shares).tolist() if known.any() else (0, 0)
    if high == 0:
        return np.zeros(usable.shape, np.float32)
    farness = np.clip((high - strength) / (high - min(low, 0.9 * high)), 0, 1)
    farness = limit_slope(farness, block / max(_REACH * side, 2))
    nearness = blur(1 - farness[..., None], 1.0, workers)
    if block > 1:
        nearness = from_blocks(nearness, block, usable.shape, workers)
    return np.asarray(np.clip(nearness[..., 0], 0, 1))
