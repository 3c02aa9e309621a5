"""Optical flow between a clip's frames, with the holes filled as if they showed the background.

Huang, Kang, Ahuja and Kopf, "Temporally Coherent Completion of Dynamic Video" (2016).
"""

import math
from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes, homographies
from texsynx.io.video.reading import resized
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.video.masks import reduced_mask, widened
from texsynx.video.optical_flow import (
    dense_flow,
    fit_homography,
    lengths,
    pixel_places,
    sample,
    to_grey,
)

# The flow this near a hole has seen the hole, and is replaced too.
_TAINTED = 5
# Forward and backward flow must agree to within this many pixels, and this share of their size.
_AGREEMENT = 0.7
_AGREEMENT_SHARE = 0.05
# Two motions belong to one surface if they differ by less than this many pixels and this share.
# Lower keeps slower passers-by out of a hole, and takes more of the scenery for passers-by.
_ALIKE = 1.5
_ALIKE_SHARE = 0.3
# Less motion than this many pixels is noise, which would add up along a chain.
_AT_REST = 0.03
# Frames that differ by this share of their contrast after the flow is undone are a cut.
_CUT = 0.6


class Frame(NamedTuple):
    """One frame, reduced."""

    grey: Array
    """With its hole smoothly filled."""
    hole: Array
    blocked: Array
    """As `blocked_by` gives it."""


class Step(NamedTuple):
    """The motion from one frame to its neighbor."""

    camera: Array
    parallax: Array
    """What the flow has beyond the camera's homography."""

    def by_camera(self, places: Array) -> Array:
        return np.asarray(need("cv2", "video").perspectiveTransform(places, self.camera))

    def follow(self, places: Array) -> Array:
        return np.asarray(self.by_camera(places) + sample(self.parallax, places))


def blocked_by(hole: Array) -> Array:
    """The cells in which a place may not fall, since a cubic sample there would read the hole."""
    grown = need("cv2", "video").dilate(hole.view(np.uint8), np.ones((4, 4)), anchor=(1, 1))
    return np.asarray(grown.view(bool))


def is_alike(motion: Array, other: Array) -> Array:
    return np.asarray(lengths(motion - other) < _ALIKE + _ALIKE_SHARE * lengths(other))


def filled_smoothly(values: Array, unknown: Array) -> Array:
    """Float32 (height, width, channels) in which the unknown part carries on its surroundings."""
    values = np.where(unknown[..., None], 0, values).astype(np.float32)
    if unknown.any() and not unknown.all():
        region = boxes.region(boxes.grown(boxes.bounds(unknown), 8, unknown.shape))
        weight = ~unknown[region][..., None] * np.float32(1)
        values[region] = _pulled(np.dstack([values[region], weight]))[..., :-1]
    return values


def _pulled(weighted: Array) -> Array:
    """Values times their weight, which is the last channel, made up to 1 from a coarser level.

    This is `imaging.pyramid.push_pull_fill` on OpenCV's filters, which suit many small calls.
    """
    cv2, weight = need("cv2", "video"), weighted[..., -1:]
    if weight.min() > 0.999 or max(weighted.shape[:2]) == 1:
        return np.asarray(weighted / np.maximum(weight, 1e-20))
    coarse = cv2.pyrDown(weighted)
    coarse /= np.maximum(coarse[..., -1:], 0.25)
    return np.asarray(weighted + (1 - weight) * cv2.resize(_pulled(coarse), weight.shape[1::-1]))


def reduce_frame(frame: Array, hole: Array, size: Shape) -> Frame:
    known = frame.copy()
    known[hole] = 0
    small = reduced_mask(hole, size)
    grey = filled_smoothly(resized(to_grey(known), size)[..., None], small)[..., 0]
    return Frame(grey.clip(0, 255).astype(np.uint8), small, blocked_by(small))


def steps_between(first: Frame, second: Frame, camera: Array | None) -> tuple[Step, Step] | None:
    """Forward and backward, or None at a cut. A `camera` that is not given is fitted."""
    frames, places = (first, second), pixel_places(first.grey.shape)
    flows = [dense_flow(first.grey, second.grey), dense_flow(second.grey, first.grey)]
    near = [widened(frame.hole, _TAINTED).view(np.uint8) for frame in frames]
    doubts = []
    for own, other in ((0, 1), (1, 0)):
        ends = places + flows[own]
        gap = lengths(flows[own] + sample(flows[other], ends))
        disagrees = gap > _AGREEMENT + _AGREEMENT_SHARE * lengths(flows[own])
        doubts.append(((near[own] | sample(near[other], ends)) > 0) | disagrees)
    clear = (near[0] | near[1]) == 0
    if _is_cut(first.grey, second.grey, flows[0], clear, doubts[0]):
        return None
    if camera is None:
        camera = fit_homography(flows[0], ~doubts[0])
        corners = homographies.corners(first.grey.shape)
        if np.abs(homographies.move(camera, corners) - corners).max() < 2 * _AT_REST:
            camera = np.eye(3)
    steps = []
    for own, matrix in enumerate((camera, np.linalg.inv(camera))):
        beyond = places + flows[own] - Step(matrix, flows[own]).by_camera(places)
        steps.append(Step(matrix, _completed(beyond, doubts[own], near[own] > 0)))
    return steps[0], steps[1]


def _is_cut(first: Array, second: Array, flow: Array, clear: Array, doubt: Array) -> bool:
    if not clear.any() or doubt[clear].mean() < 0.7:
        return False
    a, b = first[clear] * 1.0, sample(second, pixel_places(first.shape) + flow)[clear] * 1.0
    return bool((a - b).std() > _CUT * max(a.std(), b.std(), 10))


def _completed(parallax: Array, doubt: Array, near_hole: Array) -> Array:
    """Doubtful flow carries on its surroundings. In a hole, it carries on only the background."""
    small = tuple(math.ceil(length / 2) for length in doubt.shape)
    known, values = ~reduced_mask(doubt, small), resized(parallax, small)
    if not known.any():
        return np.zeros_like(parallax)
    smooth = filled_smoothly(values, ~known)
    inside = reduced_mask(near_hole, small)
    rim = widened(inside, 8) & known
    if rim.any():
        background = known & is_alike(values, np.median(values[rim], axis=0))
        if (rim & ~background).any() and (rim & background).any():
            smooth[inside] = filled_smoothly(values, ~background)[inside]
    made = np.where(doubt[..., None], resized(smooth, doubt.shape), parallax)
    return np.asarray(made * (lengths(made) > _AT_REST)[..., None], np.float32)
