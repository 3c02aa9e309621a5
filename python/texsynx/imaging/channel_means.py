"""Evens each channel on its own: for data that is no picture, and for source maps of format 1.

Saved maps are replayed through this, so its results must not change.
"""

import itertools

import numpy as np

from texsynx.imaging.depth import cast, white_of
from texsynx.imaging.reduction import block_means, from_blocks
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

# The light is what survives a blur of this share of the short side. Smaller also flattens large
# stones and planks; larger leaves blotches.
_SCALE = 1 / 8
# Cells on the short side of the grid on which the light is estimated.
_ESTIMATE_SIDE = 48
# Keeps nearly black regions from being lifted into noise.
_LARGEST_GAIN = 4.0


def even_out(cells: Array, usable: Array, alpha: bool, workers: int) -> Array:
    """Scale each channel so that its local mean is the same everywhere."""
    colors = cells[..., : cells.shape[-1] - alpha]
    weight = usable[..., None].astype(np.float32)
    if alpha:
        weight = np.where(usable[..., None], cells[..., -1:] / np.float32(white_of(cells.dtype)), 0)
    if cells.dtype == bool or not weight.any():
        return cells
    values = np.where(weight > 0, colors, 0).astype(np.result_type(cells.dtype, np.float32))
    # The estimate is in float32, so values of any size are brought near 1 first.
    unit = float(np.abs(values).max()) or 1.0
    values /= unit
    block = max(min(usable.shape) // _ESTIMATE_SIDE, 1)
    reduced = block_means(values * weight, block)
    light, mean = _estimate(reduced, block_means(weight, block), workers)

    if values.min() < -0.1 * values.max():  # signed data has no zero to scale about
        values += from_blocks(mean - light, block, usable.shape, workers)
    else:
        floor = np.maximum(mean / _LARGEST_GAIN, 1e-30)
        gain = np.maximum(mean, 1e-30) / np.maximum(light, floor)
        values *= from_blocks(gain, block, usable.shape, workers)
    values *= unit
    evened = cells.copy()
    np.copyto(evened[..., : colors.shape[-1]], cast(values, cells.dtype), where=weight > 0)
    return evened


def _estimate(weighted: Array, weight: Array, workers: int) -> tuple[Array, Array]:
    """The light and its mean. A blur alone bends at the edges, so a quadratic goes first."""
    shape = weight.shape[:-1]
    axes = np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij")
    pairs = itertools.combinations_with_replacement([np.ones(shape), *axes], 2)
    basis = np.stack([(a * b).ravel() for a, b in pairs], axis=1)
    sums = weighted.reshape(len(basis), -1).astype(np.float64)
    total = max(float(weight.sum()), 1e-30)
    mean = sums.sum(axis=0) / total
    # The ridge keeps the fit tame where little is usable.
    normal = basis.T @ (basis * weight.reshape(-1, 1)) + 1e-4 * total * np.eye(basis.shape[1])
    fit = np.linalg.solve(normal, basis.T @ (sums - mean * weight.reshape(-1, 1)))
    trend = mean + (basis @ fit).reshape(weighted.shape)
    sigma = _SCALE * min(shape)
    rest = blur(weighted - trend * weight, sigma, workers) / (blur(weight, sigma, workers) + 1e-3)
    return (trend + rest).astype(np.float32), mean.astype(np.float32)
