"""Parts of the frame that move on their own, and so may play on their own."""

import numpy as np

from texsynx.exemplar.opening import several
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import resized
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import MasksLike
from texsynx.video.analysis import size_within
from texsynx.video.textures.time_map import FULL

_MOST_FOUND = 6
# Lower values of these find fainter regions, and may split one object in two.
_MOVING_SHARE = 0.2  # a pixel moves if it varies by this share of the most active ones
_LEAST_SHARE = 0.03  # a region counts if it holds this share of all the motion
_GIVEN_PIXELS = 250_000


def region_weights(masks: list[Array] | str | None, small: Array) -> Array:
    """(regions, height, width) 8-bit weights with soft borders, on a grid of their own."""
    if masks is None:
        return np.full((1, 1, 1), FULL, np.uint8)
    masks = _find_regions(small) if isinstance(masks, str) else masks
    soft = blur(np.stack(masks, axis=-1), 1.0, 1)
    return np.asarray(np.rint(np.moveaxis(soft, -1, 0) * FULL), np.uint8)


def pixels_in(small: Array, weight: Array) -> Array:
    """(frames, pixels, channels): the part of each thumbnail that a region covers."""
    inside = resized(weight.astype(np.float32), small.shape[1:3])
    return np.asarray(small[:, inside >= inside.max() / 2])


def open_regions(regions: MasksLike | None, size: Shape) -> list[Array] | str | None:
    """Reduced masks. Unmarked pixels form one more, and an overlap goes to the earlier mask."""
    if regions is None or (isinstance(regions, str) and regions == "auto"):
        return regions
    left, masks = np.ones(size, bool), []
    for given in several(regions):
        masks.append(as_mask(given, size, "regions") & left)
        if not masks[-1].any():
            raise InputError("a mask in regions marks nothing of its own; make its region white")
        left &= ~masks[-1]
    grid = size_within(size, _GIVEN_PIXELS)
    return [resized(mask.astype(np.float32), grid) for mask in (*masks, left) if mask.any()]


def _find_regions(small: Array) -> list[Array]:
    """Each connected area of motion, with the still pixels that are nearest to it."""
    cv2 = need("cv2", "video")
    sample = small[:: len(small) // 500 + 1]
    spread = blur(sample.std(axis=0, dtype=np.float32).mean(axis=-1, keepdims=True), 1.0, 1)[..., 0]
    floor, top = np.quantile(spread, (0.1, 0.99))
    moving = spread > floor + _MOVING_SHARE * (top - floor)
    count, labels = cv2.connectedComponents(moving.astype(np.uint8))
    motion = np.bincount(labels.ravel(), spread.ravel(), count)[1:]
    kept = [n + 1 for n in np.argsort(-motion) if motion[n] >= _LEAST_SHARE * motion.sum()]
    if len(kept) < 2:
        return [np.ones(spread.shape, bool)]
    away = [
        cv2.distanceTransform((labels != n).astype(np.uint8), cv2.DIST_L2, 5)
        for n in kept[:_MOST_FOUND]
    ]
    return [np.argmin(away, axis=0) == n for n in range(len(away))]
