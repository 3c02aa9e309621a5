"""Finds the windows of an exemplar that fit a target's guides, from coarse to fine.

Hertzmann, Jacobs, Oliver, Curless and Salesin, "Image Analogies": on each level of a pyramid, a
cell takes the best of the tree's approximate match and those that continue its neighbors. The paper
scans once with causal neighborhoods. Here the coarser level gives a first guess, so that
neighborhoods are whole, and passes alternate with votes.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms import initialization
from texsynx.algorithms.optimization.dense import DenseLevel
from texsynx.algorithms.usage import Usage
from texsynx.imaging import pyramid
from texsynx.kernels import pixels
from texsynx.kernels.pixels import Canvas
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory
from texsynx.support.run import Run

# The pyramids, matches and votes, for each cell of both pictures and for each of its channels.
_BYTES_PER_CELL = 90
_BYTES_PER_VALUE = 30
_MOST_CELLS = 1 << 28
# The coarsest level is at least this many windows across.
_COARSEST_WINDOWS = 4
# The cells that a tree indexes. More find better matches, and take longer.
_MAX_INDEXED = 20_000


class Settings(NamedTuple):
    radius: int
    coherence: float
    balance: float
    levels: int | None = None
    thorough: bool = False
    """Search at every cell, even inside a patch. It suits a filter, which has one right answer."""
    sharpness: float = 3.0
    """Sigmas across a window in the last vote."""
    passes: tuple[int, int, int] = (1, 3, 6)
    """On the finest level, the next, and all the others."""
    nearby_levels: int = 0
    """This many of the finest levels have no tree, and only adjust the matches from above."""


class Start(NamedTuple):
    """Earlier matches, of which only some are searched again. Each array is on the finest level."""

    matches: Array
    active: Array
    held: Array
    """For each cell and synthesized channel, the share that stays at the target's own value."""


def require_fit(source: Shape, target: Shape, channels: int) -> None:
    cells, what = math.prod(source) + math.prod(target), f"an output of shape {target}"
    needed = cells * (_BYTES_PER_CELL + _BYTES_PER_VALUE * channels)
    require_memory(needed, what, "use smaller images")
    if cells > _MOST_CELLS:
        raise LimitError(
            f"{what} and its exemplar hold over {_MOST_CELLS:,} pixels; use smaller images"
        )


def spans_for(weights: Sequence[float], channels: Sequence[int]) -> list[float]:
    """The 8-bit levels that each guide may span. A weight is that of the guide's mean channel, and
    scales a squared error."""
    scales = [math.sqrt(weight / count) for weight, count in zip(weights, channels, strict=True)]
    return [255 / max(scales) * scale for scale in scales]


def count_levels(shortest_side: int, radius: Shape, settings: Settings) -> int:
    ratio = shortest_side / (_COARSEST_WINDOWS * (2 * max(radius) + 1))
    return min(max(int(math.log2(ratio)) + 1, 1), settings.levels or 99)


class GuidedSearch:
    """An exemplar's 8-bit pyramid, finest level first, that any number of targets can search.

    Of its leading `channels`, the first `made` are synthesized and the rest guide. The usable cells
    of a level are those that may be the middle of a window.
    """

    def __init__(
        self,
        levels: Sequence[pyramid.Level],
        made: int,
        channels: int,
        radius: Shape,
        settings: Settings,
        run: Run,
    ) -> None:
        self._made, self._settings, self._coarsest = made, settings, levels[-1]
        self._tree = pixels.SearchSettings(
            channels,
            1 + settings.thorough,
            run.seed,
            True,
            settings.coherence,
            tree_radius=1 + settings.thorough,
            thorough=settings.thorough,
            max_indexed=_MAX_INDEXED * (1 + 4 * settings.thorough),
            training=4000,
        )
        searches = [self._tree._replace(leaves=pixels.NEARBY)] * settings.nearby_levels
        searches = searches[: len(levels) - 1] + [self._tree] * len(levels)
        self.levels = [
            DenseLevel(*level, radius, made, search, run.workers)
            for level, search in zip(levels, searches, strict=False)
        ]

    def match(
        self, targets: Sequence[Array], run: Run, start: Start | None = None
    ) -> tuple[Canvas, list[dict[str, Any]]]:
        """The finest canvas for a target's pyramid, and a record of each pass."""
        settings, count = self._settings, len(self.levels)
        starts = [] if start is None else self._on_each_level(start)
        matches = starts[-1].matches if starts else self._by_guides(targets[-1], run.workers)
        passes: list[dict[str, Any]] = []
        for number in reversed(range(count)):
            dense, target = self.levels[number], targets[number]
            if number < count - 1:
                matches = self._descend(matches, number, target.shape[:-1], starts)
            active = starts[number].active if starts else np.ones(matches.shape, bool)
            canvas = Canvas.of(target.copy(), matches.copy())
            usage = Usage(settings.balance, run.workers)
            turns = settings.passes[min(number, 2) if count > 1 or settings.thorough else 1]
            for turn in range(turns):
                before = canvas.matches.copy()
                dense.vote(canvas, active, active)
                if starts:
                    _hold(canvas.colors, target, starts[number])
                bias = usage.bias(before, [None], [dense.allowed]) if settings.balance else None
                dense.match(canvas, active, turn, bias)
                error = float(np.sqrt(canvas.errors[..., 0]).mean())
                changed = float((canvas.matches != before).mean())
                passes.append({"level": number, "error": error, "changed": changed})
                run.report(0.3**number * (0.3 + 0.7 * (turn + 1) / turns))
            matches = canvas.matches[0]
        return canvas, passes

    def _by_guides(self, target: Array, workers: int) -> Array:
        """The coarsest matches, by the guides alone."""
        cells, top = self._coarsest.cells.copy(), self.levels[-1]
        cells[..., : self._made] = 0
        dense = DenseLevel(cells, top.allowed, top.radius, self._made, self._tree, workers)
        canvas = Canvas.of(target.copy(), np.full(target.shape[:-1], -1))
        dense.match(canvas, np.ones(target.shape[:-1], bool), 0)
        return np.asarray(canvas.matches[0])

    def _on_each_level(self, start: Start) -> list[Start]:
        starts, axes = [start], start.active.ndim
        finest = self.levels[0].allowed.shape
        places = np.unravel_index(pyramid.every_other(start.matches, axes), finest)
        for number, dense in enumerate(self.levels[1:], 1):
            nearest = tuple((at + (1 << number - 1)) >> number for at in places)
            matches = np.asarray(np.ravel_multi_index(nearest, dense.allowed.shape, mode="clip"))
            active = pyramid.block_sums(starts[-1].active, axes)
            starts.append(Start(matches, active, pyramid.every_other(starts[-1].held, axes)))
            places = tuple(pyramid.every_other(at, axes) for at in places)
        return starts

    def _descend(self, above: Array, number: int, shape: Shape, starts: list[Start]) -> Array:
        """A level's first matches. An earlier one stands unless the level above gave it up."""
        below = initialization.under_parent(above, self.levels[number].allowed.shape, shape)
        if not starts:
            return below
        moved = pyramid.doubled(above != starts[number + 1].matches, shape)
        return np.where(moved & starts[number].active, below, starts[number].matches)


def _hold(colors: Array, target: Array, start: Start) -> None:
    """Being near both the vote and the target is being near their weighted mean."""
    cells, made = np.flatnonzero(start.active), start.held.shape[-1]
    voted, own, held = (
        each.reshape(start.active.size, -1).take(cells, axis=0)[:, :made].astype(np.float32)
        for each in (colors, target, start.held)
    )
    colors.reshape(start.active.size, -1)[cells, :made] = voted + held * (own - voted) + 0.5
