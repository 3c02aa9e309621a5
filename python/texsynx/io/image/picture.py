"""A decoded image."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.io.image.metadata import Metadata, as_data
from texsynx.support.checks import Array
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory

MAX_PIXELS = 1 << 30


class Picture(NamedTuple):
    pixels: Array
    profile: bytes | None = None
    """The ICC profile, if there is one."""
    metadata: Metadata = Metadata()

    def as_kind(self, kind: str) -> "Picture":
        """As a map of this kind is written: only colors are tagged as sRGB."""
        if kind == "color":
            return self
        metadata, profile = as_data(self.metadata, self.profile)
        return Picture(self.pixels, profile, metadata)


def check_size(path: Path, width: int, height: int, pixel_bytes: int) -> None:
    """Refuse a size from a file's header before anything is decoded."""
    what = f"{path}, at {width}x{height} pixels,"
    if width * height > MAX_PIXELS:
        raise LimitError(f"{what} is over the limit of {MAX_PIXELS:,} pixels; crop or reduce it")
    require_memory(2 * width * height * pixel_bytes, what, "crop or reduce it")


def upright_picture(picture: Picture, orientation: object) -> Picture:
    pixels, profile, metadata = picture
    if metadata.dpi and orientation in (5, 6, 7, 8):
        metadata = replace(metadata, dpi=metadata.dpi[::-1])
    return Picture(upright(pixels, orientation), profile, metadata)


def upright(pixels: Array, orientation: object) -> Array:
    """Undo an EXIF or TIFF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)
