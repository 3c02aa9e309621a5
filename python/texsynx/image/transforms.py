"""The poses that `transforms` names, as matrices from a view's steps to the exemplar's.

A scale that varies over the output, served by a ladder of resized exemplars.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.patch.graph_cut import Steering
from texsynx.exemplar.atlas import Atlas
from texsynx.io.image.images import as_picture
from texsynx.support.checks import Array, Shape, is_list
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike

SMALLEST_SCALE = 1 / 16
LARGEST_SCALE = 16
_SCALES = (0.8, 1.25)
_NAMES = 'mirror, mirror_x, mirror_y, rotate, scale, "rotate:DEGREES" or "scale:FACTOR"'
# The ratio between rungs. Smaller hides the steps, and costs memory and search time.
_RUNG_RATIO = 1.08
_MOST_RUNGS = 24
# Patches grow less than the scale does, so that one does not span a large change of it.
_ZOOM_POWER = 0.7


def pose_matrices(transforms: Any, axes: int) -> list[Array]:
    """Every mix of the named mirrors, turns and scales. The identity comes first."""
    if isinstance(transforms, set | frozenset):
        transforms = sorted(transforms, key=str)
    flips: set[int] = set()
    angles, scales = [0.0], [1.0]
    for item in transforms if is_list(transforms) else [transforms]:
        name, amount = _parse(item)
        if axes < 2 and name in ("mirror_y", "rotate"):
            raise InputError(f"transforms has {item!r}, which needs a grid of at least 2 axes")
        if name == "rotate":
            angles += (90, 180, 270) if amount is None else [amount]
        elif name == "scale":
            scales += _SCALES if amount is None else [amount]
        else:
            flips |= {"mirror_x": {-1}, "mirror_y": {-2}}.get(name, {-1, -min(axes, 2)})
    signs = [(1, -1) if axis in flips else (1,) for axis in range(-axes, 0)]
    matrices = {}
    for scale, angle, sign in itertools.product(scales, angles, itertools.product(*signs)):
        matrix = np.round(np.diag(sign) @ _rotation(angle, axes) / scale, 12) + 0.0
        matrices[matrix.tobytes()] = matrix
    return list(matrices.values())


def _parse(item: object) -> tuple[str, float | None]:
    name, colon, text = item.partition(":") if isinstance(item, str) else ("", "", "")
    if not colon and name in ("mirror", "mirror_x", "mirror_y", "rotate", "scale"):
        return name, None
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if name not in ("rotate", "scale") or not math.isfinite(amount):
        raise InputError(f"transforms has {item!r}; each must be {_NAMES}")
    if name == "scale" and not SMALLEST_SCALE <= amount <= LARGEST_SCALE:
        raise InputError(f"transforms has {item!r}; a factor must be from 1/16 to 16")
    return name, amount


def _rotation(degrees: float, axes: int) -> Array:
    """Turns the picture counterclockwise, in the last two axes."""
    matrix = np.eye(axes)
    if axes > 1:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        matrix[-2:, -2:] = [[cos, sin], [-sin, cos]]
    return matrix


class ScaleField(NamedTuple):
    values: Array
    """Scales on a grid of any size, whose corners are the output's."""
    shape: Shape

    @classmethod
    def parse(cls, scale: ImageLike | None, shape: Shape) -> "ScaleField":
        values = as_picture(1.0 if scale is None else scale, "scale").pixels
        if values.ndim <= 1:
            values = values.reshape(-1, *[1] * (len(shape) - 1))
        if values.ndim != len(shape) or not values.size or values.dtype == bool:
            raise InputError(
                "scale must be a number, a (top, bottom) pair, or an array with the output's "
                f"{len(shape)} axes"
            )
        if not SMALLEST_SCALE <= values.min() <= values.max() <= LARGEST_SCALE:
            raise InputError(f"scale must be from 1/16 to 16, not {values.min()} to {values.max()}")
        return cls(values, shape)

    def rungs(self) -> Array:
        low, high = float(self.values.min()), float(self.values.max())
        steps = math.ceil(math.log(high / low, _RUNG_RATIO))
        return np.geomspace(low, high, min(steps + 1, _MOST_RUNGS))

    def at(self, places: Array) -> Array:
        """Linear interpolation at (count, axes) places of the output."""
        last = np.subtract(self.values.shape, 1)
        points = places % self.shape * last / np.maximum(np.subtract(self.shape, 1), 1)
        total = np.zeros(len(places))
        for corner in np.ndindex(*[2] * len(last)):
            cell = points.astype(int) + corner
            weight = (1 - np.abs(points - cell)).prod(axis=1)
            total += weight * self.values[tuple(np.minimum(cell, last).T)]
        return total

    def steering(self, atlas: Atlas) -> Steering:
        """For an atlas whose views come rung by rung, the smallest first."""
        rungs = self.rungs()
        groups = np.reshape(
            [view.box for view in atlas.views], (len(rungs), -1, 2, len(self.shape))
        )
        boxes = np.stack([groups[:, :, 0].min(axis=1), groups[:, :, 1].max(axis=1)], axis=1)

        rung_zooms = (rungs / rungs[0]) ** _ZOOM_POWER

        def rung_at(places: Array) -> Array:
            return np.asarray(np.abs(np.log(self.at(places)[:, None] / rungs)).argmin(axis=1))

        def source(places: Array, zooms: Array) -> Array:
            large_enough = np.searchsorted(rung_zooms, zooms - 1e-9)
            rung = np.maximum(rung_at(places), large_enough).clip(0, len(rungs) - 1)
            return np.asarray(boxes[rung])

        return Steering(source=source, zoom=lambda places: rung_zooms[rung_at(places)])
