"""The chain of steps that gives the sources of each level of an unbounded plane.

Upsampling and correction of coordinates are from Lefebvre and Hoppe, "Parallel Controllable Texture
Synthesis". That each step reads only the one before is from Wei, "Texture Synthesis by Fixed
Neighborhood Searching", section 8.2.

Saved models depend on this order of steps, so it must not change.
"""

from collections.abc import Sequence

import numpy as np

from texsynx.endless.tile_cache import Box, Step
from texsynx.kernels.planes import REACH, Plane, Settings
from texsynx.support.checks import Array

# A pass visits the four parity classes in turn, so that neighbors do not swap sources.
_PASS = (0, 3, 1, 2)
# Larger tiles waste less on their rims, and more on a small request.
_BLOCK_TILE = 16
_TILE = 128


def blocks(plane: Plane, settings: Settings, tile: int = _BLOCK_TILE) -> Step:
    def choose(box: Box, _: Array) -> Array:
        cells = np.full(box.grown(settings.rounds).size, -1, np.int32)
        for turn in range(settings.rounds):
            cells = plane.choose_blocks(turn, box.grown(settings.rounds - turn).corner, cells)
        return cells

    return Step("blocks", tile, None, lambda box: box, choose)


def started(plane: Plane, level: int, chosen: Step, side: int, tile: int) -> Step:
    """Each cell continues its nearest block."""

    def needs(box: Box) -> Box:
        return Box(*(edge << level for edge in box)).coarser(side).grown(1)

    def compute(box: Box, cells: Array) -> Array:
        return plane.start(level, box.corner, box.size, needs(box).corner, cells)

    return Step(f"level {level}", tile, chosen, needs, compute)


def upsampled(plane: Plane, level: int, parent: Step, tile: int) -> Step:
    def compute(box: Box, cells: Array) -> Array:
        return plane.upsample(level, box.corner, box.size, box.coarser(2).corner, cells)

    return Step(f"level {level}", tile, parent, lambda box: box.coarser(2), compute)


def corrected(plane: Plane, level: int, before: Step, parities: Sequence[int]) -> Step:
    rim = REACH * len(parities)
    return before.then(
        before.name,
        lambda box: box.grown(rim),
        lambda box, cells: plane.correct(level, parities, box.grown(rim).corner, cells),
    )


def levels(plane: Plane, settings: Settings, searched: int, count: int) -> list[Step]:
    """The sources of each level, finest first. Only the first `searched` are corrected."""
    chosen = blocks(plane, settings)
    steps: list[Step] = []
    for level in reversed(range(count)):
        if level + 1 < searched:
            step = upsampled(plane, level, steps[-1], _TILE)
        else:
            # A tile should not need many more blocks than a tile of those holds.
            tile = min(max(_BLOCK_TILE * settings.block >> level + 1, 1), _TILE)
            step = started(plane, level, chosen, settings.block, tile)
        if level < searched:
            step = corrected(plane, level, step, _PASS * settings.passes)
        steps.append(step)
    return steps[::-1]
