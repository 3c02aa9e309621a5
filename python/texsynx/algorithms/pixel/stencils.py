"""Neighborhood shapes, as small grids of weights around a cell."""

import functools
from collections.abc import Sequence

import numpy as np

from texsynx.support.checks import Array, Shape

# Weights are whole numbers up to this.
_FULL = 64


def radius_of(sides: Sequence[int]) -> Shape:
    return tuple(side // 2 for side in sides)


def parent_radius(radius: Shape) -> Shape:
    """A {5x5,2} neighborhood has 3x3 cells of the parent level."""
    return tuple((reach + 1) // 2 for reach in radius)


def box(radius: Shape, weight: float = 1.0) -> Array:
    return np.full([2 * reach + 1 for reach in radius], round(_FULL * weight), np.uint8)


def gaussian(radius: Shape, sigmas_across: float) -> Array:
    """Falls off from the middle, with this many sigmas across each side."""
    bells = [
        np.exp(-0.5 * (np.arange(-r, r + 1) * sigmas_across / (2 * r + 1)) ** 2) for r in radius
    ]
    weights = _FULL * functools.reduce(np.multiply.outer, bells)
    return np.asarray(np.maximum(np.rint(weights), 1), np.uint8)


def causal(stencil: Array) -> Array:
    """Only the cells that come before the middle in scanline order."""
    return np.where(np.arange(stencil.size).reshape(stencil.shape) < stencil.size // 2, stencil, 0)


def hollow(stencil: Array) -> Array:
    return np.where(np.arange(stencil.size).reshape(stencil.shape) != stencil.size // 2, stencil, 0)
