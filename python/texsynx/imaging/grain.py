"""The strength of fine detail. Matching by color alone settles on flat regions; this prevents it.

Newson, Almansa, Fradet, Gousseau and Pérez, "Video Inpainting of Complex Scenes" (2014).
"""

import numpy as np

from texsynx.imaging import pyramid
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

# Tones count as alike within one of this many steps.
_STEPS = 6


def grain_of(grey: Array, known: Array, sigma: float, workers: int) -> Array:
    """The root of the mean step between the known pixels nearby."""
    parts = np.zeros((*known.shape, 2), np.float32)
    parts[..., 1] = inner = pyramid.eroded(known, (1, 1))
    parts[1:, 1:, 0] = np.abs(grey[1:, 1:] - grey[:-1, 1:]) + np.abs(grey[1:, 1:] - grey[1:, :-1])
    parts[..., 0] *= inner
    steps, share = np.moveaxis(blur(parts, sigma, workers), -1, 0)
    return np.asarray(np.sqrt(steps / (share + 1e-9)))


def flatness(colors: Array, tone: Array, sigma: float, workers: int) -> Array:
    """From 0 to 1, with a channel axis: the grain that a pixel lacks beside those of its tone."""
    grain = grain_of(colors.mean(axis=-1), np.ones(colors.shape[:2], bool), sigma, workers)
    kinds = tone[..., 0].astype(int) * _STEPS // 256
    usual = np.bincount(kinds.ravel(), grain.ravel()) / np.maximum(np.bincount(kinds.ravel()), 1)
    return np.asarray((usual[kinds] - grain).clip(0) / (usual.max() + 1e-9), np.float32)[..., None]
