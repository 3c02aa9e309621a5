"""Follows one object from a frame in which it is marked, a frame at a time.

The object is found as a whole, by its look, so that it can pass behind things. Its outline then
changes only as fast as color and motion give evidence for it. The color model is that of Bibby and
Reid, "Robust Real-Time Visual Tracking using Pixel-Wise Posteriors" (2008).
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from texsynx.imaging import homographies
from texsynx.support.checks import Array
from texsynx.support.extras import need
from texsynx.video.masks import widened
from texsynx.video.optical_flow import blurred, fit_homography, lengths, pixel_places, sample

_BINS = 12  # for each of three colors
_POINTS = 400  # of the object, that are compared in the search for it
_MISMATCH = 70.0  # levels, summed over the colors, at which a point is taken to be hidden
# The cost of straying from the predicted place by a tenth of the object's size. More carries it
# behind wider things, and follows a sudden turn less well.
_INERTIA = 0.04
_ZOOM = 0.02  # the largest change of scale in a frame, and its cost
_ZOOM_COST = 0.1
# Shares by which each part of the model moves toward a new frame. Faster ones follow a change of
# pose better, and are more easily stolen by something that passes in front.
_LOOK_RATE, _TRUST_RATE, _OWN_COLOR_RATE, _OTHER_COLOR_RATE = 0.06, 0.2, 0.05, 0.3
# A part that is missed leaves a ghost, and a needless one costs little. So the outline grows far
# faster than it shrinks, and is widened by a share of its size.
_GROWTH, _SHRINKAGE, _MARGIN = 0.5, 0.04, 0.04
# The evidence that a cell needs to join, and how that rises as the object swells past its area.
_NEEDED, _NEEDED_IF_SWOLLEN = 0.3, 2.0
_COARSE = np.array(list(itertools.product(range(-6, 7), range(-6, 7), (0,))), float)
_FINE = np.array(list(itertools.product((-1, -0.5, 0, 0.5, 1), repeat=3)))


class View(NamedTuple):
    """A reduced frame, and its motion into the one before it in the order of travel."""

    colors: Array
    """8 bits, in three channels."""
    back: Array


class Follower:
    def __init__(self, colors: Array, mask: Array) -> None:
        self._shape = mask.astype(np.float32)
        """How surely each cell belongs to the object, hidden or not."""
        self._look = colors.astype(np.float32)
        self._trust = 0.5 * self._shape
        """How steadily each cell has kept its look while it moved with the object."""
        self._area, self._places = float(mask.sum()), pixel_places(mask.shape)
        self._velocities: Array | None = None
        """In the frame, and over the background."""
        bins = _bins(colors)
        self._own_colors = self._first_colors = _histogram(bins[mask])
        self._other_colors = _histogram(bins[_around(mask)])

    def step(self, view: View) -> Array:
        """The object's mask in the next frame."""
        if not (before := self._shape > 0.5).any():
            return before
        cv2, colors, bins = need("cv2", "video"), view.colors.astype(np.float32), _bins(view.colors)
        camera = fit_homography(view.back, self._shape < 0.05)
        into_last, visible = self._locate(colors, view.back, camera, before)
        shape, look, trust = (sample(a, into_last) for a in (self._shape, self._look, self._trust))
        expected = shape > 0.5
        around, size = _around(expected), math.sqrt(expected.sum())
        self._other_colors += _OTHER_COLOR_RATE * (_histogram(bins[around]) - self._other_colors)

        ends = self._places + view.back
        behind, own = (
            lengths(ends - cv2.perspectiveTransform(self._places, camera)),
            lengths(ends - into_last),
        )
        noise = 1 + 2 * float(np.median(behind[around])) if around.any() else 1
        moves_along = blurred((behind - own) / (behind + own + noise), 1.5)
        evidence = moves_along + 2 * blurred(self._posterior()[bins], 1.5) - 1
        near = blurred(shape, 0.1 * size + 1)
        needed = _NEEDED + _NEEDED_IF_SWOLLEN * max(expected.sum() / self._area - 1, 0)
        found = (evidence + 2 * near - 1 > needed) & (near > 0.02)

        lost = _SHRINKAGE * visible * (-evidence).clip(0, 1) * shape
        self._shape = shape + np.where(found, _GROWTH * (1 - shape), -lost)
        kept = (np.abs(colors - look).sum(axis=-1) < _MISMATCH) & expected
        self._trust = trust + _TRUST_RATE * visible * (kept * (0.5 + moves_along / 2) - trust)
        rate = np.where(expected, _LOOK_RATE * visible, 1).astype(np.float32)
        self._look = look + rate[..., None] * (colors - look)
        if (found & expected).any():
            change = _histogram(bins[found & expected]) - self._own_colors
            self._own_colors = self._own_colors + _OWN_COLOR_RATE * change
        return widened(found | (self._shape > 0.5), round(_MARGIN * size) + 2)

    def _posterior(self) -> Array:
        """For each bin of color, the chance that it is the object's."""
        own = (self._own_colors + self._first_colors) / 2
        return np.asarray((own + 1e-5) / (own + self._other_colors + 2e-5), np.float32)

    def _locate(
        self, colors: Array, back: Array, camera: Array, mask: Array
    ) -> tuple[Array, float]:
        """Each cell's place in the last frame if it is the object's, and how well that shows."""
        cells = np.argwhere(mask)
        cells = cells[:: max(len(cells) // _POINTS, 1)]
        look, points = self._look[*cells.T], cells[:, ::-1].astype(np.float32)
        weights = (self._posterior()[_bins(look)] * self._trust[*cells.T]) ** 2 + 1e-9
        middle, size = points.mean(axis=0), math.sqrt(mask.sum())
        pan = middle - homographies.move(camera, middle[None])[0]
        flowed = -np.median(back[*cells.T], axis=0)
        if self._velocities is None:
            self._velocities = np.array([flowed, flowed - pan], float)
        # A camera that follows the object keeps the first velocity, and one that shakes the second.
        predicted = self._velocities + np.outer((0, 1), pan)

        def best(poses: Array, inertia: float) -> tuple[Array, float]:
            """Of these (dx, dy, log scale)."""
            places = (points - middle) * np.exp(poses[:, None, 2:]) + middle + poses[:, None, :2]
            misses = np.abs(sample(colors, places.astype(np.float32)) - look)
            hidden = np.minimum((misses[..., 0] + misses[..., 1] + misses[..., 2]) / _MISMATCH, 1)
            costs = (hidden * weights).sum(axis=1) / weights.sum()
            strays = lengths(poses[:, None, :2] - predicted).min(axis=1) / (0.1 * size + 1)
            least = (costs + inertia * strays + _ZOOM_COST * np.abs(poses[:, 2])).argmin()
            return poses[least], float(costs[least])

        stride = max(size / 40, 1.5)
        starts = np.insert([*predicted, flowed], 2, 0, axis=1)
        pose, cost = best((starts[:, None] + stride * _COARSE).reshape(-1, 3), _INERTIA)
        for share in (1, 1 / 3):
            pose, cost = best(pose + share * _FINE * (stride, stride, _ZOOM), 0)
        visible = min(2 * (1 - cost), 1)
        self._area *= math.exp(2 * pose[2])
        self._velocities += 0.5 * visible * (pose[:2] - predicted)
        into_last = (self._places - middle - pose[:2]) / math.exp(pose[2]) + middle
        return into_last.astype(np.float32), visible


def _around(mask: Array) -> Array:
    cv2, size = need("cv2", "video"), math.sqrt(mask.sum())
    near, far = (
        cv2.dilate(mask.view(np.uint8), np.ones((2 * round(share * size) + 5,) * 2)) > 0
        for share in (0.1, 0.6)
    )
    return np.asarray(far & ~near)


def _bins(colors: Array) -> Array:
    levels = colors.astype(np.int32) * _BINS >> 8
    return np.asarray((levels[..., 0] * _BINS + levels[..., 1]) * _BINS + levels[..., 2])


def _histogram(bins: Array) -> Array:
    counts = np.bincount(bins, minlength=_BINS**3).reshape((_BINS,) * 3) / max(len(bins), 1)
    return np.asarray(need("scipy.ndimage", "video").gaussian_filter(counts, 0.5).ravel())
