"""Filters in the Fourier domain, whose results wrap around. Frequencies are in cycles a cell."""

import numpy as np

from texsynx.support.checks import Array, Shape


def frequencies(shape: Shape) -> tuple[Array, Array, Array]:
    """To the right, upward, and their length, which is never quite zero."""
    right = np.fft.rfftfreq(shape[1]).astype(np.float32)[None]
    up = -np.fft.fftfreq(shape[0]).astype(np.float32)[:, None]
    return right, up, np.hypot(right, up) + np.float32(1e-9)


def integrated(across: Array, down: Array) -> Array:
    """The spectrum of the picture whose steps are nearest to these, with a mean of zero.

    Frankot and Chellappa, "A Method for Enforcing Integrability in Shape from Shading Algorithms".
    """
    divergence = across - np.roll(across, 1, 1) + down - np.roll(down, 1, 0)
    right, up, _ = frequencies(across.shape)
    laplacian = -4 * (np.sin(np.float32(np.pi) * right) ** 2 + np.sin(np.float32(np.pi) * up) ** 2)
    laplacian[0, 0] = np.inf
    return np.asarray(np.fft.rfft2(divergence) / laplacian)


def picture_of(spectrum: Array, shape: Shape) -> Array:
    return np.fft.irfft2(spectrum, shape).astype(np.float32, copy=False)


def band(length: Array, middle: float) -> Array:
    """About an octave and a half around one frequency."""
    return np.asarray(np.exp(-2 * np.log(length / np.float32(middle)) ** 2))
