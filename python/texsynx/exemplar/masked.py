"""An image that brings its own mask of what may be copied, as a prepared photograph does."""

from pathlib import Path
from typing import Any

import numpy as np

from texsynx.io.image.images import read_image, read_picture
from texsynx.io.image.masks import as_mask
from texsynx.support.checks import Array
from texsynx.support.errors import InputError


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
