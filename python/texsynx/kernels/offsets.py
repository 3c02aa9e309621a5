"""The search for offsets that fill a hole, and the multi-label cut between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import as_bytes, as_cells, as_grid, core_errors
from texsynx.support.checks import Array

KNOWN = -1
"""The label of a known cell."""
IGNORED = -2
"""The label of one that is neither known nor to be filled."""


class Source(NamedTuple):
    cells: Array
    """(views, height, width, 4) bytes: three colors and the grain."""
    usable: Array


class Target(NamedTuple):
    cells: Array
    """(height, width, 4) bytes: what is known, and the plan for the rest."""
    slack: Array
    """How far a color may be from a cell's, summed over channels, at no cost."""
    trust: Array
    """The weight of any more than that, in sixteenths."""


def offset_errors(
    target: Target, block: int, source: Source, anchors: Array, weights: Array, workers: int
) -> tuple[Array, Array]:
    """For each anchor and each source cell: the weighted sum of differences, and of cells compared.

    Only cells with some trust are compared. `weights` is (anchors, blocks).
    """
    with core_errors():
        return _core.offset_errors(
            as_cells(target.cells),
            as_bytes(target.trust > 0),
            as_grid(target.slack, np.uint8),
            block,
            as_cells(source.cells),
            as_bytes(source.usable),
            anchors.astype(np.int32, order="C"),
            weights.astype(np.float32, order="C"),
            workers,
        )


def cut_labels(
    target: Target,
    source: Source,
    offsets: Array,
    labels: Array,
    *,
    prior: Array | None = None,
    moves: Array | None = None,
    slide: bool = False,
    reaches: Sequence[int] = (),
) -> int:
    """Lower the energy, changing int32 `labels` and (labels, 3) `offsets` in place, and return it.

    First offsets `slide` by a cell. Then each of `moves`, a label with its window's low and high
    corner, is expanded. Last, every label in use is expanded by each of `reaches`.
    """
    with core_errors():
        return _core.cut_labels(
            as_cells(target.cells),
            as_grid(target.slack, np.uint8),
            as_grid(target.trust, np.uint8),
            as_cells(source.cells),
            as_bytes(source.usable),
            None if prior is None else np.require(prior, np.uint16, "C"),
            offsets,
            labels[None],
            np.zeros((0, 5), np.int32) if moves is None else moves.astype(np.int32, order="C"),
            slide,
            list(reaches),
        )
