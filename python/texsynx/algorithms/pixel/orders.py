"""The orders in which a pass visits cells."""

import math
from collections.abc import Sequence

import numpy as np

from texsynx.kernels.pixels import Order
from texsynx.support.checks import Array, Shape

# Cells in a task. More keep a sweep's coherence longer; fewer share the work better.
_TASK_CELLS = 8192


def scanline(shape: Shape) -> list[Order]:
    count = math.prod(shape)
    return [Order(np.arange(count, dtype=np.int32), [count])]


def shuffled(shape: Shape, rng: "np.random.Generator") -> list[Order]:
    count = math.prod(shape)
    return [Order(rng.permutation(count), [count])]


def spiral(shape: Shape) -> list[Order]:
    """From the border inward, going round each ring."""
    places = np.indices(shape, np.float32).reshape(len(shape), -1)
    middle = (np.array(shape, np.float32)[:, None] - 1) / 2
    depth = (middle - np.abs(places - middle)).min(axis=0)
    angle = np.arctan2((places - middle)[-min(len(shape), 2)], (places - middle)[-1])
    return [Order(np.lexsort((angle, depth)), [len(depth)])]


def independent(shape: Shape) -> list[Order]:
    """Every cell reads the last pass only, so any order gives the same. Wei, chapter 8."""
    count = math.prod(shape)
    ends = [*range(_TASK_CELLS, count, _TASK_CELLS), count]
    return [Order(np.arange(count, dtype=np.int32), ends, from_copy=True)]


def inward(depth: Array) -> list[Order]:
    """A spiral through a hole: the cells of positive depth, going round each ring."""
    places = np.array(np.nonzero(depth), np.float32)
    away = places - places.mean(axis=1, keepdims=True)
    angle = np.arctan2(away[-min(depth.ndim, 2)], away[-1])
    cells = np.flatnonzero(depth)
    return [Order(cells[np.lexsort((angle, depth.ravel()[cells]))], [len(cells)])]


def only(orders: Sequence[Order], mask: Array) -> list[Order]:
    """The same orders, without the cells outside the mask."""
    kept = [mask.ravel()[order.cells] for order in orders]
    return [
        Order(cells[keep], np.cumsum(keep)[np.subtract(ends, 1)].tolist(), from_copy)
        for (cells, ends, from_copy), keep in zip(orders, kept, strict=True)
    ]


def strips(shape: Shape, reach: Sequence[int], backward: bool) -> list[Order]:
    """Scanline order within strips: the even ones at once, then the odd ones.

    Strips are thicker than a neighborhood's reach and even in number, so those that run together
    never read each other, even across a wrap.
    """
    layer = math.prod(shape[1:])
    thickness = max(reach[0], 1, _TASK_CELLS // layer, min(shape[0] // 8, 16))
    count = shape[0] // thickness // 2 * 2
    bounds = np.arange(max(count, 1) + 1) * shape[0] // max(count, 1) * layer
    orders = []
    for first in range(min(max(count, 1), 2)):
        spans = zip(bounds[first::2], bounds[first + 1 :: 2], strict=False)
        groups = [np.arange(lo, hi, dtype=np.int32)[:: -1 if backward else 1] for lo, hi in spans]
        orders.append(Order(np.concatenate(groups), np.cumsum([len(g) for g in groups]).tolist()))
    return orders[::-1] if backward else orders
