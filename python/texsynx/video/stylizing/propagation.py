"""Carries one keyframe's painting from frame to frame.

Jamriška et al., "Stylizing Video by Example". The paper searches every frame afresh. Here a frame
starts from the last one's source map, moved by the optical flow to a fraction of a pixel, and only
what has stopped fitting is searched again. So strokes stay put, and the cost follows the change.
"""

from typing import NamedTuple

import numpy as np

from texsynx.algorithms.optimization.guided_search import (
    GuidedSearch,
    Settings,
    Start,
    count_levels,
)
from texsynx.exemplar.features import pack_planes
from texsynx.imaging import pyramid
from texsynx.support.checks import Array
from texsynx.support.run import Run
from texsynx.video.stylizing.guides import Frame, Guides
from texsynx.video.stylizing.motion import steady_flow
from texsynx.video.stylizing.sampling import (
    grid,
    grown,
    local_mean,
    longer_axis,
    nearest_pixels,
    opencv,
    sample,
    spread_outward,
)

_SEARCH = Settings(radius=2, coherence=1.5, balance=0.6, passes=(1, 2, 3), nearby_levels=1)
# Errors and strain are means over a box of this side. A larger one overlooks small things.
_SIDE = 7
# The flow is not believed where it leaves the guides this many levels apart. Less repaints more.
_OCCLUDED = 40.0
# A pixel is searched again when its error has grown by this many levels. Less follows the clip more
# closely, and flickers more.
_ERROR_SLACK = 14.0
# Or when its strokes have stretched or turned by this share. More smears, and flickers less.
_STRAIN_SLACK = 0.25
# Offsets this many pixels apart belong to different patches, and are not interpolated.
_SAME_PATCH = 0.5


class Painted(NamedTuple):
    """A frame, as one keyframe paints it."""

    frame: Frame
    offsets: Array
    """From each pixel to its source in the keyframe."""
    error: Array
    """How far the guides there are from the frame's, in levels."""
    positions: Array
    """Where each pixel was in the keyframe, by the flow alone."""
    limits: Array
    """The error and the strain above which each pixel is searched again."""
    origins: Array
    """Where each pixel was in the frame that this one was made from."""
    followed: Array
    """Where that can be believed."""
    searched: float
    """The share of the frame that was searched."""


class Painter:
    def __init__(self, painting: Array, frame: Frame, guides: Guides, run: Run) -> None:
        self._key, self._guides, self._size = frame, guides, frame.mask.shape
        self._run = Run(run.seed, run.workers, lambda done: None)
        self._style = guides.style(spread_outward(painting, frame.mask))
        radius = (_SEARCH.radius,) * 2
        self._count = count_levels(min(self._size), radius, _SEARCH)
        # With this border, every pixel of every level can be the middle of a window.
        self._border = _SEARCH.radius << self._count - 1
        sides = [(self._border, self._border)] * 2
        cells = self._cells(self._style, grid(self._size), frame)
        allowed, levels = np.pad(frame.mask, sides), []
        for level in self._pyramid(np.pad(cells, [*sides, (0, 0)], "reflect")):
            levels.append(pyramid.Level(level, allowed))
            allowed = pyramid.block_sums(allowed, 2)
        self._width = self._size[1] + 2 * self._border
        made = guides.style_channels + 2
        self._search = GuidedSearch(levels, made, guides.channels, radius, _SEARCH, run)

    def first(self) -> Painted:
        """The keyframe itself."""
        still, places = np.zeros((*self._size, 2), np.float32), grid(self._size)
        limits = still + np.array([_ERROR_SLACK, _STRAIN_SLACK], np.float32)
        return Painted(self._key, still, still[..., 0], places, limits, places, self._key.mask, 0)

    def paint(self, frame: Frame, last: Painted) -> Painted:
        """The frame that is next to `last`, either way in time."""
        flow = steady_flow(frame.grey, last.frame.grey)
        origins = grid(self._size) + flow
        followed = _followed(frame, last.frame, origins)
        offsets = _advect(last.offsets, origins) + flow
        positions = sample(last.positions, origins)
        limits = sample(last.limits, origins, "NEAREST")

        places = grid(self._size) + offsets
        error = _distance(frame.guides, sample(self._key.guides, places))
        stale = (error > limits[..., 0]) | (_strain(offsets) > limits[..., 1])
        stale |= ~followed | ~_within(self._key.mask, places)
        active = grown(stale & frame.mask, _SEARCH.radius) & frame.mask
        if active.any():
            offsets = self._search_again(frame, places, positions, active, followed)
            places = grid(self._size) + offsets
            error = _distance(frame.guides, sample(self._key.guides, places))
            fresh = np.dstack([error + _ERROR_SLACK, _strain(offsets) + _STRAIN_SLACK])
            np.copyto(limits, fresh, where=active[..., None])
            np.copyto(positions, places, where=~followed[..., None])
        searched = float(active.mean())
        return Painted(frame, offsets, error, positions, limits, origins, followed, searched)

    def _search_again(
        self, frame: Frame, places: Array, positions: Array, active: Array, followed: Array
    ) -> Array:
        """The new offsets. A match that stands keeps its fraction of a pixel."""
        rows, columns = nearest_pixels(places, self._size)
        before = (rows + self._border) * self._width + columns + self._border
        # Sampling the keyframe at the moved places warps the last result without blurring it.
        target = self._cells(sample(self._style, places), positions, frame)
        shares = [self._guides.previous_share] * self._guides.style_channels + [1, 1]
        held = np.array([np.zeros(len(shares)), shares], np.float32).take(followed.view("u1"), 0)
        start = Start(before, active, held)
        after = self._search.match(self._pyramid(target), self._run, start)[0].matches[0]
        moved = (after != before) | (active & ~followed)
        moved |= ~_within(self._key.mask, places) & active
        found = np.column_stack(np.divmod(after[moved], self._width)[::-1])
        places[moved] = found - self._border
        return np.asarray(places - grid(self._size))

    def _cells(self, style: Array, positions: Array, frame: Frame) -> Array:
        scale = self._guides.position_span / max(self._size)
        parts = (style, opencv().convertScaleAbs(positions, alpha=scale), frame.guides)
        return pack_planes([plane for part in parts for plane in np.moveaxis(part, -1, 0)])

    def _pyramid(self, cells: Array) -> list[Array]:
        levels = [cells]
        while len(levels) < self._count:
            levels.append(opencv().pyrDown(levels[-1]))
        return levels


def _followed(frame: Frame, last: Frame, origins: Array) -> Array:
    alike = _distance(frame.guides, sample(last.guides, origins)) < _OCCLUDED
    return np.asarray(alike & _within(last.mask, origins))


def _within(mask: Array, places: Array) -> Array:
    """Whether each place is on the mask. Beyond the picture, none is."""
    cv2 = opencv()
    return np.asarray(cv2.remap(mask.view(np.uint8), places, None, cv2.INTER_NEAREST)).view(bool)


def _advect(offsets: Array, origins: Array) -> Array:
    nearest, smooth = sample(offsets, origins, "NEAREST"), sample(offsets, origins)
    agree = longer_axis(smooth - nearest) < _SAME_PATCH
    return np.asarray(opencv().copyTo(smooth, agree.view(np.uint8), nearest))


def _distance(first: Array, second: Array) -> Array:
    """The local root mean square of the distance between two 8-bit pictures' pixels."""
    gaps = opencv().absdiff(first, second).astype(np.float32)
    squares = np.square(gaps, out=gaps) @ np.ones(gaps.shape[-1], np.float32)
    return np.asarray(np.sqrt(np.abs(local_mean(squares, _SIDE))))


def _strain(offsets: Array) -> Array:
    """How fast the offsets change around each pixel. A seam counts as little as a fold does."""
    change = np.zeros(offsets.shape[:2], np.float32)
    change[1:] = longer_axis(offsets[1:] - offsets[:-1])
    np.maximum(change[:, 1:], longer_axis(offsets[:, 1:] - offsets[:, :-1]), out=change[:, 1:])
    return local_mean(np.minimum(change, 1, out=change), _SIDE)
