"""Keeps large motifs on a plain ground whole, such as the rings on a carpet.

Patches hardly larger than a motif are bound to cut some. So the ground is made alone, and whole
motifs are scattered over it by dart throwing. After Dischler et al., "Texture Particles", 2002.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging import boxes
from texsynx.imaging.components import label_components
from texsynx.imaging.pyramid import depth_in, dilated
from texsynx.imaging.reduction import block_for, block_means
from texsynx.support.checks import Array, Shape

# The picture is analyzed at about this many cells. More follow an outline closer, and take longer.
_ANALYSIS_CELLS = 160 * 160
# A cell is no ground if it differs from the ground's color by this many times the ground's noise,
_UNLIKE = 3.0
# and the typical such cell must differ by this many times, or the ground is not plain.
_DISTINCT = 6.5
# The share of the picture that motifs may cover. Darts cannot pack them tighter.
_COVERAGE = (0.1, 0.6)
# Motifs narrower than this share of the picture are left to the patches.
_LARGE = 0.1
# Parts under this share of the largest motif's area are specks of the ground.
_SPECK = 0.02
# A motif is whole if it meets the border for less than this share of its width.
_TOUCH = 0.25
# Whole motifs must be this share of all that is shown of them.
_LEAST_WHOLE = 0.3
# Motifs are peeled by this many analysis cells, which parts those that touch.
_NECK = 2
# A motif takes this many analysis cells of ground with it, and so keeps twice that from the next.
_MARGIN = 2
# Of this many free places a motif takes the most crowded. More pack tighter, and look less even.
_DARTS = 3
_AROUND = np.array(list(itertools.product((-1, 0, 1), repeat=2)))


class Motifs(NamedTuple):
    ground: Array
    """The atlas's usable cells that are no part of a motif."""
    masks: list[Array]
    """Each whole motif with its margin, one value for each block of cells."""
    corners: list[Array]
    """Where each mask starts in the atlas."""
    block: int
    coverage: float
    """The share of the exemplar that motifs and their margins cover."""


def find_motifs(features: Features, atlas: Atlas, shape: Shape) -> Motifs | None:
    """None unless every view shows large separate motifs, which an output of `shape` can hold."""
    if len(shape) != 2:
        return None
    block = block_for(atlas.views[0].shape, _ANALYSIS_CELLS)
    ground, masks, corners, shares = np.zeros_like(atlas.usable), [], [], []
    for view in atlas.views:
        known = block_means(atlas.usable[view.region][..., None], block)[..., 0] == 1
        colors = block_means(features.cells[view.region][..., : features.colors], block)
        labels = _label_motifs(colors, known)
        if labels is None or not (whole := _whole_motifs(labels, known)):
            return None
        for mask in whole:
            box = boxes.bounds(mask)
            masks.append(mask[boxes.region(box)])
            corners.append(box[0] * block + view.origin)
        covered = depth_in(labels == 0) <= _NECK + _MARGIN
        shares.append(covered[known].mean())
        bare = _enlarged(known & ~covered, block)
        ground[view.region][: bare.shape[0], : bare.shape[1]] = bare
    if any((np.multiply(mask.shape, 1.5 * block) > shape).any() for mask in masks):
        return None
    return Motifs(ground, masks, corners, block, float(np.mean(shares)))


def _enlarged(mask: Array, block: int) -> Array:
    return mask.repeat(block, axis=0).repeat(block, axis=1)


def _label_motifs(colors: Array, known: Array) -> Array | None:
    """A number on the core of each motif, or None if there are none."""
    if known.sum() < _ANALYSIS_CELLS / 16:
        return None
    rows = colors.reshape(known.size, -1).take(np.flatnonzero(known)[::3], axis=0)
    near = np.linalg.norm(rows - np.median(rows, axis=0), axis=1)
    ground = np.median(rows[near <= np.quantile(near, 0.4)], axis=0)
    distances = np.linalg.norm(colors - ground, axis=-1)
    noise = np.quantile(distances[known], 0.3) + 1
    unlike = known & (distances > _UNLIKE * noise)
    if unlike[known].mean() < _COVERAGE[0] or np.median(distances[unlike]) < _DISTINCT * noise:
        return None
    open_ground = label_components(known & ~dilated(unlike, (1, 1)))
    covered = known & ~np.isin(open_ground, np.setdiff1d(open_ground[~_inside(known)], 0))
    covered = known & ~dilated(known & ~covered, (1, 1))
    if covered[known].mean() > _COVERAGE[1]:
        return None
    labels = label_components(known & (depth_in(covered | ~known) > _NECK))
    areas = np.bincount(labels.ravel())
    return np.asarray(labels * (areas >= _SPECK * areas[1:].max())[labels])


def _inside(known: Array) -> Array:
    return np.asarray(depth_in(np.pad(known, 1))[1:-1, 1:-1] > 1)


def _whole_motifs(labels: Array, known: Array) -> list[Array]:
    """The masks of those that no border cuts, if they are large and stand for the rest."""
    every = np.bincount(labels.ravel())
    cut = np.bincount(labels[known & ~_inside(known)], minlength=len(every))
    numbers = 1 + np.flatnonzero(cut[1:] < _TOUCH * np.sqrt(every[1:]))
    areas = every[numbers]
    if len(areas) < 2 or areas.sum() < _LEAST_WHOLE * np.count_nonzero(labels):
        return []
    if math.sqrt(np.average(areas, weights=areas) / known.sum()) < _LARGE:
        return []
    nearest = depth_in(labels == 0)
    distances = (depth_in(labels != number) for number in numbers)
    return [known & (own <= np.minimum(nearest, _NECK + _MARGIN)) for own in distances]


def scatter(motifs: Motifs, atlas: Atlas, index: Array, wrap: Sequence[bool], seed: int) -> int:
    """Write whole motifs into `index`, as densely as the exemplar has them. Returns how many."""
    block, width = motifs.block, atlas.shape[1]
    # An axis that does not wrap gets a hidden stretch, so that motifs may cross its borders.
    hidden = np.where(wrap, 0, np.max([mask.shape for mask in motifs.masks], axis=0) * block)
    lengths = index.shape + hidden
    darts = _throw_darts(motifs, lengths // block, np.random.default_rng(seed))
    cells = [np.array(np.nonzero(_enlarged(mask, block))).T for mask in motifs.masks]
    for number, place in darts:
        at = (cells[number] + place * lengths // (lengths // block)) % lengths
        shown = (at < index.shape).all(axis=1)
        index[tuple(at[shown].T)] = (cells[number][shown] + motifs.corners[number]) @ (width, 1)
    return len(darts)


def _throw_darts(
    motifs: Motifs, size: Array, rng: "np.random.Generator"
) -> list[tuple[int, Array]]:
    """Places on a torus at which no two masks meet. The largest go first, while there is room."""
    masks, count = motifs.masks, len(motifs.masks)
    areas = np.array([mask.sum() for mask in masks])
    wanted = motifs.coverage * size.prod()
    clashes = {(a, b): _clashes(masks[a], masks[b]) for a in range(count) for b in range(count)}
    blocked = np.zeros((count, *size), bool)
    order, each = np.argsort(-areas, kind="stable").tolist(), round(wanted / areas.sum())
    fair_shares = [n for start in range(0, count, 2) for n in order[start : start + 2] * each]
    darts: list[tuple[int, Array]] = []
    for number in itertools.chain(fair_shares, order * (2 * each + 2)):
        if wanted <= 0 or not len(free := np.flatnonzero(~blocked[number])):
            continue
        tried = np.array(np.unravel_index(rng.choice(free, _DARTS), size)).T
        around = (tried[:, None] + _AROUND * np.max(masks[number].shape) // 4) % size
        place = tried[blocked[number][around[..., 0], around[..., 1]].sum(axis=1).argmax()]
        for other in range(count):
            blocked[other][tuple(((clashes[number, other] + place) % size).T)] = True
        darts.append((number, place))
        wanted -= areas[number]
    return darts


def _clashes(placed: Array, other: Array) -> Array:
    """The corners of `other`, from that of `placed`, at which the two would share a cell."""
    size = (np.add(placed.shape, other.shape) - 1).tolist()
    spectra: Array = np.fft.rfft2(placed, size)
    spectra *= np.fft.rfft2(other[::-1, ::-1], size)
    return np.asarray(np.argwhere(np.fft.irfft2(spectra, size) > 0.5) - other.shape + 1)
