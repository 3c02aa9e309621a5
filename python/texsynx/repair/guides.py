"""A user's picture of what a hole should hold."""

import warnings
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.imaging import boxes, pyramid
from texsynx.imaging.channels import all_finite, has_alpha, with_channels
from texsynx.imaging.depth import convert_depth, white_of
from texsynx.imaging.reduction import area_means, block_means, sample_rows
from texsynx.io.image.images import as_picture
from texsynx.kernels.pictures import blur, resample
from texsynx.results.leveling import UNIT
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike

# A guide that is within this share of white of the picture around the hole is a true fill, whose
# tones are worth following. Painted strokes only choose what is copied.
_FAITHFUL = 0.08
# Tones are followed down to this many of the guide's pixels, or this many of the picture's.
_TONE_SCALE = 0.6
_FINEST_TONE = 4
# Added before taking logs, as a share of white, so that noise in black does not count.
_BLACK = 0.02


class Guide(NamedTuple):
    cells: Array
    """Float32 colors times their opacity, then the opacity, with white at 1."""
    shape: Shape
    """The grid that it is stretched over."""

    @classmethod
    def open(cls, value: ImageLike, shape: Shape) -> "Guide":
        given = with_channels(as_picture(value, "guide").pixels, 2, "guide")
        if given.shape[-1] > 4 or not given.size or not all_finite(given):
            raise InputError("guide must be a grey or color picture, with finite values")
        if abs(given.shape[1] * shape[0] / shape[1] - given.shape[0]) > 0.03 * given.shape[0] + 1:
            warnings.warn("guide is stretched to the image's proportions", stacklevel=3)
        cells = convert_depth(given, np.float32)
        if not has_alpha(given, "color"):
            cells = np.dstack([cells, np.ones(cells.shape[:2], np.float32)])
        opacity = cells[..., -1:].clip(0, 1)
        cells = np.dstack([cells[..., :-1] * opacity, opacity])
        if np.greater(cells.shape[:2], shape).any():
            cells = area_means(cells, tuple(np.minimum(cells.shape[:2], shape).tolist()))
        return cls(cells, shape)

    def within(self, box: Array, colors: int, block: int = 1) -> tuple[Array, Array]:
        """Its colors and opacity over a box of the picture, at one sample for each block."""
        ratio = np.divide(self.cells.shape[:2], self.shape)
        start, size = (box[0] + block / 2) * ratio - 0.5, np.maximum((box[1] - box[0]) // block, 1)
        cells = resample(self.cells, np.diag(ratio * block), start, tuple(size.tolist()), 1)
        values, opacity = cells[..., :-1], cells[..., -1:].clip(0, 1)
        if values.shape[-1] != colors:
            values = values.mean(axis=-1, keepdims=True).repeat(colors, axis=-1)
        return values, opacity

    def as_features(
        self, crop: Array, hole: Array, layer: Layer, features: Array, known: Array
    ) -> Array:
        """The guide over a crop's hole, in the working copy's colors, for `follow_guide`."""
        colors = _colors(sample_rows(layer.maps[0], known), layer)
        rows = np.column_stack([colors, np.ones(len(colors))]).astype(np.float64)
        mapping = np.linalg.lstsq(rows, sample_rows(features, known)[:, :3], rcond=1e-4)[0]
        box, cells = boxes.bounds(hole), np.zeros((*hole.shape, 4), np.uint8)
        values, opacity = self.within(box + crop[0], colors.shape[-1])
        mapped = np.einsum("yxc,cd->yxd", np.dstack([values, opacity]), mapping.astype(np.float32))
        cells[boxes.region(box)] = np.dstack([mapped, 255 * opacity]).clip(0, 255) + 0.5
        return cells

    def levels(self, box: Array, filled: Array, layer: Layer, hole: Array) -> Array | None:
        """The gains that give a filled box the guide's slow tones, if the guide is a true fill."""
        made = _colors(filled, layer)
        if layer.kind != "color" or made.shape[-1] not in (1, 3) or filled.dtype == bool:
            return None
        sigma = max(_TONE_SCALE * self.shape[0] / self.cells.shape[0], _FINEST_TONE)
        block = int(min(sigma, *hole.shape))
        wanted, opacity = self.within(box, made.shape[-1], block)
        made, inside = block_means(made, block), block_means(hole[..., None], block)
        around = (inside == 0)[..., 0] & (opacity[..., 0] > 0.99)
        if (
            around.sum() < 0.25 * (inside == 0).sum() + 1
            or np.abs(wanted - made)[around].mean() > _FAITHFUL
        ):
            return None
        wanted, made = (
            blur(each, 1.0, 1).clip(0) + _BLACK for each in (wanted + (1 - opacity) * made, made)
        )
        fading = np.minimum(pyramid.depth_in(inside[..., 0] > 0.5) / 2, 1)[..., None]
        return np.asarray(np.rint(fading * np.log(wanted / made) / UNIT).clip(-127, 127), np.int8)


def _colors(cells: Array, layer: Layer) -> Array:
    count = cells.shape[-1] - has_alpha(layer.maps[0], layer.kind)
    return np.asarray(cells[..., :count] / np.float32(white_of(cells.dtype)), np.float32)
