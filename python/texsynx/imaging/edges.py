"""A channel that says how near the nearest edge is, so that thin lines count in a match.

Wu and Yu, "Feature Matching and Deformation for Texture Synthesis"; Lefebvre and Hoppe,
"Appearance-Space Texture Synthesis".
"""

import numpy as np

from texsynx.imaging.reduction import block_for, block_means
from texsynx.kernels.pictures import blur, resample
from texsynx.support.checks import Array

# Edges are found at about this many cells, which leaves out grain and costs little.
_ANALYSIS_CELLS = 256 * 256
# The share of cells that count as edges.
_EDGE_SHARE = 0.08
# An edge is felt over this share of the exemplar's side.
_REACH = 0.04


def edge_nearness(cells: Array, usable: Array, side: int, workers: int) -> Array:
    """From 1 on an edge to 0 far from any. `side` is the exemplar's short side."""
    block = block_for((side,) * usable.ndim, _ANALYSIS_CELLS)
    smooth = blur(block_means(cells, block), 1.0, workers)
    known = blur(block_means(~usable[..., None], block), 0.6, workers)[..., 0] < 0.01
    strength = np.zeros(smooth.shape[:-1], np.float32)
    for axis in np.flatnonzero(np.greater(strength.shape, 1)).tolist():
        slope = np.gradient(smooth, axis=axis)
        strength += np.einsum("...c,...c->...", slope, slope)
    strength = np.sqrt(strength) * known
    high = float(np.quantile(strength[known], 1 - _EDGE_SHARE / 2)) if known.any() else 0.0
    if high == 0:
        return np.zeros(usable.shape, np.float32)
    low = min(float(np.quantile(strength[known], 1 - 2 * _EDGE_SHARE)), 0.9 * high)
    nearness = np.clip((strength - low) / (high - low), 0, 1)
    fall = np.float32(block / max(_REACH * side, 2))
    for axis in range(nearness.ndim):
        # The distance transform along one axis is a running maximum on a slope, both ways.
        along = np.moveaxis(nearness, axis, -1)
        ramp = np.arange(along.shape[-1], dtype=np.float32) * fall
        for line in (along, along[..., ::-1]):
            line[...] = np.maximum.accumulate(line + ramp, axis=-1) - ramp
    nearness = blur(nearness[..., None], 1.0, workers)
    if block > 1:
        start = np.full(usable.ndim, (1 / block - 1) / 2)
        nearness = resample(nearness, np.eye(usable.ndim) / block, start, usable.shape, workers)
    return np.asarray(np.clip(nearness[..., 0], 0, 1))
