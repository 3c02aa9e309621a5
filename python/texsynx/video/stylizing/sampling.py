"""Reads pictures between their pixels. Places and offsets are float32 (x, y), as OpenCV's are."""

import functools
from typing import Any

import numpy as np

from texsynx.io.video.reading import through_opencv
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.video.optical_flow import pixel_places

LONGEST_SIDE = 32_000
"""OpenCV keeps a place in 16 bits."""


def opencv() -> Any:
    return need("cv2", "video")


@functools.lru_cache(maxsize=1)
def grid(size: Shape) -> Array:
    """Each pixel's own place."""
    places = pixel_places(size)
    places.flags.writeable = False
    return places


def sample(picture: Array, places: Array, how: str = "LINEAR") -> Array:
    """`how` is NEAREST, LINEAR or LANCZOS4. The picture's edges are repeated."""
    cv2 = opencv()
    flag = getattr(cv2, f"INTER_{how}")

    def remap(part: Array) -> Array:
        return np.asarray(cv2.remap(part, places, None, flag, borderMode=cv2.BORDER_REPLICATE))

    if picture.dtype == bool:
        return remap(picture.view(np.uint8)).view(bool)
    return through_opencv(picture, remap)


def nearest_pixels(places: Array, size: Shape) -> tuple[Array, Array]:
    """The row and column of each place, within a picture of this size."""
    whole = np.rint(places).astype(np.int32)
    return whole[..., 1].clip(0, size[0] - 1), whole[..., 0].clip(0, size[1] - 1)


def longer_axis(offsets: Array) -> Array:
    """The larger of |x| and |y|."""
    lengths = np.abs(offsets)
    return np.asarray(np.maximum(lengths[..., 0], lengths[..., 1]))


def local_mean(picture: Array, side: int) -> Array:
    return through_opencv(picture, lambda part: opencv().blur(part, (side, side)))


def grown(mask: Array, radius: int) -> Array:
    box = np.ones((2 * radius + 1,) * 2, np.uint8)
    return np.asarray(opencv().dilate(mask.view(np.uint8), box)).view(bool)


def spread_outward(picture: Array, mask: Array) -> Array:
    """Each pixel outside the mask takes the nearest one inside, so that none of them bleeds in."""
    if mask.all() or not mask.any():
        return picture
    cv2 = opencv()
    labels = cv2.distanceTransformWithLabels(
        (~mask).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )[1]
    return np.asarray(picture[mask][labels - 1])
