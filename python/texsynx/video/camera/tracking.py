"""Follows a camera through a clip by dense flow.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences", section 3.2.
Each frame is set against a key frame for as long as they agree, so that errors do not add up.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from texsynx.imaging import homographies
from texsynx.support.checks import Array
from texsynx.support.extras import need

SMALLEST_SIDE = 24
# Flow is read at about this many points.
_POINTS = 2500
# Sensor noise, in squared levels. A point is trusted if its slopes stand out from this and from
# whatever the flow fails to explain, which for water is a lot.
_NOISE = 4.0
_WINDOW, _CLOSE = 9, 0.6
# A key frame serves while this share of the points agree with it, and this share of those that did
# at first.
_LEAST_SUPPORT, _LASTING_SUPPORT = 0.03, 0.4


class View(NamedTuple):
    grey: Array
    valid: Array
    """1 where the picture is the scene's, as uint8."""


class Link(NamedTuple):
    matrix: Array
    """Takes a frame's pixels into another's."""
    support: float
    """The share of the points that agree with it and look the same."""
    misfit: float
    """The difference that is left between the two, as a share of their contrast."""


class Tracker:
    def __init__(self) -> None:
        self._cv2 = cv2 = need("cv2", "video")
        self._flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        self._flow.setFinestScale(0)
        self._flow.setPatchStride(6)
        self._flow.setGradientDescentIterations(8)
        self._flow.setVariationalRefinementIterations(0)

    def follow(self, views: Iterable[View]) -> Iterator[Link]:
        """For each frame, its link into the first. Support and misfit are against its key frame."""
        key = last = None
        needed = 0.0
        into_key = into_first = np.eye(3)
        for view in views:
            link = Link(np.eye(3), 1, 0) if key is None else self.link(view, key, into_key)
            if link.support < needed and last is not None and key is not last:
                key, into_first = last, into_first @ into_key
                link = self.link(view, key, np.eye(3))
            if key is last:
                needed = max(_LASTING_SUPPORT * link.support, _LEAST_SUPPORT)
            key, last, into_key = key or view, view, link.matrix
            yield link._replace(matrix=into_first @ into_key)

    def link(self, view: View, key: View, guess: Array) -> Link:
        cv2, size = self._cv2, key.grey.shape
        grey = cv2.warpPerspective(
            view.grey, guess, size[::-1], flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
        )
        valid = key.valid & cv2.warpPerspective(
            view.valid, guess, size[::-1], flags=cv2.INTER_NEAREST
        )
        flow = self._flow.calc(key.grey, grey, None)
        places = np.moveaxis(np.indices(size, np.float32)[::-1], 0, -1)
        followed = cv2.remap(
            grey, flow + places.copy(), None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )

        step = max(round((grey.size / _POINTS) ** 0.5), 1)
        grid = (slice(step // 2, None, step),) * 2
        inside = cv2.erode(valid, np.ones((_WINDOW,) * 2), borderValue=0)[grid] > 0
        points, moves = places[grid][inside].astype(float), flow[grid][inside]
        trust = self._trust(key.grey.astype(np.float32), followed, grid)[inside]
        if len(points) < 16 or not trust.any():
            return Link(guess, 0, self._misfit(key.grey, grey, valid))
        change, off = homographies.fit(points + moves, points, trust, size)
        support = float(trust[off < _CLOSE].sum() / len(trust))
        if np.abs(homographies.move(change, points) - points).max() > max(size) / 3:
            change, support = np.eye(3), 0
        aligned = cv2.warpPerspective(grey, change, size[::-1], borderMode=cv2.BORDER_REPLICATE)
        return Link(change @ guess, support, self._misfit(key.grey, aligned, valid))

    def _trust(self, key: Array, followed: Array, grid: tuple[slice, ...]) -> Array:
        """From 0 to 1: how well each point's flow is pinned down."""

        def mean(values: Array) -> Array:
            return np.asarray(self._cv2.blur(values, (_WINDOW, _WINDOW))[grid], float)

        dx, dy = (self._cv2.Sobel(key, -1, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
        xx, yy, xy = mean(dx * dx), mean(dy * dy), mean(dx * dy)
        weakest = np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0)
        left = key - followed
        unexplained = np.maximum(mean(left * left) - mean(left) ** 2, 0) + _NOISE
        return np.asarray((weakest / (weakest + unexplained / 2)) ** 2)

    def _misfit(self, a: Array, b: Array, valid: Array) -> float:
        if not valid.any():
            return 0
        first, second = (
            self._cv2.blur(each, (5, 5))[valid > 0].astype(np.float32) for each in (a, b)
        )
        first, second = first - first.mean(), second - second.mean()
        return float(
            np.abs(first - second).mean() / (np.abs(first).mean() + np.abs(second).mean() + 4)
        )
