"""Neighborhood searches, and the passes that set cells from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import as_bytes, as_cells, as_grid, core_errors, three
from texsynx.kernels.trees import tree_settings
from texsynx.support.checks import Array

Search = _core.NeighborhoodSearch

# Sites in a leaf. More is slower and finds better.
_LEAF_SIZE = 24
NEARBY = -1


class SearchSettings(NamedTuple):
    channels: int
    leaves: int
    """Zero tries every site. NEARBY tries only what continues the neighbors, or lies beside it."""
    seed: int
    coherent: bool = False
    coherence: float = 0.0
    branching: int = 2
    codebook: int | None = None
    tree_radius: int = 0
    """The tree sees only the cells this near, or all of them if it is zero."""
    thorough: bool = False
    """Search the tree even inside a patch."""
    max_indexed: int = 0
    """The most sites in the tree, or zero for all. The others are reached by sliding."""
    training: int = 12_000
    """The sites that shape the tree. More is slower and finds better."""
    tree_spacing: int = 1
    """Of the cells that have a source to continue, one in this many searches the tree."""


class Order(NamedTuple):
    """Flat cells in the order to visit them. Groups run at the same time."""

    cells: Array
    group_ends: Sequence[int]
    from_copy: bool = False
    """Every cell reads the level as it was before the pass."""


class Canvas(NamedTuple):
    """One level of the output. Passes change its arrays in place."""

    colors: Array
    matches: Array
    """(sources, *shape) int32: each cell's match in each source, or -1."""
    errors: Array
    """(*shape, 2) float32: each cell's best and second-best mean squared error."""
    wrap: Sequence[bool]
    guides: int = 0
    """The trailing channels that are compared but never set."""

    @classmethod
    def of(cls, colors: Array, matches: Array, guides: int = 0) -> "Canvas":
        """A canvas with one source and no wrap."""
        errors = np.zeros((*matches.shape, 2), np.float32)
        cells = np.ascontiguousarray(matches[None], np.int32)
        return cls(np.ascontiguousarray(colors), cells, errors, (False,) * matches.ndim, guides)

    @property
    def written(self) -> int:
        return int(self.colors.shape[-1]) - self.guides


def make_search(
    levels: tuple[Array, Array | None],
    stencils: tuple[Array | None, Array | None],
    allowed: Array,
    settings: SearchSettings,
    workers: int,
) -> Search:
    """`levels` are a level of the exemplar and its parent; `stencils` weigh the cells of each."""
    own, parent = (None if stencil is None else as_grid(stencil, np.uint8) for stencil in stencils)
    tree = tree_settings(
        branching=settings.branching,
        leaf_size=_LEAF_SIZE if settings.codebook is None else 1,
        codebook=settings.codebook,
        threshold=0.0,
        training=max(settings.training, 2 * (settings.codebook or 0)),
        seed=settings.seed,
    )
    with core_errors():
        return Search(
            as_cells(levels[0]),
            None if levels[1] is None else as_cells(levels[1]),
            own,
            parent,
            as_bytes(allowed),
            settings.channels,
            settings.leaves,
            tree,
            settings.tree_radius,
            settings.coherent,
            settings.coherence,
            settings.thorough,
            settings.max_indexed,
            settings.tree_spacing,
            workers,
        )


def run_pass(
    searches: Sequence[Search],
    canvas: Canvas,
    parent: Array | None,
    order: Order,
    *,
    weights: Array | None = None,
    bias: Array | None = None,
    seed: int,
    workers: int,
) -> int:
    """Set each cell to the weighted mean of its best match in each source. Count the distances."""
    with core_errors():
        return _core.pixel_pass(
            searches,
            canvas.matches,
            None if weights is None else np.ascontiguousarray(weights, np.float32),
            None if bias is None else as_grid(bias, np.float32),
            as_cells(canvas.colors),
            None if parent is None else as_cells(parent),
            three(canvas.wrap, False),
            canvas.errors,
            canvas.written,
            np.ascontiguousarray(order.cells, np.int32),
            order.group_ends,
            order.from_copy,
            seed,
            workers,
        )


def fill_by_priority(
    search: Search, canvas: Canvas, colors: int, tolerance: float, seed: int
) -> int:
    """Fill the cells that have no match, a patch at a time, and count the patches."""
    source, cells = as_grid(canvas.matches[0]), as_cells(canvas.colors)
    with core_errors():
        return _core.priority_fill(
            search, source, cells, canvas.errors, canvas.written, colors, tolerance, seed
        )


class Growth:
    """Fills the cells of a canvas that have no match, a ring at a time."""

    def __init__(
        self, search: Search, canvas: Canvas, tolerance: float, seed: int, workers: int
    ) -> None:
        source, colors, wrap = (
            as_grid(canvas.matches[0]),
            as_cells(canvas.colors),
            three(canvas.wrap, False),
        )
        with core_errors():
            self._growth = _core.Growth(
                search,
                source,
                colors,
                wrap,
                canvas.errors,
                canvas.written,
                tolerance,
                seed,
                workers,
            )

    def grow_ring(self, threshold: float) -> tuple[int, int, float]:
        """The cells filled, the cells deferred, and the summed error of those filled."""
        with core_errors():
            return self._growth.grow_ring(threshold)
