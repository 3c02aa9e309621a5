"""The steps of order-independent synthesis. See cpp/endless/plane.hpp."""

from typing import NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import core_errors
from texsynx.support.checks import Array

ROW = 1 << 16
"""A source is y * ROW + x."""
REACH = 2
LONGEST_SIDE = 1 << 13
Plane = _core.Plane


class Settings(NamedTuple):
    block: int
    """The side of a block, in pixels."""
    rounds: int
    """Each chooses a quarter of the blocks."""
    candidates: int
    passes: int
    """Of correction, on each level."""
    jump_cost: int
    """In sixteenths, what leaving a patch multiplies an error by."""


class Tables(NamedTuple):
    """All that the search knows about an exemplar."""

    features: Array
    settings: Settings
    waves: Array
    """(0 to 2, 2) uint32, in 2^-32 cycles a pixel."""
    shifts: tuple[int, ...] = ()
    similar: tuple[Array, ...] = ()
    """For each level, sources that look like the corner of each square of 2^shift pixels."""


def make_plane(tables: Tables, seed: int) -> Plane:
    block, _, candidates, _, jump_cost = tables.settings
    similar = [np.ascontiguousarray(table, np.int32) for table in tables.similar]
    with core_errors():
        return Plane(
            np.ascontiguousarray(tables.features[None], np.uint8),
            seed,
            block,
            candidates,
            jump_cost,
            tables.waves.tolist(),
            list(zip(tables.shifts, similar, strict=True)),
        )
