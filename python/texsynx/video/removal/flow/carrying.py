"""Hands sources on from frame to frame, to the parts of a hole that no nearby frame shows.

Only places are handed on, never pixels, so nothing blurs however far a source is carried.
"""

import itertools
from collections.abc import Callable

import numpy as np

from texsynx.support.checks import Array
from texsynx.video.removal.flow.copies import UNSEEN, Copy, is_clear, rounded
from texsynx.video.removal.sampling import grouped

Blocked = Callable[[int], Array]


def carry(copy: Copy, number: int, motion: Copy, neighbor: Copy, blocked: Blocked) -> None:
    """Give each cell its source in the neighbor, if it has none that is nearer in time.

    `motion` leads from the cells that may take one into the neighbor's frame. `blocked` gives the
    cells of a frame that cannot be read.
    """
    y, x = np.nonzero(motion.frames >= 0)
    cells = copy.cells[y, x]
    places = cells + motion.offsets[y, x]
    within = places - neighbor.box[0, ::-1]
    nearest = np.rint(within)
    toward = np.where(within < nearest, -1, 1)
    # Of the four cells around a place, the nearest that has a source is used.
    for corner in itertools.product((0, 1), repeat=2):
        at = (nearest + toward * corner).astype(int)
        chosen = np.flatnonzero(((at >= 0) & (at < neighbor.frames.shape[::-1])).all(axis=1))
        there = (at[chosen, 1], at[chosen, 0])
        frames, ends = neighbor.frames[there], rounded(places[chosen] + neighbor.offsets[there])
        old = copy.frames[y[chosen], x[chosen]]
        nearer = np.abs(frames - number) < np.abs(old - number) if not any(corner) else False
        better = (frames >= 0) & (frames != number) & ((old == UNSEEN) | nearer)
        chosen, frames, ends = chosen[better], frames[better], ends[better]
        for frame, same in grouped(frames):
            same = same[is_clear(ends[same], blocked(frame))]
            here = (y[chosen[same]], x[chosen[same]])
            copy.frames[here], copy.offsets[here] = frame, ends[same] - cells[chosen[same]]
