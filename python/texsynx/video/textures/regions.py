"""Parts of the frame that move on their own, and so may play on their own."""

import numpy as np

from texsynx.exemplar.opening import several
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import resized
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.video.analysis import size_within
from texsynx.video.textures.time_map import FULL

_MOST_FOUND = 6
# A pixel moves if it varies by this share of the liveliest ones, and a region counts if it holds
# this share of all the motion. Lower finds fainter ones, and may split one thing in two.
_MOVING_SHARE, _LEAST_SHARE = 0.2, 0.03
_GIVEN_PIXELS = 250_000


def region_weights(regions: object, small: Array, size: Shape) -> Array:
    """(regions, height, width) 8-bit weights with soft borders, on a grid of their own."""
    if regions is None:
        return np.full((1, 1, 1), FULL, np.uint8)
    if isinstance(regions, str) and regions == "auto":
        masks = _found(small)
    else:
        grid = size_within(size, _GIVEN_PIXELS)
        masks = [resized(mask.astype(np.float32), grid) for mask in _given(regions, size)]
    soft = blur(np.stack(masks, axis=-1), 1.0, 1)
    return np.asarray(np.rint(np.moveaxis(soft, -1, 0) * FULL), np.uint8)


def pixels_in(small: Array, weight: Array) -> Array:
    """(frames, pixels, channels): the part of each thumbnail that a region covers."""
    inside = resized(weight.astype(np.float32), small.shape[1:3])
    return np.asarray(small[:, inside >= inside.max() / 2])


def _given(regions: object, size: Shape) -> list[Array]:
    """What no mask marks is one more region. Where masks overlap, the earlier one has it."""
    left, masks = np.ones(size, bool), []
    for given in several(regions):
        masks.append(as_mask(given, size, "regions") & left)
        if not masks[-1].any():
            raise InputError("a mask in regions marks nothing of its own; make its region white")
        left &= ~masks[-1]
    return masks + [left] * bool(left.any())


def _found(small: Array) -> list[Array]:
    """Each island of motion, with the still pixels that are nearest to it."""
    cv2 = need("cv2", "video")
    sample = small[:: len(small) // 500 + 1]
    spread = blur(sample.std(axis=0, dtype=np.float32).mean(axis=-1, keepdims=True), 1.0, 1)[..., 0]
    floor, top = np.quantile(spread, (0.1, 0.99))
    count, labels = cv2.connectedComponents(
        (spread > floor + _MOVING_SHARE * (top - floor)).astype(np.uint8)
    )
    motion = np.bincount(labels.ravel(), spread.ravel(), count)[1:]
    kept = [n + 1 for n in np.argsort(-motion) if motion[n] >= _LEAST_SHARE * motion.sum()]
    if len(kept) < 2:
        return [np.ones(spread.shape, bool)]
    away = [
        cv2.distanceTransform((labels != n).astype(np.uint8), cv2.DIST_L2, 5)
        for n in kept[:_MOST_FOUND]
    ]
    return [np.argmin(away, axis=0) == n for n in range(len(away))]
