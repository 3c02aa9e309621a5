"""Finds how a photograph's surface lies, from four corners or unaided."""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.homographies import move
from texsynx.photo.geometry import camera
from texsynx.support.checks import Array, Shape, numeric_array
from texsynx.support.errors import InputError

# Corners may lie outside the photograph by this many times its longer side.
_FARTHEST_CORNER = 2.0


class View(NamedTuple):
    to_plane: Array | None
    """Takes the photograph's pixels onto the surface, at any scale. None leaves it as it is."""
    note: str
    sure: bool = True


def check_corners(value: object, shape: Shape) -> Array:
    """Four (x, y) points that go clockwise around a convex shape."""
    points = numeric_array(value, "corners").astype(np.float64)
    if points.shape != (4, 2) or not np.isfinite(points).all():
        raise InputError(f'corners must be "auto", None or four (x, y) points, not {value!r:.80}')
    reach = _FARTHEST_CORNER * max(shape)
    middle = points.mean(axis=0) if np.abs(points).max() < 2 * reach else np.full(2, -1)
    if not ((middle >= 0) & (middle < shape[::-1])).all():
        raise InputError(
            f"corners lie outside the photograph, which is {shape[1]}x{shape[0]}; give (x, y) in "
            "its pixels"
        )
    sides = np.roll(points, -1, axis=0) - points
    after = np.roll(sides, -1, axis=0)
    if (sides[:, 0] * after[:, 1] - sides[:, 1] * after[:, 0]).min() < 1:
        raise InputError(
            "corners do not go clockwise around a rectangle; give its top left, top right, bottom "
            "right and bottom left, each as (x, y)"
        )
    return points


def from_corners(points: Array, shape: Shape, lens: camera.Lens) -> View:
    """The view in which four points are a rectangle's corners, in its true proportions."""
    centering = camera.centering(shape)
    a, b, c, d = np.column_stack([move(centering, points), np.ones(4)])
    # With the corners at their relative depths, the sides are vectors in space.
    depths = np.linalg.solve(np.column_stack([b, d, -c]), a)
    across, down = depths[0] * b - a, depths[1] * d - a
    focal = camera.fit_focal(across, down, lens)[0]
    sides = [side / np.linalg.norm(side * (1, 1, focal)) for side in (across, down)]
    to_plane = np.linalg.inv(np.column_stack([*sides, a])) @ centering
    (left, top), (right, bottom) = points[[0, 2]]
    if left < right and np.array_equal(points[[1, 3]], [(right, top), (left, bottom)]):
        return View(None, "The corners are level and square, so nothing was resampled.")
    return View(to_plane, "Flattened from the corners.")
