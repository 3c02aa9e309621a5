"""A decoded image."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory

MAX_PIXELS = 1 << 30


class Picture(NamedTuple):
    pixels: Array
    profile: bytes | None = None
    """The ICC profile, if there is one."""


def check_size(path: Path, width: int, height: int, pixel_bytes: int) -> None:
    """Refuse a size from a file's header before anything is decoded."""
    what = f"{path}, at {width}x{height} pixels,"
    if width * height > MAX_PIXELS:
        raise LimitError(f"{what} is over the limit of {MAX_PIXELS:,} pixels; crop or reduce it")
    require_memory(2 * width * height * pixel_bytes, what, "crop or reduce it")


def upright(pixels: Array, orientation: object) -> Array:
    """Undo an EXIF or TIFF orientation."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return np.ascontiguousarray(pixels)
