"""Scores every shift and mirroring of a picture by how well it explains the rim of a hole.

The hole is covered by a grid of anchors. Each weighs the rim by its nearness, so one offset can
suit a horizon and another the grass below it.
"""

import numpy as np

from texsynx.imaging import boxes, pyramid
from texsynx.kernels.offsets import KNOWN, Source, Target, offset_errors
from texsynx.repair.scene_levels import SceneLevel
from texsynx.support.checks import Array

SPACING = 6
"""Cells between anchors, and the side of the blocks of evidence."""
# The rim is this many cells wide. Wider sees more of a pattern, and takes longer.
_RIM = 6
# Evidence fades with this power of its distance.
_FADING = 3.0
# Evidence that an offset hides counts for this share of what it shows, at the average error.
_UNSEEN = 0.04
# Errors below this many levels are as good as none.
_ERROR_FLOOR = 4.0
# A source one hole's depth away has this much more error: above or below, and to the side.
_DISTANCE_COST = (0.15, 0.04)
_MIRROR_COST = 1.5
# The consensus is over this many offsets, each weighted by its error to this power.
_VOTERS = 48
_SHARPNESS = 8


class OffsetSearch:
    def __init__(self, level: SceneLevel, is_own_source: bool, workers: int) -> None:
        self._level, self._is_own_source, self._workers = level, is_own_source, workers
        hole = level.labels >= 0
        self._box = boxes.grown(boxes.bounds(hole), _RIM, hole.shape)
        first, last = boxes.bounds(hole) - [(0, 0), (1, 1)]
        counts = -(-(last - first) // SPACING) + 1
        lines = map(np.linspace, first, last, counts)
        grid = np.rint(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)).astype(int)
        near = pyramid.dilated(hole, (SPACING - 1,) * 2)
        self.anchors: Array = grid[near[grid[..., 0], grid[..., 1]]]
        self._depth = max(int(pyramid.depth_in(hole).max()), 4)

    def rim_errors(self) -> Array:
        """(anchors, views, height, width): the error if the anchor is copied from each cell."""
        level = self._level
        rim = (level.labels == KNOWN) & (pyramid.depth_in(level.labels < 0) <= _RIM)
        evidence = Target(level.cells, np.zeros_like(rim), rim)
        errors = self.charged(self._errors(evidence, level.source, _FADING, _UNSEEN))
        errors[:, 1] *= _MIRROR_COST
        return errors

    def charged(self, errors: Array) -> Array:
        """The errors, raised in place by each source's distance from its anchor."""
        errors += np.float32(_ERROR_FLOOR)
        _, height, width = self._level.source.usable.shape
        if self._is_own_source:
            y, x = np.abs(self.anchors.T[:, :, None] - np.arange(max(height, width))).astype(
                np.float32
            )
            across = np.stack([x[:, :width], x[:, width - 1 :: -1]], axis=1)
            down, side = (np.float32(cost / self._depth) for cost in _DISTANCE_COST)
            errors *= 1 + down * y[:, None, :height, None] + side * across[:, :, None]
        return errors

    def plan_errors(self, plan: Target, *, with_grain: bool = True) -> Array:
        """The same against the plan for the hole, near each anchor."""
        source, kept = self._level.source, np.array([1, 1, 1, with_grain], np.uint8)
        inside = Target(plan.cells * kept, plan.slack, plan.trust * (self._level.labels >= 0))
        return self._errors(inside, source._replace(cells=source.cells * kept), 2 * _FADING, 1.0)

    def by_anchor(self, values: Array) -> Array:
        """The mean of these values on the hole near each anchor, shaped to scale its errors."""
        hole = self._level.labels >= 0
        nearness = self.nearness(np.argwhere(hole))
        means = (nearness * values[hole]).sum(axis=1) / nearness.sum(axis=1)
        return np.asarray(means[:, None, None, None], np.float32)

    def errors_of(self, errors: Array, offsets: Array) -> Array:
        """(anchors, offsets): each anchor's error at each of these offsets."""
        sources = offsets + np.pad(self.anchors, ((0, 0), (1, 0)))[:, None]
        at = np.ravel_multi_index(tuple(np.moveaxis(sources, -1, 0)), errors.shape[1:], "clip")
        return np.take_along_axis(errors.reshape(len(errors), -1), at, axis=1)

    def _errors(self, evidence: Target, source: Source, fading: float, unseen: float) -> Array:
        part = Target(*(array[boxes.region(self._box)] for array in evidence))
        places = np.argwhere(part.trust)
        blocks = -(-(self._box[1] - self._box[0]) // SPACING)
        numbers = places // SPACING @ (blocks[1], 1)
        counts, trust, *middles = (
            np.bincount(numbers, values, blocks.prod())
            for values in (None, part.trust[part.trust > 0], *places.T)
        )
        anchors = self.anchors - self._box[0]
        gaps = anchors[:, None] - np.stack(middles, axis=1) / np.maximum(counts, 1)[:, None]
        weights = trust * (np.square(gaps).sum(axis=-1) + (SPACING / 2) ** 2 * (fading - 2)) ** (
            -fading / 2
        )
        weights *= weights > 0.004 * weights.max(axis=1, keepdims=True)
        weights = weights / (weights.sum(axis=1, keepdims=True) + 1e-30) / np.maximum(counts, 1)
        sums, seen = offset_errors(part, SPACING, source, anchors, weights, self._workers)
        usual = sums.sum(axis=(1, 2, 3), keepdims=True) / (
            seen.sum(axis=(1, 2, 3), keepdims=True) + 1e-9
        )
        sums += np.float32(unseen) * usual * (1 - seen)
        sums /= seen * np.float32(1 - unseen) + np.float32(unseen)
        return sums

    def best(self, errors: Array, count: int, *, whole: bool = False) -> tuple[Array, Array]:
        """Each anchor's best offsets as (anchors, count, 3), best first, and their errors.

        With `whole`, the anchor's whole block must have a usable source.
        """
        usable = self._level.source.usable
        usable = pyramid.eroded(usable, (0, SPACING // 2, SPACING // 2)) if whole else usable
        cells = np.flatnonzero(usable)
        listed, count = errors.reshape(len(errors), -1).take(cells, axis=1), min(count, len(cells))
        limits = np.partition(listed, count - 1, axis=1)[:, count - 1]
        near = map(np.flatnonzero, listed <= limits[:, None])
        picks = np.array(
            [
                at[np.argsort(row[at], kind="stable")[:count]]
                for row, at in zip(listed, near, strict=True)
            ]
        )
        offsets = np.stack(np.unravel_index(cells[picks], usable.shape), axis=-1)
        offsets[..., 1:] -= self.anchors[:, None]
        return offsets, np.take_along_axis(listed, picks, axis=1)

    def nearness(self, places: Array) -> Array:
        """(anchors, places): how much each anchor has to say about each place."""
        gaps = np.abs(self.anchors[:, None] - places) / SPACING
        return np.asarray(np.maximum(1 - gaps, 0).prod(axis=-1), np.float32)

    def consensus(self, errors: Array) -> tuple[Array, Array]:
        """The best offsets' weighted mean at each cell of the hole, and their disagreement."""
        places, source = np.argwhere(self._level.labels >= 0), self._level.source
        offsets, least = self.best(errors, _VOTERS)
        nearness = self.nearness(places)
        anchor, cell = np.nonzero(nearness)
        sources = offsets[anchor]
        sources[..., 1:] += places[cell, None]
        at = np.ravel_multi_index(tuple(np.moveaxis(sources, -1, 0)), source.usable.shape, "clip")
        weights = ((least[:, :1] / least) ** _SHARPNESS)[anchor] * nearness[anchor, cell, None]
        weights = weights * source.usable.ravel().take(at) + np.float32(1e-9)
        values = source.cells.reshape(-1, 4).take(at, axis=0).astype(np.float32)
        parts = [np.einsum("nk,nkc->cn", weights, each) for each in (values, values * values)]
        total = np.bincount(cell, weights.sum(axis=1))
        mean, square = (
            np.array([np.bincount(cell, row) for row in each]) / total for each in parts
        )
        return mean.T, np.sqrt(np.maximum(square - mean**2, 0))[:3].sum(axis=0)
