"""Tells the parts of a scene that keep moving from those that rest, or change only once."""

import math
from typing import NamedTuple

import numpy as np

from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array
from texsynx.support.extras import need

# A cell keeps moving if it moves in most of this many stretches. More ask for steadier motion.
_STRETCHES = 7
_JITTER = 0.3  # cells that an edge may shake by. More ignores a worse camera, and faint ripples
# Motion counts from this many levels, or this share of the strongest. Less takes noise for motion.
_LEAST_MOTION, _LEAST_MOTION_SHARE = 2.5, 0.06
# Something passes if it differs this many times as much as anything nearby usually does, and by
# these levels more. Less finds fainter things, and freezes a wave's or a flame's largest leap.
_PASSING_RATIO, _PASSING_LEVELS = 2.0, 8.0
_NEARBY = 0.05  # of the frame's side
_ALIKE = 0.6  # cells that join it, and stray this share as far, are the same thing. Less joins more
# That thing passes if under this share of it keeps moving. More also freezes what sways widely.
_REST_SHARE = 0.45
# Otherwise it stays, and this far from it, as a share of the frame's side, is only a leap of it.
_LEAP = 0.15
# Among cells that stray this far, a track is a group in which place explains this share of when
# they do, over this share of the frame's side. Less also freezes a flame that leans, or one wave.
_TRACK_LEVELS, _ONE_WAY, _LEAST_TRACK = (24, 48, 72, 108), 0.4, 0.25
# A cell has changed for good if its ends differ by this many times its motion, and these levels
# more. Less finds slower things, and freezes a swell.
_LASTING_RATIO, _LASTING_LEVELS = 2.0, 8.0
_UNCOMMON = 6.0  # and by this many times what calm moving cells do. Less leaves spots in slow smoke
_SPECK = 0.001  # what passes over less of the frame is ignored. Less freezes a spot for each glint
_SPECK_AMID_MOTION = 0.004  # the same within what moves, where a frozen spot shows more
_EXPOSURE_CELLS = 2000


class Activity(NamedTuple):
    """For each cell of a small 8-bit clip, in levels, with changes of exposure taken out."""

    usual: Array
    """How far it strays from its median in a typical stretch of the clip."""
    peak: Array
    """How far it ever strays."""
    peak_frame: Array
    moving: Array
    """True where it keeps moving."""
    passing: Array
    """True where something comes by, or changes for good."""
    straying: Array
    """(frames, height, width) uint8: how far each frame is from the median."""


def measure_activity(small: Array, overlap: float = 0.25) -> Activity:
    """A loop would blend this share of the frames at the start with as many at the end."""
    count, cv2 = len(small), need("cv2", "video")
    gains = _exposure_gains(small)
    step = count // 48 + 1
    median = np.median(small[::step] * gains[::step, None, None], axis=0)
    edges = _largest(cv2.dilate(median, None) - cv2.erode(median, None)) / 2
    straying = np.empty(small.shape[:3], np.uint8)
    for number, (frame, gain) in enumerate(zip(small, gains, strict=True)):
        apart = np.maximum(_largest(np.abs(frame * gain - median)) - _JITTER * edges, 0)
        straying[number] = np.minimum(_smooth(apart) + 0.5, 255)

    parts = np.array_split(np.arange(count), max(min(_STRETCHES, count // 3), 1))
    usual = np.median([straying[part].max(axis=0) for part in parts], axis=0).astype(np.float32)
    peak = straying.max(axis=0).astype(np.float32)
    moving = usual > max(_LEAST_MOTION, _LEAST_MOTION_SHARE * float(np.quantile(usual, 0.99)))

    window = max(round(overlap * count), 1)
    starts = np.arange(0, window, window // 30 + 1)
    head, tail = (small[at] * gains[at, None, None] for at in (starts, starts + count - window))
    passing = _passers_by(usual, peak) | _without_specks(_lasting(head, tail, edges, moving))
    passing |= _tracks(straying, peak)
    amid_motion = passing & _most_of(moving, passing)
    passing &= ~amid_motion | _without_specks(amid_motion, _SPECK_AMID_MOTION)
    return Activity(usual, peak, straying.argmax(axis=0), moving, passing, straying)


def _passers_by(usual: Array, peak: Array) -> Array:
    """Where something shows only now and then, and is no part of what keeps moving."""
    cv2 = need("cv2", "video")
    rare = _without_specks(peak > _PASSING_RATIO * _most_nearby(usual) + _PASSING_LEVELS)
    count, labels = cv2.connectedComponents(rare.astype(np.uint8))
    found = np.zeros_like(rare)
    for own in (labels == number for number in range(1, count)):
        alike = own | (peak > _ALIKE * np.median(peak[own]))
        parts = cv2.connectedComponents(alike.astype(np.uint8))[1]
        whole = parts == parts[own][0]
        rest = whole & ~rare
        if rest.sum() < _REST_SHARE * whole.sum():  # a track, with the places where it lingered
            found |= whole
            continue
        away = cv2.distanceTransform((~rest).astype(np.uint8), cv2.DIST_L2, 3)
        if away[own].max() > _LEAP * math.sqrt(peak.size):
            found |= own
    return found


def _tracks(straying: Array, peak: Array) -> Array:
    """Where something travels one way, even if it, or its wake, stays for most of the clip."""
    cv2, found = need("cv2", "video"), np.zeros(peak.shape, bool)
    times = np.linspace(-1, 1, len(straying), dtype=np.float32)
    is_there = (straying > _ALIKE * peak).astype(np.float32)
    moments = np.tensordot([times**0, times, times**2], is_there, 1).astype(float)
    for level in _TRACK_LEVELS:
        strong = _without_specks(peak > level)
        count, labels = cv2.connectedComponents(strong.astype(np.uint8))
        for own in (labels == number for number in range(1, count)):
            # A line is fitted to the time of every sighting, from its place.
            (seen, sums, squares), cells = moments[:, own], np.argwhere(own)
            places = cells - np.average(cells, 0, seen)
            slope = np.linalg.lstsq((places.T * seen) @ places, places.T @ sums, rcond=None)[0]
            explained = float(slope @ places.T @ sums)
            total = squares.sum() - sums.sum() ** 2 / seen.sum()
            length = np.ptp(places @ slope) / (np.linalg.norm(slope) + 1e-12)
            if explained > _ONE_WAY * total and length > _LEAST_TRACK * math.sqrt(peak.size):
                found |= own
    return found


def _lasting(head: Array, tail: Array, edges: Array, moving: Array) -> Array:
    """Where the ends differ on the whole, and have no moment at which they match."""
    change = _smooth(_largest(np.abs(head.mean(axis=0) - tail.mean(axis=0))) - _JITTER * edges)
    closest = np.min([_smooth(_largest(np.abs(a - b))) for a, b in zip(head, tail, strict=True)], 0)
    spread = np.minimum(*(_largest(frames.std(axis=0)) for frames in (head, tail)))
    # In a slow scene, everything differs.
    common = _UNCOMMON * float(np.quantile(closest[moving], 0.25)) if moving.any() else 0
    is_large = change > _LASTING_RATIO * _most_nearby(spread) + _LASTING_LEVELS
    return np.asarray(is_large & (closest > max(common, _LASTING_LEVELS)))


def _most_of(chosen: Array, marked: Array) -> Array:
    """The connected parts of `marked` whose cells are mostly chosen."""
    labels = need("cv2", "video").connectedComponents(marked.astype(np.uint8))[1]
    return np.asarray((np.bincount(labels.ravel(), chosen.ravel() - 0.5) > 0)[labels])


def _without_specks(marked: Array, share: float = _SPECK) -> Array:
    cv2 = need("cv2", "video")
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(marked.astype(np.uint8))
    return np.asarray(marked & (boxes[:, cv2.CC_STAT_AREA] >= share * marked.size)[labels])


def _exposure_gains(small: Array) -> Array:
    """(frames, channels): what evens out the brightness of the cells that change least."""
    cells = small.reshape(len(small), -1, small.shape[-1])
    cells = cells[:, :: cells.shape[1] // _EXPOSURE_CELLS + 1].astype(np.float32) + 1
    ratios = np.median(cells, axis=0) / cells
    # Black and clipped cells do not follow the exposure.
    means = cells.mean(axis=(0, 2))
    lit = (means > 16) & (means < 245)
    if lit.mean() < 0.25:
        return np.ones((len(small), small.shape[-1]), np.float32)
    return np.asarray(np.median(ratios[:, lit], axis=1).clip(0.5, 2), np.float32)


def _most_nearby(plane: Array) -> Array:
    side = 2 * round(_NEARBY * math.sqrt(plane.size)) + 1
    return np.asarray(need("cv2", "video").dilate(_smooth(plane), np.ones((side, side), np.uint8)))


def _largest(cells: Array) -> Array:
    return np.asarray(np.maximum.reduce(list(np.moveaxis(np.atleast_3d(cells), -1, 0))))


def _smooth(plane: Array) -> Array:
    return blur(plane[..., None], 1.0, 1)[..., 0]
