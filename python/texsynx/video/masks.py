"""The mask of a clip: one picture for all frames, or a clip of its own."""

import itertools
import math
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from texsynx.io.image.images import as_picture
from texsynx.io.image.masks import as_mask, is_few_numbers, is_flat_objects, mask_levels
from texsynx.io.video.reading import Video, as_video, is_clip_file, resized
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import ClipLike, MaskLike


class Holes:
    """True on numbered objects, or else where the mask is over half as bright as it ever gets."""

    def __init__(self, mask: MaskLike | ClipLike, clip: Video) -> None:
        stack: Any = mask
        self._count, self._size = len(clip), clip.size
        self._frames: Video | None = None
        if not isinstance(mask, Video) and not is_clip_file(mask):
            pixels = as_picture(mask, "mask").pixels
            is_stack = pixels.shape[:3] == (len(clip), *clip.size)
            if pixels.ndim < 3 or (pixels.ndim == 3 and pixels.shape[2] <= 4 and not is_stack):
                self._still = as_mask(pixels, clip.size, "mask")
                return
            stack = pixels
        self._frames = frames = as_video(stack, "mask")
        if frames.size != clip.size:
            raise InputError(
                f"mask has frames of {frames.size}, but the clip has {clip.size}; match them"
            )
        # A compressed frame that marks nothing still holds some noise, so each cannot set its own.
        self._top, few, flat = 0.0, True, True
        for frame in frames:
            levels = mask_levels(frame, self._size, "mask")
            self._top = max(self._top, float(levels.max()))
            few, flat = few and is_few_numbers(levels), flat and is_flat_objects(levels)
        self._is_numbered = few or flat
        if len(frames) not in (1, len(clip)):
            raise InputError(
                f"mask has {len(frames)} frames, but the clip has {len(clip)}; give one mask for "
                "each frame, or one for all"
            )
        if len(frames) == 1:
            self._still, self._frames = self._marked(frames.first), None

    def __iter__(self) -> Iterator[Array]:
        return self.pick(range(self._count))

    def pick(self, numbers: Iterable[int]) -> Iterator[Array]:
        if self._frames is None:
            return itertools.repeat(self._still, len(list(numbers)))
        return map(self._marked, self._frames.pick(numbers))

    def _marked(self, frame: Array) -> Array:
        levels = mask_levels(frame, self._size, "mask")
        if self._is_numbered:
            return np.ascontiguousarray(levels > 0)
        if levels.max() <= self._top / 2:
            return np.zeros(self._size, bool)
        return as_mask(levels, self._size, "mask")


def widened(mask: Array, radius: int) -> Array:
    """A boolean mask, grown by a disc."""
    cv2 = need("cv2", "video")
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)
    return np.asarray(cv2.dilate(mask.view(np.uint8), disc).view(bool))


def reduced_mask(mask: Array, size: Shape) -> Array:
    """True in each cell that holds any marked pixel."""
    return mask if mask.shape == size else resized(mask.astype(np.float32), size) > 0


def packed_mask(mask: Array) -> bytes:
    return zlib.compress(np.packbits(mask).tobytes(), 1)


def unpacked_mask(data: bytes, size: Shape) -> Array:
    count = math.prod(size)
    bits = np.frombuffer(zlib.decompressobj().decompress(data, count // 8 + 1), np.uint8)
    return np.unpackbits(bits, count=count).view(bool).reshape(size)
