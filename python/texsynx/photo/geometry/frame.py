"""The flattened picture's grid: its scale, its bounds, and which pixels the photograph fills."""

from typing import NamedTuple

import numpy as np

from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging import homographies
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast
from texsynx.imaging.normals import turn, zero_level
from texsynx.kernels.pictures import RENDERED_TYPES, warp_perspective
from texsynx.photo.geometry.camera import jacobians
from texsynx.support.checks import Array, Shape

# A part that is enlarged by more than this in some direction is too soft to copy. Less keeps the
# output sharper; more keeps more of the far side.
_SOFTEST = 2.2
# At least this share of the photograph is kept, at a smaller scale if need be.
_LEAST_KEPT = 0.75
# The output has at most this many times the photograph's pixels.
_LARGEST_GROWTH = 3.0
# Beyond this many pixels, the output is no larger than the photograph. More costs time.
_LARGE = 5e6
_PROBES = 33


class Frame(NamedTuple):
    homography: Array
    """Takes the photograph's (x, y, 1) to the flattened picture's."""
    shape: Shape
    outline: Array | None = None
    """The (x, y) corners of the part that is filled and sharp, or None if pixels are copied."""

    @classmethod
    def cut(cls, rectangle: Array, shape: Shape) -> "Frame":
        """The whole pixels of a level rectangle."""
        low, high = np.rint(rectangle[[0, 2]]).clip(0, np.subtract(shape[::-1], 1))
        width, height = (high - low + 1).astype(int).tolist()
        return cls(homographies.shifting(-low), (height, width))

    @classmethod
    def around(cls, to_plane: Array, shape: Shape, rectangle: Array | None = None) -> "Frame":
        """A grid on the plane that holds all that is sharp, or else a rectangle of the photograph.

        The last row of `to_plane` is positive on the surface.
        """
        whole = homographies.corners(shape)
        region = whole if rectangle is None else rectangle
        shares = np.stack(np.meshgrid(*[np.linspace(0, 1, _PROBES)] * 2), -1).reshape(-1, 2, 1)
        top, bottom = (a + (b - a) * shares[:, 0] for a, b in (region[:2], region[:1:-1]))
        probes = top + (bottom - top) * shares[:, 1]
        nearness = probes @ to_plane[2, :2] + to_plane[2, 2]
        seen = nearness > 0.1 * nearness.max()  # the rest lies near or past the horizon
        probes, nearness = probes[seen], nearness[seen]
        stretch = np.linalg.svd(jacobians(to_plane, probes), compute_uv=False)
        scale = min(
            1 / np.median(np.sqrt(stretch.prod(axis=1))),
            _SOFTEST / np.quantile(stretch[:, 0], _LEAST_KEPT if rectangle is None else 1),
        )
        # The cut runs along the horizon, where the softness is about the same throughout.
        soft = stretch[:, 0] * scale > _SOFTEST * (1 + 1e-9)
        limit = nearness.min() / (1.01 if rectangle is None else 2)
        if rectangle is None and soft.any():  # between the nearest soft and farthest sharp probes
            limit = (nearness[soft].max() + nearness[~soft].min()) / 2
        outline = homographies.move(to_plane, _clipped(whole, to_plane[2] - (0, 0, limit)))
        held = outline if rectangle is None else homographies.move(to_plane, rectangle)
        low, extent = held.min(axis=0), np.ptp(held, axis=0)
        pixels = shape[0] * shape[1]
        most = min(_LARGEST_GROWTH * pixels, max(pixels, _LARGE))
        scale = min(scale, np.sqrt(most / extent.prod()))
        size = np.maximum(np.rint(extent * scale), 1)
        scales = np.full(2, scale) if rectangle is None else size / extent
        placing = np.diag([*scales, 1]) @ homographies.shifting(-low)
        homography = placing @ to_plane / nearness.max()
        width, height = (size + 1).astype(int).tolist()
        return cls(homography, (height, width), homographies.move(placing, outline))

    def filled(self) -> Array:
        """True inside the outline."""
        if self.outline is None:
            return np.ones(self.shape, bool)
        rows, columns = (np.arange(length, dtype=np.float32) for length in self.shape)
        first, last = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
        for start, end in zip(self.outline, np.roll(self.outline, -1, axis=0), strict=True):
            across, down = end - start
            # Inside is to the right of each side: down * (x - start x) <= across * (y - start y).
            reach = across * (rows - start[1]) + 1e-3 * np.hypot(across, down)
            bound = start[0] + reach / (down or 1e-12)
            if down >= 0:
                last = np.minimum(last, bound)
            else:
                first = np.maximum(first, bound)
        first, last = (each.clip(-1, len(columns)).astype(np.float32) for each in (first, last))
        return np.asarray((columns >= first[:, None]) & (columns <= last[:, None]))

    def warp(self, cells: Array, kind: str, workers: int) -> Array:
        """A map of the photograph on this grid. Outside it is its mean, or its first label."""
        if self.outline is None:
            return self._kept(cells).copy()
        back = np.linalg.inv(self.homography)
        if kind == "label" or cells.dtype == bool:
            raw = np.ascontiguousarray(cells).view(np.uint8)
            copied = warp_perspective(
                raw, back, self.shape, raw[0, 0], nearest=True, workers=workers
            )
            return copied.view(cells.dtype)
        alpha = has_alpha(cells, kind)
        values = premultiply(cells) if alpha else cells
        if values.dtype not in RENDERED_TYPES:
            values = values.astype(np.float32 if values.itemsize <= 2 else np.float64)
        step = max(min(cells.shape[:2]) // 64, 1)
        mean = values[::step, ::step].mean(axis=(0, 1), dtype=np.float64)
        values = warp_perspective(values, back, self.shape, mean, nearest=False, workers=workers)
        warped = unpremultiply(values, cells) if alpha else cast(values, cells.dtype)
        if cells.dtype.kind == "f" and cells.min() >= 0:  # the filter overshoots at edges
            warped = warped.clip(0, None if cells.max() > 1 else 1)
        if kind.startswith("normal"):
            middle = jacobians(back, self.outline.mean(axis=0, keepdims=True))[0]
            warped = turn(warped, middle[::-1, ::-1], kind, zero_level(cells, kind))
        return warped

    def warp_mask(self, mask: Array, workers: int, *, quick: bool = False) -> Array:
        """True where all that the filter mixes is marked, or if `quick`, the nearest pixel."""
        if self.outline is None:
            return self._kept(mask)
        levels = (mask * np.uint8(128))[..., None]
        back, outside = np.linalg.inv(self.homography), np.zeros(1)
        mixed = warp_perspective(levels, back, self.shape, outside, nearest=quick, workers=workers)
        return np.asarray(mixed[..., 0] == 128)

    def _kept(self, cells: Array) -> Array:
        left, top = (-self.homography[:2, 2]).astype(int)
        return cells[top : top + self.shape[0], left : left + self.shape[1]]


def _clipped(polygon: Array, line: Array) -> Array:
    """The part of a convex polygon where `line @ (x, y, 1)` is positive."""
    kept = []
    heights = polygon @ line[:2] + line[2]
    for this in range(len(polygon)):
        after = (this + 1) % len(polygon)
        if heights[this] >= 0:
            kept.append(polygon[this])
        if heights[this] * heights[after] < 0:
            share = heights[this] / (heights[this] - heights[after])
            kept.append(polygon[this] + share * (polygon[after] - polygon[this]))
    return np.array(kept)
