"""Keeps the rows of a regular pattern in step across the whole output."""

from collections.abc import Sequence

import numpy as np

from texsynx.algorithms.patch.joints import check_against_joints
from texsynx.algorithms.patch.phases import fit_phases
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import Features
from texsynx.imaging.lattice import Lattice, find_lattice
from texsynx.kernels.patches import PhaseLock
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

# Larger keeps rows straighter; smaller lets them follow an exemplar that is not quite regular.
_STIFFNESS = 1.2
# The joints of a few large cells show any step, so patches keep to within about this many cells.
_JOINT_TOLERANCE = 1.2
# And a patch up to this many cells off its neighbor's offset would only kink them.
_KINK = 5
# A warp that moves nothing by this many cells is not worth resampling for.
_LEAST_WARP = 0.75


def lattices_of(features: Features, atlas: Atlas) -> list[Lattice]:
    """The lattice in each view."""
    cells = features.cells[..., : features.channels]
    return [_lattice(cells[view.region], atlas.usable[view.region]) for view in atlas.views]


def _lattice(cells: Array, usable: Array) -> Lattice:
    return check_against_joints(find_lattice(cells, usable), cells, usable)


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
