"""Which faces of a triangle mesh meet. Corner k of face f has the number 3 f + k."""

from typing import Any

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.extras import need


def next_corners(corners: Array) -> Array:
    return np.asarray(corners - corners % 3 + (corners + 1) % 3)


def shared_edges(faces: Array) -> tuple[Array, Array, Array]:
    """For each edge with just two faces: the corner it starts at in each, and if they run alike."""
    starts, ends = faces.ravel().astype(np.int64), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(starts, ends) << 32 | np.maximum(starts, ends)
    order = np.argsort(keys, kind="stable")
    same = np.r_[False, np.diff(keys[order]) == 0, False]
    pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
    first, second = order[pairs], order[pairs + 1]
    return first, second, starts[first] == starts[second]


def components(a: Array, b: Array, count: int) -> Array:
    """A number for each of `count` nodes, shared by those that the pairs connect."""
    sparse: Any = need("scipy.sparse", "mesh")
    graph = sparse.coo_array((np.ones(len(a), bool), (a, b)), shape=(count, count))
    return np.asarray(need("scipy.sparse.csgraph", "mesh").connected_components(graph, False)[1])
