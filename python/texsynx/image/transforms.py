"""A scale that varies over the output, served by a ladder of resized exemplars.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4.
"""

import math
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.patch.graph_cut import Steering
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.poses import LARGEST_SCALE, SMALLEST_SCALE
from texsynx.io.image.images import as_picture
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike

# The ratio between rungs. Smaller hides the steps, and costs memory and search time.
_RUNG_RATIO = 1.08
_MOST_RUNGS = 24
# Patches grow less than the scale does, so that one does not span a large change of it.
_ZOOM_POWER = 0.7
_SHARE_OF_A_PART = 0.5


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

    def steering(self, atlas: Atlas, patch: Array) -> Steering:
        """For an atlas whose views come rung by rung, the smallest first, for this patch."""
        rungs = self.rungs()
        groups = np.reshape(
            [view.box for view in atlas.views], (len(rungs), -1, 2, len(self.shape))
        )
        boxes = np.stack([groups[:, :, 0].min(axis=1), groups[:, :, 1].max(axis=1)], axis=1)

        rung_zooms = (rungs / rungs[0]) ** _ZOOM_POWER
        allowed = rung_zooms
        if atlas.views[0].start is not None:  # patches must leave a choice within parts of views
            longest = max(max(view.shape) for view in atlas.views)
            allowed = np.minimum(rung_zooms, max(_SHARE_OF_A_PART * longest / patch.max(), 1))

        def rung_at(places: Array) -> Array:
            return np.asarray(np.abs(np.log(self.at(places)[:, None] / rungs)).argmin(axis=1))

        def source(places: Array, zooms: Array) -> Array:
            large_enough = np.searchsorted(rung_zooms, zooms - 1e-9)
            rung = np.maximum(rung_at(places), large_enough).clip(0, len(rungs) - 1)
            return np.asarray(boxes[rung])

        return Steering(source=source, zoom=lambda places: allowed[rung_at(places)])
