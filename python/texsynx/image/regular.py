"""Keeps the rows of a regular pattern in step across the whole output."""

import numpy as np

from texsynx.engines.patches import Steering
from texsynx.grid.atlas import Atlas
from texsynx.grid.features import Features
from texsynx.grid.lattice import Lattice, find_lattice
from texsynx.support.checks import Array


def lattices_of(features: Features, atlas: Atlas) -> list[Lattice]:
    """The lattice in each view."""
    cells = features.cells[..., : features.channels]
    return [find_lattice(cells[view.region], atlas.usable[view.region]) for view in atlas.views]


def hold_phase(lattice: Lattice, atlas: Atlas, seed: int) -> Steering:
    """Ask each patch to continue one lattice laid over the output. For an atlas of one view."""
    if not len(lattice.waves):
        return Steering()
    waves = np.zeros((2, len(atlas.shape)))
    waves[: len(lattice.waves)] = lattice.waves
    start = np.array(
        [(seed >> (8 * axis)) * 0.6180339887 % 1 * n for axis, n in enumerate(atlas.shape)]
    )

    def in_bytes(turns: Array) -> Array:
        return np.asarray(np.rint(turns * 256) % 256, np.uint8)

    phases = np.zeros((*atlas.shape, 2), np.uint8)
    for j, wave in enumerate(waves):
        for axis, places in enumerate(np.indices(atlas.shape, sparse=True)):
            phases[..., j] += in_bytes(places * wave[axis])  # bytes wrap as turns do
    return Steering(phase=lambda places: in_bytes((places + start) @ waves.T), atlas_phases=phases)
