"""Follows each pixel of a hole along the flow, to the nearest frame that shows it.

Gao, Saraf, Huang and Kopf, "Flow-edge Guided Video Completion" (2020), without its networks.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from texsynx.imaging import boxes
from texsynx.support.checks import Array
from texsynx.video.masks import widened
from texsynx.video.optical_flow import sample
from texsynx.video.removal.flow.completion import is_alike
from texsynx.video.removal.flow.copies import RESTLESS, UNSEEN, Copy, is_clear, rounded
from texsynx.video.removal.flow.window import FlowWindow

# Sources are found for this many cells around a hole too, for the neighboring frames to carry on.
_RIM = 3
# Nothing is copied from this near something that moves on its own.
_BERTH = 3


def find_sources(window: FlowWindow, number: int, restless: Array | None) -> Copy:
    """Cells that are marked as `restless` get no source."""
    wanted = widened(window.frames[number].hole, _RIM)
    box = boxes.bounds(wanted)
    wanted = wanted[boxes.region(box)]
    if restless is not None:
        wanted &= ~restless[boxes.region(box)]
    frames = np.where(wanted, UNSEEN, RESTLESS).astype(np.int32)
    copy = Copy(box, frames, np.zeros((*wanted.shape, 2), np.float32))
    cells = copy.cells
    chains = [_sightings(window, number, way, cells) for way in (-1, 1)]
    nearest_first = filter(None, itertools.chain.from_iterable(itertools.zip_longest(*chains)))
    while wanted.any() and (sighting := next(nearest_first, None)):
        frame, places, shows = sighting
        found = wanted & shows
        frames[found], copy.offsets[found] = frame, (places - cells)[found]
        wanted &= ~shows
    return copy


def _sightings(
    window: FlowWindow, frame: int, way: int, places: Array
) -> Iterator[tuple[int, Array, Array]]:
    """Each further frame, where the places lie in it, and whether it shows them.

    A place keeps its own motion while something that moves otherwise passes over it.
    """
    own = None
    while (step := window.step(frame, way)) and (back := window.step(frame + way, -way)):
        parallax = sample(step.parallax, places)
        own = parallax if own is None else np.where(is_alike(parallax, own)[..., None], parallax, own)
        frame, places = frame + way, step.by_camera(places) + own
        kept = rounded(places)
        clear = is_clear(kept, window.frames[frame].blocked)
        if clear.any():
            covered = clear & ~is_alike(-sample(back.parallax, places), own)
            clear &= ~widened(covered, _BERTH)
        yield frame, kept, clear
