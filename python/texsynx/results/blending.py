"""Builds the output from an atlas, with its seams hidden.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4; Burt and Adelson, "A
Multiresolution Spline with Application to Image Mosaics".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from texsynx.exemplar.atlas import GUTTER
from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging.depth import cast
from texsynx.imaging.membrane import seam_correction
from texsynx.kernels.pictures import RENDERED_TYPES, blur, render
from texsynx.support.checks import Array

BLENDS = ("feather", "spline", "none")
MEMBRANE = "membrane"
"""The blend of a repair, which leaves the frozen cells alone."""
MAX_WIDTH = 16.0
MAX_MEMBRANE_WIDTH = 4096.0
# The sigma at which a spline blends its finest band.
_FINEST = 0.7


@dataclass(frozen=True)
class Blend:
    kind: str = "none"
    width: float = 0.0
    """The sigma of a feather, or of a spline's coarsest band, or half a membrane's reach."""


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
    if blend.kind == MEMBRANE:
        change = seam_correction(values, usable, index, frozen, 2 * blend.width, workers)
    else:
        values, known, moved = _extend(values, usable, index, blend.width, workers)
        draw = partial(
            render,
            usable=known,
            index=moved,
            frozen=frozen,
            wrap=wrap,
            alpha=False,
            workers=workers,
        )
        change = _spline_change(values, known, blend.width, draw, workers)
    changed = change.any(axis=-1)
    if alpha:
        copied[changed] = unpremultiply(premultiply(copied[changed]) + change[changed], atlas)
    else:
        copied[changed] = cast(copied[changed].astype(np.float64) + change[changed], atlas.dtype)
    return copied


def _extend(
    atlas: Array, usable: Array, index: Array, width: float, workers: int
) -> tuple[Array, Array, Array]:
    """Carry each source's tone past its edges, so that a seam there blends on both sides.

    Returns a larger atlas, what it now knows, and the index into it.
    """
    margin = int(np.ceil(3 * width))
    inside = np.pad(usable, margin)
    values = np.zeros((*inside.shape, atlas.shape[-1]), np.float32)
    np.copyto(values[(slice(margin, -margin),) * usable.ndim], atlas, where=usable[..., None])
    # Each view's margin must end before the next view's begins.
    tone, weight = _blur_known(values, inside, min(width, GUTTER / 6 - 0.5), workers)
    places = np.unravel_index(np.maximum(index, 0), usable.shape)
    moved = np.ravel_multi_index(tuple(along + margin for along in places), inside.shape)
    return np.where(inside[..., None], values, tone), weight > 0, np.where(index < 0, index, moved)


def _blur_known(values: Array, known: Array, sigma: float, workers: int) -> tuple[Array, Array]:
    weight = blur(known[..., None], sigma, workers)
    sums = blur(values, sigma, workers)
    return np.divide(sums, np.maximum(weight, 1e-30), out=sums), weight[..., 0]


def _spline_change(
    atlas: Array, known: Array, width: float, draw: Callable[..., Array], workers: int
) -> Array:
    """What blending each band of detail over its own distance adds to the plain copy."""
    sigmas = [width]
    while sigmas[0] / 2 >= _FINEST:
        sigmas.insert(0, sigmas[0] / 2)
    finer = atlas
    change: Array = np.zeros((), np.float32)
    for sigma in sigmas:
        coarser = _blur_known(atlas, known, sigma, workers)[0] if sigma < width else 0 * atlas
        band, finer = finer - coarser, coarser
        change = change + (draw(band, sigma=sigma) - draw(band, sigma=0))
    return change
