"""A pinhole camera that looks at a plane.

Points are (x, y, 1), measured from the picture's middle in units of its longer side. A vanishing
point is a homogeneous vector in the same units, and so is the focal length.

References:
    Zhang and He, "Whiteboard Scanning and Image Enhancement", 2007.

The focal length, from the user or from a file's EXIF data.
"""

import contextlib
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.imaging.homographies import shifting
from texsynx.support.checks import Array, Shape, real_number
from texsynx.support.silence import silenced

_EXIF_DIRECTORY, _FOCAL_LENGTH_35MM, _WIDTH, _HEIGHT = 0x8769, 0xA405, 0xA002, 0xA003
_FILM_DIAGONAL = math.hypot(36, 24)
_SHORTEST = 5
_LONGEST = 2000
# How far a stated focal length may be off: it is rounded, and changes with focus.
_STATED_DOUBT = 0.04


class Lens(NamedTuple):
    """What is known of the focal length before the picture is looked at."""

    focal: float = 0.8
    """A phone's main camera, about 28 mm on 35 mm film."""
    doubt: float = 0.28
    """The standard deviation of its logarithm."""


# How far from a right angle two measured directions may be by error alone, in radians. Less lets
# nearly parallel lines decide the focal length, which they cannot.
ANGLE_ERROR = 0.012


def centering(shape: Shape) -> Array:
    """Takes a picture's pixels to the camera's units."""
    unit = 1 / max(shape[:2])
    return np.asarray(np.diag([unit, unit, 1]) @ shifting((1 - np.array(shape[1::-1])) / 2))


def direction(point: Array, focal: float | Array) -> Array:
    """The unit vector in space of the lines that meet at a vanishing point."""
    ray = np.stack(np.broadcast_arrays(point[0], point[1], point[2] * focal), axis=-1)
    return np.asarray(ray / np.linalg.norm(ray, axis=-1, keepdims=True))


def fit_focal(first: Array, second: Array, lens: Lens) -> tuple[float, float]:
    """The likeliest focal length if two vanishing points are at right angles, and the misfit.

    The misfit is in standard deviations.
    """
    steps = np.linspace(-4, 4, 401)
    focals = lens.focal * np.exp(lens.doubt * steps)
    cosines = (direction(first, focals) * direction(second, focals)).sum(axis=1)
    misfit = np.hypot(cosines / ANGLE_ERROR, steps)
    return float(focals[misfit.argmin()]), float(misfit.min())


def from_horizon(horizon: Array, focal: float) -> Array:
    """The homography onto a plane whose horizon is where `horizon @ (x, y) + 1` is zero.

    The camera turns to face the plane by the shortest way. It takes (..., 2) horizons.
    """
    normal = np.concatenate([horizon * focal, np.ones_like(horizon[..., :1])], axis=-1)
    normal = normal / np.linalg.norm(normal, axis=-1, keepdims=True)
    side = normal[..., :2]
    turn = np.empty((*horizon.shape[:-1], 3, 3))
    outer = side[..., None] * side[..., None, :]
    turn[..., :2, :2] = np.eye(2) - outer / (1 + normal[..., 2:, None])
    turn[..., :2, 2], turn[..., 2, :] = -side, normal
    return np.asarray(turn * [1, 1, focal])


def jacobians(matrix: Array, points: Array) -> Array:
    """(..., points, 2, 2): the derivative of (..., 3, 3) homographies at (points, 2)."""
    mapped = np.column_stack([points, np.ones(len(points))]) @ np.swapaxes(matrix, -1, -2)
    depth = mapped[..., 2, None, None]
    linear, horizon = matrix[..., None, :2, :2], matrix[..., None, 2:, :2]
    return np.asarray((linear - mapped[..., :2, None] / depth * horizon) / depth)


def turned(matrix: Array, angle: float) -> Array:
    """The homography, and then a turn from x toward y."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ matrix)


def upright(matrix: Array) -> Array:
    """The same axes, unmirrored, at the quarter turn that is nearest to the photograph's."""
    matrix = matrix / matrix[2, 2]
    if np.linalg.det(matrix) < 0:
        matrix = np.diag([1, -1, 1]) @ matrix
    return turned(matrix, -np.pi / 2 * round(roll_of(matrix) / (np.pi / 2)))


def roll_of(matrix: Array) -> float:
    """The angle by which a homography turns the middle of the picture."""
    (a, b), (c, d) = jacobians(matrix, np.zeros((1, 2)))[0]
    return float(np.arctan2(c - b, a + d))


def tilt_of(matrix: Array, focal: float) -> float:
    """The angle between the camera's axis and the plane's normal."""
    return float(np.arctan2(focal * np.hypot(*matrix[2, :2]), abs(matrix[2, 2])))


def lens_of(photo: object, shape: Shape, focal_length: float | None) -> Lens:
    """What is known of the lens that took a file or a Pillow image."""
    if focal_length is None:
        focal_length = _from_exif(photo, shape)
    if focal_length is None:
        return Lens()
    millimeters = real_number(focal_length, "focal_length", _SHORTEST, _LONGEST)
    return Lens(millimeters / _FILM_DIAGONAL * math.hypot(*shape) / max(shape), _STATED_DOUBT)


def _from_exif(photo: object, shape: Shape) -> float | None:
    from PIL import Image

    # The pixels are read already. Data that is missing or damaged only leaves the lens unknown.
    with contextlib.suppress(Exception), silenced(), contextlib.ExitStack() as stack:
        if isinstance(photo, Path):
            photo = stack.enter_context(Image.open(photo, formats=("JPEG", "PNG", "WEBP", "TIFF")))
        if not isinstance(photo, Image.Image):
            return None
        tags = photo.getexif().get_ifd(_EXIF_DIRECTORY)
        taken = (tags.get(_HEIGHT) or shape[0], tags.get(_WIDTH) or shape[1])
        cropped = abs(max(taken) / min(taken) * min(shape) / max(shape) - 1) > 0.02
        millimeters = float(tags[_FOCAL_LENGTH_35MM])
        return millimeters if _SHORTEST <= millimeters <= _LONGEST and not cropped else None
    return None
