"""Fits a lattice to a picture in which it is slightly warped.

The picture is folded into one mean cell, and the lattice is moved locally to where that cell fits
best. After Liu, Lin and Hays, "Near-Regular Texture Analysis and Manipulation", 2004; the step is
Lucas and Kanade's.

Keeps the rows of a regular pattern in step across the whole output.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.patch.joints import check_against_joints
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging.lattice import Lattice, detail, find_lattice, main_component
from texsynx.imaging.reduction import block_for, block_means, from_blocks
from texsynx.kernels.patches import PhaseLock
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

# The picture is analyzed at about this many cells. More place thin lines better, and take longer.
_ANALYSIS_CELLS = 256 * 256
# The warp is solved on blocks of this many of those cells.
_WARP_BLOCK = 8
# The warp is smooth over this share of the side. Less follows more, and noise too.
_WARP_SHARE = 1 / 12
# The blur of each round, in analysis cells. The first rounds reach far and the last are exact.
_BLURS = (3.0, 2.0, 1.2, 0.8)
# A round moves the lattice by at most this many turns.
_LONGEST_MOVE = 0.12
# Holds the warp back where the picture says little, as a share of what it says on average.
_DAMPING = 0.1
# Larger keeps rows straighter; smaller lets them follow an exemplar that is not quite regular.
_STIFFNESS = 1.2
# The joints of a few large cells show any step, so patches keep to within about this many cells.
_JOINT_TOLERANCE = 1.2
# And a patch up to this many cells off its neighbor's offset would only kink them.
_KINK = 5
# A warp that moves nothing by this many cells is not worth resampling for.
_LEAST_WARP = 0.75


class Phases(NamedTuple):
    waves: Array
    """(2, 2): the lattice's waves. The second is zero for rows."""
    offsets: Array
    """(rows, columns, 2) turns that the warp adds, one sample for each block."""
    block: int
    sharpness: Array
    """(2,): a shift of `t` turns changes the mean cell by `sharpness * t` times its contrast."""
    regularity: float
    """The share of the picture's detail that the mean cell explains."""

    def turns(self, shape: Shape, workers: int) -> Array:
        """The two phases of every cell."""
        turns = from_blocks(self.offsets, self.block, shape, workers)
        for axis, places in enumerate(np.indices(shape, sparse=True)):
            turns += (places[..., None] * self.waves[:, axis] % 1).astype(np.float32)
        return turns


def fit_phases(cells: Array, usable: Array, lattice: Lattice) -> Phases:
    block = block_for(usable.shape, _ANALYSIS_CELLS)
    waves = np.zeros((2, 2))
    waves[: len(lattice.waves)] = lattice.waves
    frequencies = np.linalg.norm(waves, axis=1) * block
    longest = 1 / frequencies[: len(lattice.waves)].min()
    weight = block_means(usable[..., None], block) == 1
    colors = main_component(block_means(cells, block), weight)
    picture = detail(colors, weight, float(np.clip(longest / 4, 2, 6)))
    if lattice.is_tiling:  # one joint may be dark and the next bright, and the grain never recurs
        strength = blur(np.square(picture), 1.0, 1)
        level = float(np.quantile(strength[weight], 0.95)) + 1e-9
        picture = detail(strength**2 / (strength**2 + level**2), weight, 6.0)
    bins = np.where(frequencies > 0, np.ceil(2 / np.maximum(frequencies, 1e-9)), 1).clip(1, 512)
    bins = bins.astype(int)

    shape = weight.shape[:2]
    places = np.moveaxis(np.indices(shape), 0, -1) * block + (block - 1) / 2
    coarse = block_means(weight, _WARP_BLOCK).shape[:2]
    fit = Phases(0 * waves, np.zeros((*coarse, 2), np.float32), _WARP_BLOCK, np.zeros(2), 0.0)
    known = weight[..., 0]
    straight = places[known] @ waves.T
    for sigma in np.minimum(_BLURS, np.maximum(0.1 / frequencies.max(), _BLURS[-1])):
        values = blur(picture, sigma, 1)[known][:, 0]
        turns = straight + fit.turns(shape, 1)[known]
        model, slopes = _fold(values, turns, bins)
        fit.offsets[...] += _move(values - model, slopes, known, _WARP_SHARE * min(shape))
    energy = float(np.square(model).sum()) + 1e-9
    sharpness = np.sqrt(np.square(slopes).sum(axis=0) / energy)
    regularity = min(energy / (float(np.square(values).sum()) + 1e-9), 1.0)
    return Phases(waves, fit.offsets, block * _WARP_BLOCK, sharpness, regularity)


def _fold(values: Array, turns: Array, bins: Array) -> tuple[Array, Array]:
    """The mean value at each sample's phase, and its two slopes by the turn."""
    at = np.rint(turns * bins).astype(int) % bins
    slots, size = at @ (bins[1], 1), int(bins.prod())
    sums = np.stack([np.bincount(slots, part, size) for part in (values, None)], -1)
    wrapped = np.pad(sums.reshape(*bins, 2), ((4, 4), (4, 4), (0, 0)), "wrap")
    smooth = blur(wrapped, 1.2, 1)[4:-4, 4:-4]
    mean = smooth[..., 0] / np.maximum(smooth[..., 1], 1e-3)
    rises = [(np.roll(mean, -1, k) - np.roll(mean, 1, k)).ravel()[slots] / 2 for k in (0, 1)]
    slopes = np.stack(rises, axis=1) * bins
    beyond = turns - np.rint(turns * bins) / bins
    return mean.ravel()[slots] + (slopes * beyond).sum(axis=1), slopes


def _move(residuals: Array, slopes: Array, known: Array, sigma: float) -> Array:
    """The smooth change of phase that best explains the residuals, for each block."""
    terms = np.zeros((*known.shape, 6), np.float32)
    products = [slopes[:, a] * slopes[:, b] for a, b in itertools.product((0, 1), repeat=2)]
    terms[known] = np.column_stack([*products, slopes * residuals[:, None]])
    sums = blur(block_means(terms, _WARP_BLOCK), sigma / _WARP_BLOCK, 1)
    matrices = sums[..., :4].reshape(*sums.shape[:2], 2, 2).astype(np.float64)
    matrices += np.diag(_DAMPING * np.square(slopes).mean(axis=0) + 1e-6)
    moves = np.linalg.solve(matrices, sums[..., 4:, None])[..., 0]
    return np.asarray(moves.clip(-_LONGEST_MOVE, _LONGEST_MOVE))


def lattices_of(features: Features, atlas: Atlas) -> list[Lattice]:
    """The lattice in each view."""
    cells = features.cells[..., : features.channels]
    views = [(cells[view.region], atlas.usable[view.region]) for view in atlas.views]
    return [check_against_joints(find_lattice(*view), *view) for view in views]


def straightening(features: Features, atlas: Atlas, lattice: Lattice) -> Array | None:
    """The warp under which the few large cells of an atlas's one view are all alike in shape."""
    view = atlas.views[0]
    if len(atlas.views) > 1 or not lattice.is_tiling:
        return None
    cells, usable = features.cells[view.region][..., : features.colors], atlas.usable[view.region]
    fit = fit_phases(cells, usable, lattice)
    moves = -fit.offsets @ np.linalg.pinv(fit.waves).T
    return moves.astype(np.float32) if np.abs(moves).max() > _LEAST_WARP else None


def lock_phase(
    features: Features, atlas: Atlas, lattice: Lattice, shape: Shape, wrap: Sequence[bool], run: Run
) -> PhaseLock | None:
    """Ask each patch to continue one lattice laid over the output. For an atlas of one view."""
    if not len(lattice.waves):
        return None
    (view,) = atlas.views
    cells, usable = features.cells[view.region][..., : features.colors], atlas.usable[view.region]
    fit = fit_phases(cells, usable, lattice)
    stiffness = _STIFFNESS * fit.sharpness * fit.regularity**0.5
    if view.warp is not None:
        fit.offsets[...] = 0
    if lattice.is_tiling:
        frequencies = np.linalg.norm(fit.waves, axis=1)
        stiffness = (frequencies > 0) / np.maximum(_JOINT_TOLERANCE * frequencies, 1e-9)
    turns = fit.turns(view.shape, run.workers)
    for j in range(len(lattice.waves)):
        turns[..., j] += (run.seed >> (8 * j)) * 0.6180339887 % 1
    phases = np.zeros((*atlas.shape, 2), np.uint16)
    phases[view.region] = (turns * 65536).astype(np.int32)  # 16 bits wrap as turns do
    # Whole periods fit a tile. What the stretch left over is shared by all the seams.
    waves = np.where(wrap, np.rint(fit.waves * shape) / shape, fit.waves)
    return PhaseLock(waves, stiffness, phases, _KINK if lattice.is_tiling else 1)
