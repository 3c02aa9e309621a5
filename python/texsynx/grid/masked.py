"""An image that brings its own mask of what may be copied, as a prepared photograph does."""

from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.images import read_image, read_picture
from texsynx.io.masks import as_mask
from texsynx.support.checks import Array
from texsynx.support.errors import InputError

# The rectangle is sought on a grid of about this many cells a side. More gains a few pixels.
_SEARCH_SIDE = 256


class MaskedImage:
    def __init__(
        self, array: Array, usable: Array, profile: bytes | None, files: tuple[Path, ...]
    ) -> None:
        self.array = array
        self.usable = usable
        self.profile = profile
        self.files = files

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)


def mask_file(path: Path) -> Path:
    """Where a saved image keeps its mask: floor.png has floor.png.usable.png."""
    return path.parent / f"{path.name}.usable.png"


def read_masked(path: Path) -> MaskedImage | None:
    """The image with the mask that was saved beside it, if there is one."""
    beside = mask_file(path)
    try:
        if not beside.is_file():
            return None
    except OSError:  # the longer name may be more than the system allows
        return None
    picture = read_picture(path)
    usable = as_mask(read_image(beside), picture.pixels.shape[:2], str(beside))
    if not usable.any():
        raise InputError(f"{beside} marks nothing; make what may be copied white, or delete it")
    return MaskedImage(picture.pixels, usable, picture.profile, (beside,))


def largest_rectangle(mask: Array) -> Array:
    """A box that a 2-D mask marks throughout, with about the most area.

    Length beyond twice the width does not count, since a thin strip makes a poor exemplar.
    """
    block = max(min(mask.shape) // _SEARCH_SIDE, 1)
    starts = [np.arange(0, length, block) for length in mask.shape]
    coarse = np.logical_and.reduceat(np.logical_and.reduceat(mask, starts[0], 0), starts[1], 1)
    if not coarse.any():
        block, coarse = 1, mask
    columns = np.arange(coarse.shape[1])
    height, left, right = np.zeros_like(columns), np.zeros_like(columns), columns * 0 + len(columns)
    best, box = -1.0, np.zeros((2, 2), int)
    for number, row in enumerate(coarse):
        # Each column's run of marked cells above this row, widened as far as it can go.
        run_start = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_end = np.minimum.accumulate(np.where(row, len(columns), columns)[::-1])[::-1]
        height = np.where(row, height + 1, 0)
        left = np.where(row, np.maximum(left, run_start), 0)
        right = np.where(row, np.minimum(right, run_end), len(columns))
        area = height * (right - left)
        worth = np.minimum(area, 2 * np.minimum(height, right - left) ** 2) + 1e-3 * area
        at = int(worth.argmax())
        if worth[at] > best:
            best = worth[at]
            box = np.array([(number + 1 - height[at], left[at]), (number + 1, right[at])])
    return np.asarray(np.minimum(box * block, mask.shape))
