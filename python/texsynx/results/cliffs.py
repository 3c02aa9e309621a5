"""Removes the cliffs that seams leave in a smooth map, such as a height map.

A feather spreads a misfit over a few cells, which hides it in a photograph. In a map whose own
slopes are gentle it still stands as a wall, so there the patches are bent to meet each other.
"""

import numpy as np

from texsynx.imaging.depth import cast
from texsynx.imaging.membrane import seam_correction
from texsynx.support.checks import Array

# A misfit fades over this share of the exemplar's side, and at least this many cells. Longer
# leaves gentler slopes, and moves more of each patch from its own height.
_REACH_SHARE = 0.04
_LEAST_REACH = 8
# Seams are cliffs if the first quantile of their steps is over the second of the source's.
_QUANTILES = (0.95, 0.999)
_SAMPLED_STEPS = 100_000
# The channels of a grey picture may differ by this share of its range, as after a palette or JPEG.
_TINT = 0.04


def has_cliffs(
    cells: Array, atlas: Array, usable: Array, index: Array, wrap: tuple[bool, ...]
) -> bool:
    """Whether the seams of a blended output are steeper than its source ever is."""
    at_seams, own = [], []
    flat = cells.reshape(-1, cells.shape[-1])
    for axis, stride in enumerate(usable.strides):
        breaks = np.roll(index, -1, axis) - index != stride
        np.moveaxis(breaks, axis, 0)[-1] &= wrap[axis]
        here = np.flatnonzero(breaks)
        after = list(np.unravel_index(here, index.shape))
        after[axis] = (after[axis] + 1) % index.shape[axis]
        at_seams.append(np.abs(cells[tuple(after)].astype(np.float64) - flat[here]).ravel())
        lines, known = np.moveaxis(atlas, axis, 0), np.moveaxis(usable, axis, 0)
        with np.errstate(invalid="ignore", over="ignore"):  # unusable cells may hold anything
            steps = np.maximum(lines[1:], lines[:-1]) - np.minimum(lines[1:], lines[:-1])
        own += [channel[known[1:] & known[:-1]] for channel in np.moveaxis(steps, -1, 0)]
    seams, source = np.concatenate(at_seams), np.concatenate(own)
    if not (seams.size and source.size and np.isfinite(seams).all() and np.isfinite(source).all()):
        return False
    sample = source[:: source.size // _SAMPLED_STEPS + 1].astype(np.float64)
    steep = np.quantile(sample, _QUANTILES[1])
    return bool(seams.max() > source.max() or 0 < steep < np.quantile(seams, _QUANTILES[0]))


def without_cliffs(
    copied: Array,
    atlas: Array,
    usable: Array,
    index: Array,
    wrap: tuple[bool, ...],
    frozen: Array | None,
    side: int,
    workers: int,
) -> Array:
    """The plain copy, bent to meet at every seam, within the source's range."""
    atlas = atlas[..., :1] if (atlas == atlas[..., :1]).all() else atlas
    reach = max(_REACH_SHARE * side, _LEAST_REACH)
    change = seam_correction(atlas, usable, index, frozen, reach, workers, wrap=wrap, whole=True)
    known = atlas[usable]
    bent = cast(np.clip(copied + change, known.min(axis=0), known.max(axis=0)), copied.dtype)
    return np.where(change == 0, copied, bent)


def is_grey(cells: Array) -> bool:
    """One channel, or three nearly equal ones."""
    if cells.shape[-1] != 3:
        return bool(cells.shape[-1] == 1)
    colors = cells.reshape(-1, 3)
    sample = colors[:: len(colors) // _SAMPLED_STEPS + 1].astype(np.float64)
    return bool(np.ptp(sample, axis=1).max() <= _TINT * np.ptp(sample))
