"""Real Fourier transforms that keep float32, and the sum of squares.

NumPy works in float64, at a third of the speed, in any direction that it does not have to scale.
"""

import numpy as np

from texsynx.support.checks import Array, Shape


def forward(values: Array, size: Shape) -> Array:
    """Over the last axes, padded with zeros to `size`."""
    return np.fft.rfftn(values, size, range(-len(size), 0), "ortho")


def inverse(spectrum: Array, size: Shape) -> Array:
    return np.fft.irfftn(spectrum, size, range(-len(size), 0), "ortho")
