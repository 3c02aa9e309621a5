"""Draws a frame's hole from its sources, and evens out their exposures.

The correction is Pérez, Gangnet and Blake's, "Poisson Image Editing", screened so that it fades.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes
from texsynx.imaging.depth import cast
from texsynx.imaging.membrane import solve_screened
from texsynx.support.checks import Array
from texsynx.video.removal.sampling import grouped, read_at

# A step of exposure fades over this many pixels. More suits a large hole, and flickers more.
_FADE = 20.0
# Misfits are clipped at this many times their median. Less bleeds less, and leaves more steps.
_OUTLIER = 3.0
# A sample, and the one beside it that levels a seam, read up to this many pixels away.
_TAPS = 4


class Sources(NamedTuple):
    """Some pixels of a hole, and what each copies."""

    pixels: Array
    """(y, x)"""
    frames: Array
    places: Array
    """(x, y)"""

    def where(self, chosen: Array) -> "Sources":
        return Sources(*(each[chosen] for each in self))


class Crop(NamedTuple):
    corner: Array
    """(x, y)"""
    pixels: Array


class CropCache:
    """Reads a clip once, and keeps only the parts of frames that will still be copied."""

    def __init__(self, frames: Iterable[Array], uses: Iterable[tuple[int, Sources]]) -> None:
        """`uses` holds each frame that will be drawn, in order, with its sources."""
        self.crops: dict[int, Crop] = {}
        self._coming: Iterator[tuple[int, Array]] = enumerate(frames)
        self._read = -1
        self._spans: dict[int, Array] = {}
        self._last_use: dict[int, int] = {}
        for number, sources in uses:
            for frame, chosen in grouped(sources.frames):
                ends = np.vstack([sources.places[chosen], *self._spans.get(frame, ())])
                self._spans[frame] = np.array([ends.min(axis=0), ends.max(axis=0)])
                self._last_use[frame] = number

    def advance(self, number: int, sources: Sources) -> None:
        """Hold what the drawing of this frame needs."""
        for frame in [frame for frame in self.crops if self._last_use[frame] < number]:
            del self.crops[frame]
        while self._read < sources.frames.max(initial=-1):
            self._read, picture = next(self._coming)
            if self._read not in self.crops and self._last_use.get(self._read, -1) >= number:
                self.keep(self._read, picture)

    def keep(self, number: int, picture: Array) -> None:
        if number in self._spans:
            last = np.subtract(picture.shape[:2], 1)
            span = self._spans[number][:, ::-1].clip(0, last).astype(int)
            box = boxes.grown(span, _TAPS, picture.shape[:2])
            self.crops[number] = Crop(
                box[0, ::-1], np.atleast_3d(picture)[boxes.region(box)].copy()
            )


def draw(
    frame: Array, sources: Sources, unknown: Array, crops: Mapping[int, Crop], kind: str
) -> Array:
    """The frame with these pixels replaced. Nothing is read where it is `unknown`."""
    made = np.atleast_3d(frame).copy()
    if len(sources.pixels):
        exact = kind == "label" or made.dtype == bool
        at = tuple(sources.pixels.T)
        made[at] = _sample(sources.frames, sources.places, crops, made, exact)
        if not exact:
            made[at] = cast(made[at] + _leveling(made, sources, unknown, crops), made.dtype)
    return made.reshape(frame.shape)


def _sample(
    frames: Array, places: Array, crops: Mapping[int, Crop], like: Array, exact: bool
) -> Array:
    values = np.empty((len(places), like.shape[-1]), like.dtype)
    for frame, chosen in grouped(frames):
        values[chosen] = read_at(crops[frame].pixels, places[chosen] - crops[frame].corner, exact)
    return values


def _leveling(made: Array, sources: Sources, unknown: Array, crops: Mapping[int, Crop]) -> Array:
    """What to add to each copied pixel, so that across a seam it keeps its source's gradient."""
    ends = np.array([sources.pixels.min(axis=0), sources.pixels.max(axis=0) + 1])
    box = boxes.grown(ends, 1, made.shape[:2])
    pixels, picture = sources.pixels - box[0], made[boxes.region(box)]
    # A copied pixel is marked with its frame, a known one with -1, and any other with -2.
    owner = np.where(unknown[boxes.region(box)], -2, -1)
    owner[tuple(pixels.T)] = sources.frames
    free, around = owner >= 0, np.pad(owner, 1, constant_values=-2)
    force = np.zeros((*owner.shape, made.shape[-1]), np.float32)
    mass = free / np.float32(_FADE**2)
    for step in np.array([(0, 1), (0, -1), (1, 0), (-1, 0)]):
        others = around[tuple((pixels + step + 1).T)]
        chosen = np.flatnonzero((others != sources.frames) & (others > -2))
        if not len(chosen):
            continue
        here, there = tuple(pixels[chosen].T), tuple((pixels[chosen] + step).T)
        beyond = _sample(
            sources.frames[chosen], sources.places[chosen] + step[::-1], crops, made, True
        )
        misfit = _clipped(picture[there].astype(np.float32) - beyond)
        at_rim = others[chosen] == -1
        mass[here] += at_rim
        # Between two copies, each side measures the step, and counts half.
        force[here] += misfit * np.where(at_rim, 1, 0.5)[:, None]
        force[there] -= misfit * np.where(at_rim, 0, 0.5)[:, None]
    unit = float(np.abs(force).max())
    if not 0 < unit < np.inf:
        return np.zeros(())
    edges = [
        (free & each).astype(np.float32) for each in (around[2:, 1:-1] >= 0, around[1:-1, 2:] >= 0)
    ]
    planes = np.ascontiguousarray(np.moveaxis(force / unit, -1, 0))
    return np.asarray(solve_screened(mass, edges, planes, 1)[:, *pixels.T].T * np.float64(unit))


def _clipped(misfit: Array) -> Array:
    """A far larger misfit than the rest is an edge that is out of place, and would bleed."""
    size = np.abs(misfit).max(axis=1, keepdims=True)
    limit = _OUTLIER * float(np.median(size))
    return np.asarray(misfit * (limit / np.maximum(size, max(limit, 1e-30))))
