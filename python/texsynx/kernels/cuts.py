"""Minimum cuts with integer capacities."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texsynx import _core
from texsynx.kernels.calling import as_grid, core_errors, three
from texsynx.support.checks import Array, Shape, flag, is_list, numeric_array
from texsynx.support.errors import InputError

# Capacities whose total stays below this cannot overflow 64 bits in any sum.
_LARGEST_TOTAL = 2**60


class Cut(NamedTuple):
    """The `flow`, and `labels` that are True on the source's side.

    Examples
    --------
    >>> import texsynx as tx
    >>> cut = tx.kernels.min_cut([[0, 1]], [[3, 0]], source=[5, 0], sink=[0, 4])
    >>> cut.flow, cut.labels.tolist()
    (3, [True, False])
    """

    flow: int
    """The capacity of the cut. For an exact cut, this is the maximum flow."""
    labels: NDArray[np.bool_]
    """True on the source's side."""


def min_cut(edges: ArrayLike, capacities: ArrayLike, source: ArrayLike, sink: ArrayLike) -> Cut:
    """Cut a graph of n nodes and m edges, by Boykov and Kolmogorov's max-flow.

    Parameters
    ----------
    edges : ArrayLike
        (m, 2) node numbers.
    capacities : ArrayLike
        (m, 2), from each edge's first node to its second, and back.
    source : ArrayLike
        (n,) capacities from the source.
    sink : ArrayLike
        (n,) capacities to the sink.

    Returns
    -------
    Cut
        The maximum flow, and (n,) labels that are True on the source's side.

    References
    ----------
    .. [1] Boykov and Kolmogorov, "An Experimental Comparison of Min-Cut/Max-Flow Algorithms for
       Energy Minimization in Vision", 2004.

    Examples
    --------
    >>> import texsynx as tx
    >>> cut = tx.kernels.min_cut([[0, 1]], [[3, 0]], source=[5, 0], sink=[0, 4])
    >>> cut.flow, cut.labels.tolist()
    (3, [True, False])
    """
    supply = _whole_numbers(source, "source")
    if supply.ndim != 1:
        raise InputError(f"source must have shape (n,), not {supply.shape}")
    demand = _whole_numbers(sink, "sink", supply.shape)
    ends = _whole_numbers(edges, "edges")
    if ends.size and (ends.ndim != 2 or ends.shape[1] != 2):
        raise InputError(f"edges must have shape (m, 2), not {ends.shape}")
    limits = _whole_numbers(capacities, "capacities", ends.shape)
    with core_errors():
        flow, labels = _core.min_cut(ends, limits, supply - demand)
    return Cut(flow + int(np.minimum(supply, demand).sum()), labels.view(bool))


def grid_cut(
    weights: Sequence[ArrayLike], source: ArrayLike, sink: ArrayLike, *, exact: bool = True
) -> Cut:
    """Cut a grid of 1 to 3 axes, in which each cell is joined to its neighbors along the axes.

    Parameters
    ----------
    weights : Sequence[ArrayLike]
        For each axis k, the capacity in both directions between neighbors along k. It is one
        shorter than the grid on axis k.
    source : ArrayLike
        Each cell's capacity from the source.
    sink : ArrayLike
        Each cell's capacity to the sink.
    exact : bool
        If False, cut a coarse grid and refine in a band around its seam. That is far faster on
        large grids, and may cost a few percent more than the minimum.

    Returns
    -------
    Cut
        The cut's capacity, and labels of the grid's shape that are True on the source's side.

    References
    ----------
    .. [1] Boykov and Kolmogorov, "An Experimental Comparison of Min-Cut/Max-Flow Algorithms for
       Energy Minimization in Vision", 2004.

    Examples
    --------
    >>> import texsynx as tx
    >>> cut = tx.kernels.grid_cut([[4, 1, 4]], source=[9, 0, 0, 0], sink=[0, 0, 0, 9])
    >>> cut.flow, cut.labels.tolist()
    (1, [True, True, False, False])
    """
    supply = _whole_numbers(source, "source")
    shape = supply.shape
    if not 1 <= supply.ndim <= 3 or not supply.size:
        raise InputError(f"source must be a grid of 1 to 3 axes with some cells, not {shape}")
    demand = _whole_numbers(sink, "sink", shape)
    if not is_list(weights) or len(weights) != len(shape):
        raise InputError(f"weights must be a list of {len(shape)} arrays, one for each axis")
    checked = [
        _whole_numbers(weight, f"weights[{k}]", (*shape[:k], shape[k] - 1, *shape[k + 1 :]))
        for k, weight in enumerate(weights)
    ]
    with core_errors():
        energy, labels = _core.grid_cut(
            three(checked, np.empty(0, np.int64)), as_grid(supply - demand), flag(exact, "exact")
        )
    return Cut(energy + int(demand.sum()), labels.view(bool).reshape(shape))


def _whole_numbers(values: ArrayLike, name: str, shape: Shape | None = None) -> Array:
    array = numeric_array(values, name)
    if shape is not None and array.shape != shape and (array.size or 0 not in shape):
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if array.dtype.kind == "f" and not np.all(np.isfinite(array) & (array == np.rint(array))):
        raise InputError(f"{name} must hold whole numbers; scale the values and round them")
    if array.size and array.min() < 0:
        raise InputError(f"{name} must not be negative")
    may_overflow = array.size and int(array.max()) * array.size > _LARGEST_TOTAL
    if may_overflow and array.sum(dtype=np.float64) > _LARGEST_TOTAL:
        raise InputError(f"{name} must sum to at most 2**60; scale the values down")
    return np.require(array, np.int64, ["C", "A"])
