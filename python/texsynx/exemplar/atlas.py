"""The atlas: every exemplar, in every pose that patches may take, laid side by side.

Engines see only the atlas, so a mirrored patch or a second exemplar is just another offset.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from texsynx.imaging import boxes
from texsynx.imaging.depth import cast
from texsynx.kernels.pictures import blur, resample, resize, warp
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import LimitError

# Wider than any blend's reach, so that none crosses from one view into the next.
GUTTER = 60
MAX_CELLS = 2**31 - 1


class Part(NamedTuple):
    """A box within the whole of a posed exemplar."""

    start: Shape
    shape: Shape


@dataclass(frozen=True, eq=False)
class View:
    """One exemplar in one pose. `matrix` takes a step in the view to a step in the exemplar."""

    exemplar: int
    matrix: Array
    origin: Shape
    shape: Shape
    warp: Array | None = None
    """A small smooth move of each cell, in view cells, on a coarse grid stretched over the view."""
    start: Shape | None = None
    """Where it begins in the whole pose, if it shows only a part."""

    @property
    def region(self) -> tuple[slice, ...]:
        return tuple(slice(lo, lo + n) for lo, n in zip(self.origin, self.shape, strict=True))

    @property
    def box(self) -> Array:
        return np.array([self.origin, np.add(self.origin, self.shape)])

    @property
    def is_exact(self) -> bool:
        """Whether the view only moves cells, as mirrors and quarter turns do."""
        if self.warp is not None:
            return False
        size = np.abs(self.matrix)
        return bool(np.isin(size, (0, 1)).all() and (size @ size.T == np.eye(len(size))).all())

    def offset(self, source: Shape) -> Array:
        """Where the view's first cell lies in its exemplar. The whole pose shares its middle."""
        span = np.subtract(self.shape, 1)
        if self.start is not None:
            span = np.subtract(whole_shape(source, self.matrix), 1) - np.multiply(2, self.start)
        return np.asarray((np.subtract(source, 1) - self.matrix @ span) / 2)

    def positions(self, source: Shape, workers: int = 1) -> list[Array]:
        """Each cell's coordinates in the exemplar, one array an axis."""
        axes = list(np.indices(self.shape, np.float32, sparse=True))
        if self.warp is not None:
            moves = resize(self.warp, self.shape, workers)
            axes = [axis + moves[..., k] for k, axis in enumerate(axes)]
        rows = zip(self.matrix.tolist(), self.offset(source).tolist(), strict=True)
        return [at + sum(m * axis for m, axis in zip(row, axes, strict=True)) for row, at in rows]

    def show(self, cells: Array, workers: int, *, nearest: bool = False) -> Array:
        """The exemplar's cells in this pose, in their own type."""
        source = cells.shape[:-1]
        if self.is_exact:
            order = np.abs(self.matrix).argmax(axis=0)
            flipped = np.flatnonzero(self.matrix.sum(axis=0) < 0)
            whole, start = np.flip(cells.transpose(*order, -1), tuple(flipped)), self.start
            if start is None:
                return whole
            return whole[boxes.region(np.array([start, np.add(start, self.shape)]))]
        if nearest:
            at = zip(self.positions(source), source, strict=True)
            return np.asarray(cells[tuple(np.rint(p).astype(int).clip(0, n - 1) for p, n in at)])
        offset, shrink = self.offset(source), np.linalg.norm(self.matrix, axis=1)
        if self.start is not None and self.warp is None:
            steps, last = self.matrix * np.subtract(self.shape, 1), np.subtract(source, 1)
            lo = (offset + steps.clip(max=0).sum(axis=1)).clip(0, last)
            hi = (offset + steps.clip(min=0).sum(axis=1)).clip(0, last)
            margin = 4 + 1.5 * shrink  # for the blur and the cubic
            lo, hi = (lo - margin).clip(0).astype(int), (hi + margin).astype(int)
            cells, offset = cells[boxes.region(np.array([lo, hi + 1]))], offset - lo
        values = cells.astype(np.result_type(cells.dtype, np.float32))
        if shrink.max() > 1.25:  # below this, aliasing shows less than the filter's blur
            sigma = 0.45 * np.sqrt(np.maximum(shrink**2 - 1, 0))
            values = blur(values, sigma.tolist(), workers)
        if self.warp is None:
            posed = resample(values, self.matrix, offset, self.shape, workers)
        else:
            posed = warp(values, np.stack(self.positions(source, workers), axis=-1), workers)
        return cast(posed, cells.dtype)

    def usable(self, source: Shape, mask: Array | None, workers: int) -> Array:
        """The cells that are made only from usable cells of the exemplar."""
        if self.is_exact:
            if mask is None:
                return np.ones(self.shape, bool)
            return self.show(mask[..., None], 1)[..., 0]
        inside = np.ones(self.shape, bool)
        for position, length in zip(self.positions(source, workers), source, strict=True):
            inside &= (position >= -0.5) & (position <= length - 0.5)
        if mask is not None:
            poisoned = np.where(mask, np.float32(0), np.float32("nan"))
            inside &= self.show(poisoned[..., None], workers)[..., 0] == 0
        return inside


@dataclass(frozen=True, eq=False)
class Atlas:
    """Where each view lies. Views follow one another along the first axis."""

    exemplar_shapes: tuple[Shape, ...]
    views: tuple[View, ...]
    usable: Array
    """What may be copied. Never the border, so that every source cell has neighbors."""

    @classmethod
    def arrange(
        cls,
        shapes: Sequence[Shape],
        masks: Sequence[Array | None],
        poses: Sequence[tuple[int, Array]],
        workers: int,
        warp: Array | None = None,
        parts: Sequence[Part] = (),
    ) -> "Atlas":
        """Lay out a view for each (exemplar number, matrix) in `poses`. `warp` bends the first."""
        views, shape = place_views(shapes, poses, parts)
        views = (replace(views[0], warp=warp), *views[1:])
        usable = np.zeros(shape, bool)
        for view in views:
            usable[view.region] = view.usable(shapes[view.exemplar], masks[view.exemplar], workers)
        return cls(tuple(shapes), views, usable)

    @classmethod
    def upright(
        cls, shapes: Sequence[Shape], workers: int, masks: Sequence[Array | None] = ()
    ) -> "Atlas":
        """One untransformed view of each exemplar."""
        poses = [(number, np.eye(len(shape))) for number, shape in enumerate(shapes)]
        return cls.arrange(shapes, masks or [None] * len(shapes), poses, workers)

    @property
    def shape(self) -> Shape:
        return self.usable.shape

    def assemble(self, posed: Sequence[Array]) -> Array:
        """Put each view's cells in place, with its edges repeated one cell outward."""
        atlas = np.zeros((*self.shape, posed[0].shape[-1]), posed[0].dtype)
        for view, cells in zip(self.views, posed, strict=True):
            atlas[view.region] = cells
            framed = atlas[tuple(slice(part.start - 1, part.stop + 1) for part in view.region)]
            for axis in range(len(self.shape)):
                along = np.moveaxis(framed, axis, 0)
                along[0], along[-1] = along[1], along[-2]
        return atlas

    def mask_of(self, view: View) -> Array:
        """The usable cells of one view."""
        mask = np.zeros_like(self.usable)
        mask[view.region] = self.usable[view.region]
        return mask

    def indices(self, view: View) -> Array:
        """The atlas index of each of the view's cells."""
        steps = np.cumprod((1, *self.shape[:0:-1]))[::-1].tolist()
        axes = zip(np.indices(view.shape, np.int32, sparse=True), view.origin, steps, strict=True)
        return np.asarray(sum((axis + lo) * step for axis, lo, step in axes))


def whole_shape(source: Shape, matrix: Array) -> Shape:
    """The shape of a view that shows all of an exemplar."""
    return tuple(max(int(length + 1e-6), 1) for length in np.abs(np.linalg.inv(matrix)) @ source)


def place_views(
    shapes: Sequence[Shape], poses: Sequence[tuple[int, Array]], parts: Sequence[Part] = ()
) -> tuple[tuple[View, ...], Shape]:
    """The views and the shape of their atlas, with nothing allocated."""
    views, start = [], 1
    for k, (number, matrix) in enumerate(poses):
        first, shape = parts[k] if parts else (None, whole_shape(shapes[number], matrix))
        views.append(View(number, matrix, (start,) + (1,) * (len(shape) - 1), shape, start=first))
        start += shape[0] + GUTTER
    whole = tuple(int(end) + 1 for end in np.max([view.box[1] for view in views], axis=0))
    if math.prod(whole) > MAX_CELLS:
        raise LimitError(
            f"the exemplars and transforms hold over {MAX_CELLS:,} cells; use fewer or smaller"
        )
    return tuple(views), whole
