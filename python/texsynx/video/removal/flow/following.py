"""Follows each pixel of a hole along the flow, to the nearest frame that shows it.

Gao, Saraf, Huang and Kopf, "Flow-edge Guided Video Completion" (2020), without its networks.
"""

import itertools
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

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
# Nothing is copied from this near something that moves on its own, whose flow is vague at its edge.
_BERTH = 6
# A passer-by that is noticed within this many frames, and grey levels, of a sighting spoils it.
_LOOKAHEAD, _SAME_LOOK = 2, 15


class _Stop(NamedTuple):
    """Some places, followed into one frame."""

    frame: int
    places: Array
    clear: Array
    """In view, and outside that frame's hole."""
    covered: Array
    """By something that moves otherwise."""
    grey: Array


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
    """Each further frame, where the places lie in it, and whether they may be copied from there.

    The flow beside a hole is only a guess, so a passer-by is not noticed as it comes out. It is a
    few frames on, and what looked the same until then was the passer-by too.
    """
    stops = _chain(window, frame, way, places)
    coming = deque(itertools.islice(stops, _LOOKAHEAD))
    while coming:
        stop = coming.popleft()
        coming.extend(itertools.islice(stops, 1))
        covered = stop.covered
        for later in coming:
            covered = covered | (later.covered & (np.abs(later.grey - stop.grey) < _SAME_LOOK))
        yield stop.frame, stop.places, stop.clear & ~widened(covered & stop.clear, _BERTH)


def _chain(window: FlowWindow, frame: int, way: int, places: Array) -> Iterator[_Stop]:
    """A place keeps its own motion while something that moves otherwise passes over it."""
    own = None
    while (step := window.step(frame, way)) and (back := window.step(frame + way, -way)):
        parallax = sample(step.parallax, places)
        own = (
            parallax if own is None else np.where(is_alike(parallax, own)[..., None], parallax, own)
        )
        frame, places = frame + way, step.by_camera(places) + own
        kept, seen = rounded(places), window.frames[frame]
        clear = is_clear(kept, seen.blocked)
        covered = clear & ~is_alike(-sample(back.parallax, places), own)
        yield _Stop(frame, kept, clear, covered, sample(seen.grey, places).astype(np.int16))
