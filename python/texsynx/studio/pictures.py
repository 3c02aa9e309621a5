"""Pictures as the page shows them: 8 bits deep, in a format that a browser opens."""

import io
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from texsynx.studio.steps import Step, Work, derived

Size = tuple[int, int]
"""(width, height), as everywhere in the studio."""

# A longer side is shown reduced. Exports never are.
LONGEST_SHOWN = 6144
# Larger pictures go as JPEG, since PNG would take longer than the job that made them.
_LARGEST_PNG = 2_200_000
_JPEG_QUALITY = 95
_GAMMA = 2.2


class Encoded(NamedTuple):
    data: bytes
    media_type: str


def displayed(array: Any, profile: bytes | None = None, *, is_color: bool = True) -> Image.Image:
    """Grey, RGB or RGBA. Colors in floating point are taken to be linear."""
    cells = np.atleast_3d(array)
    if cells.dtype.kind == "u":
        cells = cells >> 8 * (cells.itemsize - 1) if cells.itemsize > 1 else cells
    else:
        white = np.iinfo(cells.dtype).max if cells.dtype.kind == "i" else 1
        shares = np.nan_to_num(cells.astype(np.float32) / white).clip(0, 1)
        is_linear = is_color and cells.dtype.kind == "f"
        cells = np.rint(255 * (shares ** (1 / _GAMMA) if is_linear else shares))
    count = cells.shape[2]
    if count not in (3, 4):
        cells = (
            cells[..., 0] if count == 1 else cells[..., [0, 0, 0, 1] if count == 2 else [0, 1, 2]]
        )
    image = Image.fromarray(np.ascontiguousarray(cells, np.uint8))
    if profile and count in (3, 4):
        image.info["icc_profile"] = profile
    return image


def scaled(size: Size, factor: float) -> Size:
    return max(round(size[0] * factor), 1), max(round(size[1] * factor), 1)


def resized(image: Image.Image, size: Size) -> Image.Image:
    return image.resize(size, Image.Resampling.BICUBIC, reducing_gap=1.5)


def within(image: Image.Image, longest: int) -> Image.Image:
    factor = longest / max(image.size)
    return image if factor >= 1 else resized(image, scaled(image.size, factor))


def encoded(image: Image.Image, longest: int = LONGEST_SHOWN) -> Encoded:
    image, file = within(image, longest), io.BytesIO()
    profile = image.info.get("icc_profile")
    if image.mode == "RGBA" or image.width * image.height <= _LARGEST_PNG:
        image.save(file, "PNG", compress_level=0, icc_profile=profile)
        return Encoded(file.getvalue(), "image/png")
    image.save(file, "JPEG", quality=_JPEG_QUALITY, subsampling=0, icc_profile=profile)
    return Encoded(file.getvalue(), "image/jpeg")


def tinted(mask: Any, color: str) -> Encoded:
    """The color where the mask is true, and clear elsewhere."""
    alpha = Image.fromarray(np.asarray(mask, np.uint8) * np.uint8(255))
    image = Image.new("RGBA", alpha.size, color)
    image.putalpha(alpha)
    return encoded(image)


def picture_of(result: Step, longest: int = LONGEST_SHOWN) -> Step:
    def make(work: Work) -> Encoded:
        made = work.value(result)
        return encoded(displayed(made.array, made.profile), longest)

    return derived(("picture", longest), make, result)


def seams_of(result: Step) -> Step:
    return derived(
        "seams", lambda work: tinted(work.value(result).source.seams(), "#ff4fa3"), result
    )
