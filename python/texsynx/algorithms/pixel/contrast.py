"""Keeps a mixture's contrast. A mean of patterns is flatter than they are, and left alone it would
match ever flatter ones."""

from collections.abc import Sequence

import numpy as np

from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array

# Detail is what a blur of the first sigma removes. Its strength is measured over the second.
_DETAIL_SIGMA = 8.0
_CONTRAST_SIGMA = 10.0
_LARGEST_GAIN = 2.5


def restore(
    colors: Array, weights: Array, cells: Array, sources: Sequence[Array], workers: int
) -> None:
    """Raise the detail of 8-bit `colors`, in place, to that of the `cells` each source marks."""
    strength = np.linalg.norm(cells - blur(cells, _DETAIL_SIGMA, workers), axis=-1)
    wanted = sum(
        strength[mask].mean() * share for mask, share in zip(sources, weights, strict=True)
    )
    detail = colors - blur(colors, _DETAIL_SIGMA, workers)
    found = blur(np.linalg.norm(detail, axis=-1, keepdims=True), _CONTRAST_SIGMA, workers)[..., 0]
    gain = np.clip(wanted / np.maximum(found, 1), 1, _LARGEST_GAIN) - 1
    mixed = np.minimum(4 * (1 - weights.max(axis=0)), 1)  # a lone source needs no help
    colors[...] = np.rint(colors + (gain * mixed)[..., None] * detail).clip(0, 255)
