"""Builds the output from an atlas, with its seams hidden.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4; Burt and Adelson, "A
Multiresolution Spline with Application to Image Mosaics".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from texsynx.grid.posing import premultiply, unpremultiply
from texsynx.io.picture import cast
from texsynx.kernels.pictures import RENDERED_TYPES, blur, render
from texsynx.support.checks import Array

BLENDS = ("feather", "spline", "none")
MAX_WIDTH = 16.0
# The sigma at which a spline blends its finest band.
_FINEST = 0.7


@dataclass(frozen=True)
class Blend:
    kind: str = "none"
    width: float = 0.0
    """The sigma of a feather, or of a spline's coarsest band, in cells."""


def compose(
    atlas: Array,
    usable: Array,
    index: Array,
    blend: Blend,
    *,
    wrap: Sequence[bool],
    frozen: Array | None,
    alpha: bool,
    workers: int,
) -> Array:
    """Cells that no blend reaches are exact copies, whatever their type."""

    def feather(cells: Array, sigma: float, weighted: bool = False) -> Array:
        return render(
            cells,
            usable,
            index,
            frozen=frozen,
            wrap=wrap,
            sigma=sigma,
            alpha=weighted,
            workers=workers,
        )

    def copy() -> Array:
        return feather(np.ascontiguousarray(atlas).view(np.uint8), 0).view(atlas.dtype)

    if blend.kind == "none" or blend.width == 0 or atlas.dtype == bool:
        return copy()
    if blend.kind == "feather" and atlas.dtype in RENDERED_TYPES:
        return feather(atlas, blend.width, alpha)

    copied = copy()
    if blend.kind == "feather":
        blended = feather(atlas.astype(np.float64), blend.width, alpha)
        changed = (blended != copied.astype(np.float64)).any(axis=-1)
        copied[changed] = cast(blended[changed], atlas.dtype)
        return copied
    values = premultiply(atlas) if alpha else atlas
    change = _spline_change(values, usable, blend.width, feather, workers)
    changed = change.any(axis=-1)
    if alpha:
        copied[changed] = unpremultiply(premultiply(copied[changed]) + change[changed], atlas)
    else:
        copied[changed] = cast(copied[changed].astype(np.float64) + change[changed], atlas.dtype)
    return copied


def _spline_change(
    atlas: Array,
    usable: Array,
    width: float,
    feather: Callable[[Array, float], Array],
    workers: int,
) -> Array:
    """What blending each band of detail over its own distance adds to the plain copy."""
    weight = usable[..., None]
    known = np.where(weight, atlas, 0).astype(np.float32)
    sigmas = [width]
    while sigmas[0] / 2 >= _FINEST:
        sigmas.insert(0, sigmas[0] / 2)
    finer: Array = known
    change: Array = np.zeros((), np.float32)
    for sigma in sigmas:
        coarser: Array = np.zeros_like(known)
        if sigma < width:
            coarser = blur(known, sigma, workers) / np.maximum(blur(weight, sigma, workers), 1e-6)
        band, finer = finer - coarser, coarser
        change = change + (feather(band, sigma) - feather(band, 0))
    return np.asarray(change)
