"""Difference and chroma keying of the one moving object in a clip."""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.depth import convert_depth
from texsynx.io.image.images import as_picture
from texsynx.io.video.reading import Video, resized
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.types import ImageLike

_SAMPLES = 31
# A backdrop is a green screen if, at the median pixel, green leads red and blue by this much.
_GREEN_LEAD = 40
_LEAST_THRESHOLD = 12
# The object is looked for on a grid of about this many pixels, then matted at full size.
_SEARCH_PIXELS = 80_000


class Cutout(NamedTuple):
    pixels: Array
    """8-bit colors and then alpha, just around the object."""
    middle: Array
    """Its center of mass within `pixels`, as (x, y)."""
    position: Array
    """And within the frame."""
    area: float


def as_colors(frame: Array) -> Array:
    """8-bit RGB."""
    cells = np.atleast_3d(convert_depth(frame, np.uint8))
    return cells[..., :3] if cells.shape[-1] >= 3 else cells[..., [0, 0, 0]]


def open_background(background: ImageLike) -> Array:
    """An 8-bit RGB copy."""
    pixels = as_picture(background, "background").pixels
    if pixels.ndim not in (2, 3) or not pixels.size:
        raise InputError(f"background must be an image, but has shape {pixels.shape}")
    return as_colors(pixels).copy()


class MatteEstimator:
    """`background` is "auto", "green", "still" or a picture of the empty scene."""

    def __init__(self, clip: Video, background: str | Array, threshold: float | None) -> None:
        self._cv2 = need("cv2", "video")
        numbers = np.unique(np.linspace(0, len(clip) - 1, _SAMPLES).astype(int))
        samples = np.array([as_colors(frame) for frame in clip.pick(numbers)])
        named = background if isinstance(background, str) else ""
        self.plate = np.sort(samples, axis=0)[len(samples) // 2] if named else np.array(background)
        if self.plate.shape[:2] != clip.size:
            raise InputError(
                f"background has shape {self.plate.shape[:2]}, but the clip's frames have "
                f"{clip.size}; match them"
            )
        self._lead = int(np.median(_green_lead(self.plate)))
        self.is_green = named == "green" or (named == "auto" and self._lead >= _GREEN_LEAD)
        if self.is_green:  # the object may stand in one place all through the clip
            screen = _green_lead(self.plate) >= self._lead
            self.plate = np.full_like(self.plate, self.plate[screen].mean(axis=0))
        self._step = max(round((np.prod(clip.size) / _SEARCH_PIXELS) ** 0.5), 1)
        self._coarse_plate = self._coarse(self.plate)
        if threshold is None:
            peaks = [self._coarse_strength(each).max() for each in samples]
            threshold = self._lead / 2 if self.is_green else 0.25 * float(np.median(peaks))
        self._threshold = max(threshold, 1 if self.is_green else _LEAST_THRESHOLD)

    def cut(self, frame: Array) -> Cutout | None:
        """The largest object that differs from the background, unless the frame's edge cuts it."""
        cv2, colors, step = self._cv2, as_colors(frame), self._step
        marked = (self._coarse_strength(colors) > self._threshold / 2).view(np.uint8)
        outlines = cv2.findContours(marked, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
        if not outlines:
            return None
        outline = max(outlines, key=cv2.contourArea)
        x, y, width, height = cv2.boundingRect(outline)
        if not x or not y or x + width == marked.shape[1] or y + height == marked.shape[0]:
            return None
        box = tuple(
            slice((at - 1) * step, (at + n + 1) * step) for at, n in ((y, height), (x, width))
        )
        own, corner = colors[box], np.array([x - 1, y - 1]) * step
        near = np.zeros(own.shape[:2], np.uint8)
        shape = [outline * step + step // 2 - corner]
        cv2.drawContours(near, shape, 0, 1, cv2.FILLED)
        cv2.drawContours(near, shape, 0, 1, 2 * step + 1)
        alpha = np.clip(self._strength(own, self.plate[box]) / self._threshold - 0.5, 0, 1) * near
        if (area := float(alpha.sum())) < 4:
            return None
        moments = [alpha.sum(axis=k) @ np.arange(alpha.shape[1 - k]) for k in (0, 1)]
        middle = np.array(moments) / area
        pixels = np.dstack([own, np.rint(alpha * 255).astype(np.uint8)])
        if self.is_green:  # the screen's light spills onto the rim
            pixels[..., 1] = np.minimum(own[..., 1], own[..., ::2].max(axis=-1))
        return Cutout(pixels, middle, middle + corner, area)

    def _coarse(self, colors: Array) -> Array:
        height, width = (max(length // self._step, 1) for length in colors.shape[:2])
        whole = colors[: height * self._step, : width * self._step]
        return resized(whole, (height, width))

    def _coarse_strength(self, colors: Array) -> Array:
        return self._strength(self._coarse(colors), self._coarse_plate)

    def _strength(self, colors: Array, plate: Array) -> Array:
        if self.is_green:
            return np.asarray(self._lead - _green_lead(colors))
        red, green, blue = self._cv2.split(self._cv2.absdiff(colors, plate))
        return np.asarray(np.maximum(np.maximum(red, green), blue))


def _green_lead(colors: Array) -> Array:
    return np.asarray(colors[..., 1].astype(np.int16) - np.maximum(colors[..., 0], colors[..., 2]))
