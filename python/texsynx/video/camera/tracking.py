"""Follows a camera through a clip by dense flow.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences", section 3.2.
Each frame is registered to a key frame while enough points agree, so that errors do not add up.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from texsynx.imaging import homographies
from texsynx.support.checks import Array
from texsynx.support.extras import need

SMALLEST_SIDE = 24
# Flow is read at about this many points.
_POINTS = 2500
# Sensor noise, in squared levels. A point's confidence is high if its gradients exceed this and
# the error that the flow leaves, which is large on water.
_NOISE = 4.0
_WINDOW = 9  # the side of the window in which confidence is measured
_INLIER_DISTANCE = 0.6  # pixels
_LEAST_INLIERS = 0.03  # a key frame is replaced when fewer of the points are inliers,
_LASTING_INLIERS = 0.4  # or when fewer than this share of its first inliers remain


class GreyFrame(NamedTuple):
    grey: Array
    valid: Array
    """1 where the picture is the scene's, as uint8."""


class Match(NamedTuple):
    matrix: Array
    """Takes a frame's pixels into another's."""
    inliers: float
    """The share of the points that agree with it and look the same."""
    residual: float
    """The difference that is left between the two, as a share of their contrast."""


class Tracker:
    def __init__(self) -> None:
        self._cv2 = cv2 = need("cv2", "video")
        self._flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        self._flow.setFinestScale(0)
        self._flow.setPatchStride(6)
        self._flow.setGradientDescentIterations(8)
        self._flow.setVariationalRefinementIterations(0)

    def follow(self, views: Iterable[GreyFrame]) -> Iterator[Match]:
        """For each frame, its matrix into the first, and its fit to its key frame."""
        key = last = None
        needed = 0.0
        into_key = into_first = np.eye(3)
        for view in views:
            match = Match(np.eye(3), 1, 0) if key is None else self.match(view, key, into_key)
            if match.inliers < needed and last is not None and key is not last:
                key, into_first = last, into_first @ into_key
                match = self.match(view, key, np.eye(3))
            if key is last:
                needed = max(_LASTING_INLIERS * match.inliers, _LEAST_INLIERS)
            key, last, into_key = key or view, view, match.matrix
            yield match._replace(matrix=into_first @ into_key)

    def match(self, view: GreyFrame, key: GreyFrame, guess: Array) -> Match:
        cv2, size = self._cv2, key.grey.shape
        warp, border = partial(cv2.warpPerspective, dsize=size[::-1]), cv2.BORDER_REPLICATE
        grey = warp(view.grey, guess, flags=cv2.INTER_CUBIC, borderMode=border)
        valid = key.valid & warp(view.valid, guess, flags=cv2.INTER_NEAREST)
        flow = self._flow.calc(key.grey, grey, None)
        places = np.moveaxis(np.indices(size, np.float32)[::-1], 0, -1)
        followed = cv2.remap(grey, flow + places.copy(), None, cv2.INTER_LINEAR, None, border)

        step = max(round((grey.size / _POINTS) ** 0.5), 1)
        grid = (slice(step // 2, None, step),) * 2
        inside = cv2.erode(valid, np.ones((_WINDOW,) * 2), borderValue=0)[grid] > 0
        points, moves = places[grid][inside].astype(float), flow[grid][inside]
        weights = self._confidence(key.grey.astype(np.float32), followed, grid)[inside]
        if len(points) < 16 or not weights.any():
            return Match(guess, 0, self._residual(key.grey, grey, valid))
        change, off = homographies.fit(points + moves, points, weights, size)
        inliers = float(weights[off < _INLIER_DISTANCE].sum() / len(weights))
        if np.abs(homographies.move(change, points) - points).max() > max(size) / 3:
            change, inliers = np.eye(3), 0
        aligned = warp(grey, change, borderMode=border)
        return Match(change @ guess, inliers, self._residual(key.grey, aligned, valid))

    def _confidence(self, key: Array, followed: Array, grid: tuple[slice, ...]) -> Array:
        """From 0 to 1: how well the gradients determine each point's flow."""

        def mean(values: Array) -> Array:
            return np.asarray(self._cv2.blur(values, (_WINDOW, _WINDOW))[grid], float)

        dx, dy = (self._cv2.Sobel(key, -1, *way, scale=1 / 8) for way in ((1, 0), (0, 1)))
        xx, yy, xy = mean(dx * dx), mean(dy * dy), mean(dx * dy)
        weakest = np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0)
        left = key - followed
        unexplained = np.maximum(mean(left * left) - mean(left) ** 2, 0) + _NOISE
        return np.asarray((weakest / (weakest + unexplained / 2)) ** 2)

    def _residual(self, a: Array, b: Array, valid: Array) -> float:
        if not valid.any():
            return 0
        a, b = (self._cv2.blur(each, (5, 5))[valid > 0].astype(np.float32) for each in (a, b))
        a, b = a - a.mean(), b - b.mean()
        return float(np.abs(a - b).mean() / (np.abs(a).mean() + np.abs(b).mean() + 4))
