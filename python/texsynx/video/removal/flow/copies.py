"""Where the pixels of one frame's hole come from.

Sources are recorded on the flow's reduced grid, and compressed until they are needed, so a long
clip's map is small. The pixels themselves are always sampled at full size.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes
from texsynx.support.checks import Array, Shape
from texsynx.video.optical_flow import pixel_places

UNSEEN = -1
"""In place of a frame number: no source has been found yet."""
RESTLESS = -2
"""In place of a frame number: the cell is left to the fill for moving texture."""
# Offsets are whole multiples of one cell over this, which is as fine as OpenCV samples.
_FRACTIONS = 32


class Copy(NamedTuple):
    box: Array
    """On the reduced grid, around the hole."""
    frames: Array
    """The frame that each cell of the box copies. Its own marks what the image filler makes."""
    offsets: Array
    """From each cell to its source, as (x, y)."""

    @property
    def cells(self) -> Array:
        """The (x, y) of each cell of the box."""
        return np.asarray(pixel_places(self.frames.shape) + self.box[0, ::-1].astype(np.float32))

    def at_pixels(self, pixels: Array, size: Shape, grid: Shape) -> tuple[Array, Array]:
        """The source frame and (x, y) of some pixels, given as (y, x) in a frame of `size`."""
        ratio = np.divide(grid, size)
        cells = ((pixels + 0.5) * ratio).astype(int) - self.box[0]
        y, x = cells.clip(0, np.subtract(self.frames.shape, 1)).T
        return self.frames[y, x], pixels[:, ::-1] + self.offsets[y, x] / ratio[::-1]

    def packed(self) -> "PackedCopy":
        whole = np.rint(self.offsets * _FRACTIONS) * (self.frames >= 0)[..., None]
        planes = np.array([self.frames, whole[..., 0], whole[..., 1]], np.int32)
        steps = np.diff(planes, prepend=np.int32(0)).astype("<i4")
        return PackedCopy(self.box, zlib.compress(steps.tobytes(), 1))


class PackedCopy(NamedTuple):
    box: Array
    data: bytes

    def opened(self) -> Copy:
        shape = (3, *boxes.shape_of(self.box))
        raw = zlib.decompressobj().decompress(self.data, 4 * math.prod(shape))
        planes = np.frombuffer(raw, "<i4").reshape(shape).cumsum(axis=-1, dtype=np.int32)
        return Copy(self.box, planes[0], np.dstack([*planes[1:]]).astype(np.float32) / _FRACTIONS)


def rounded(places: Array) -> Array:
    """As they will be stored."""
    return np.asarray(np.rint(places * _FRACTIONS) / _FRACTIONS)


def is_clear(places: Array, blocked: Array) -> Array:
    """Whether each (x, y) is inside the frame, and in no blocked cell."""
    x, y, (height, width) = places[..., 0], places[..., 1], blocked.shape
    inside = (x > -0.5) & (y > -0.5) & (x < width - 0.5) & (y < height - 0.5)
    at = (y.clip(0, height - 1).astype(int), x.clip(0, width - 1).astype(int))
    return np.asarray(inside & ~blocked[at])
