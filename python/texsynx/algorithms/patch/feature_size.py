"""Measures how large the things in a texture are."""

import numpy as np

from texsynx.imaging.reduction import block_for, block_means
from texsynx.support.checks import Array

# The texture is analyzed at about this many cells. Finer grain than that needs no large patch.
_ANALYSIS_CELLS = 256 * 256
# Changes over more than this share of the side are taken for light, and left out.
_SLOWEST_SHARE = 1 / 6
# The share of the remaining variance that lies within one feature.
_VARIANCE_SHARE = 0.8


def feature_size(cells: Array, usable: Array) -> float:
    """The side, in cells, of the blocks within which most of the texture's variance lies."""
    block = block_for(usable.shape, _ANALYSIS_CELLS)
    weights = block_means(usable[..., None], block)
    sums = block_means(cells * usable[..., None], block)
    sides: list[int] = []
    variances = []
    while True:
        whole = weights[..., 0] > 0.75
        if np.count_nonzero(whole) < 8 or (sides and block > _SLOWEST_SHARE * min(usable.shape)):
            break
        sides.append(block)
        variances.append(float((sums[whole] / weights[whole]).var(axis=0).sum()))
        sums, weights, block = block_means(sums, 2), block_means(weights, 2), 2 * block
    if len(sides) < 2 or variances[0] <= variances[-1]:
        return 1.0
    within = np.maximum.accumulate(variances[0] - np.array(variances))
    return float(2 ** np.interp(_VARIANCE_SHARE * within[-1], within, np.log2(sides)))
