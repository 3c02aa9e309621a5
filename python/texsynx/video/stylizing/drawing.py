"""Draws a frame from keyframes: copies by its offsets, blends at seams, and joins two results."""

import numpy as np

from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS
from texsynx.imaging.depth import cast
from texsynx.support.checks import Array
from texsynx.video.stylizing.sampling import (
    grid,
    grown,
    local_mean,
    longer_axis,
    nearest_pixels,
    sample,
    spread_outward,
)

# Offsets that differ by more than this many pixels meet at a seam.
_SEAM = 1.5
# At a seam, the patches of the neighbors at these (x, y) vote too.
_VOTERS = ((-1, 0), (1, 0), (0, -1), (0, 1))
# The vote of each, beside the pixel's own. More hides seams better, and blurs.
_VOTE = 0.5
# Tone is what is wider than this share of the frame. It fades between keyframes; detail does not.
_TONE_SHARE = 1 / 12
# The side over which the detail of one keyframe gives way to the other's.
_FEATHER = 5
_ROW = 1024


def seams_of(offsets: Array, mask: Array) -> Array:
    """True where the next pixel down or to the right is from another patch."""
    seams = np.zeros(mask.shape, bool)
    seams[:-1] = (longer_axis(offsets[1:] - offsets[:-1]) > _SEAM) & mask[1:]
    seams[:, :-1] |= (longer_axis(offsets[:, 1:] - offsets[:, :-1]) > _SEAM) & mask[:, 1:]
    return np.asarray(seams & mask)


class Paint:
    """One map of one keyframe, ready to be sampled. Only what its mask marks is read."""

    def __init__(self, cells: Array, mask: Array, kind: str, alpha: bool) -> None:
        self.cells, self._alpha = spread_outward(cells, mask), alpha
        self._blends = kind != "label" and cells.dtype != bool
        self._zero = normals.zero_level(cells, kind) if kind in NORMAL_KINDS else None
        values = premultiply(self.cells) if alpha else self.cells
        self._values = values.astype(np.result_type(values.dtype, np.float32))
        self._range = np.array([f.reduce(self._values, (0, 1)) for f in (np.fmin, np.fmax)])

    def draw(self, offsets: Array, mask: Array) -> Array:
        if not self._blends:
            return self._copy(offsets)
        made = self._finish(self._vote(offsets, mask), self._range)
        if self._zero is not None:
            normals.restore_length(made, self._copy(offsets), self._zero)
        return made

    def join(
        self, other: "Paint", offsets: tuple[Array, Array], mask: Array, later: Array, tone: Array
    ) -> Array:
        """Detail comes from `other` where `later` is set, and its tone by the share in `tone`.

        The paper solves a screened Poisson equation to the same end: a plain fade of two paintings
        would lose their contrast.
        """

        def copy() -> Array:
            return np.where(later[..., None], other._copy(offsets[1]), self._copy(offsets[0]))

        if not self._blends:
            return copy()
        first = self._vote(offsets[0], mask)
        change = other._vote(offsets[1], mask) - first
        detail = local_mean(later.astype(np.float32), _FEATHER)
        first += detail[..., None] * change + (tone - detail)[..., None] * _tone_of(change, mask)
        both = np.concatenate([self._range, other._range])
        made = self._finish(first, np.array([both.min(axis=0), both.max(axis=0)]))
        if self._zero is not None:
            normals.restore_length(made, copy(), self._zero)
        return made

    def _copy(self, offsets: Array) -> Array:
        size = offsets.shape[:2]
        return np.asarray(self.cells[nearest_pixels(grid(size) + offsets, size)])

    def _vote(self, offsets: Array, mask: Array) -> Array:
        """Inside a patch every vote is the same, so one sample is enough."""
        height, width = mask.shape
        made = sample(self._values, grid(mask.shape) + offsets, "LANCZOS4")
        near = np.flatnonzero(grown(seams_of(offsets, mask), 1))
        rows, columns = np.divmod(near, width)
        flat, values = offsets.reshape(-1, 2), made.reshape(mask.size, -1)
        own, colors = flat.take(near, axis=0), values.take(near, axis=0)
        for dx, dy in _VOTERS:
            voters = (rows + dy).clip(0, height - 1) * width + (columns + dx).clip(0, width - 1)
            theirs = flat.take(voters, axis=0)
            differ = np.flatnonzero((longer_axis(theirs - own) > _SEAM) & mask.ravel()[voters])
            cells = near[differ]
            places = grid(mask.shape).reshape(-1, 2).take(cells, axis=0) + theirs.take(differ, 0)
            change = self._sample_list(places) - colors.take(differ, axis=0)
            values[cells] += _VOTE / (1 + _VOTE * len(_VOTERS)) * change
        return values.reshape(made.shape)

    def _sample_list(self, places: Array) -> Array:
        """OpenCV takes places only as a picture, of limited width."""
        padded = np.pad(places, ((0, _ROW - len(places) % _ROW), (0, 0)))
        found = sample(self._values, padded.reshape(-1, _ROW, 2), "LANCZOS4")
        return found.reshape(len(padded), -1)[: len(places)]

    def _finish(self, values: Array, limits: Array) -> Array:
        """Lanczos samples overshoot, so they are kept within the painting's range."""
        rows = values.reshape(len(values), -1)
        values = rows.clip(*np.tile(limits, values.shape[1])).reshape(values.shape)
        return unpremultiply(values, self.cells) if self._alpha else cast(values, self.cells.dtype)


def _tone_of(values: Array, mask: Array) -> Array:
    """A wide, smooth mean of what the mask marks."""
    side = int(_TONE_SHARE * max(mask.shape)) | 1
    weight = mask.astype(np.float32)[..., None]
    total = np.where(np.isfinite(values), values, 0) * weight
    for _ in range(2):
        total, weight = local_mean(total, side), local_mean(weight, side)
    return np.asarray(total / np.maximum(weight, 1e-6))
