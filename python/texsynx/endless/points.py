"""Reads an unbounded plane at scattered points."""

import numpy as np

from texsynx.endless.tile_cache import Box, Step, TileCache
from texsynx.support.checks import Array
from texsynx.support.run import parallel_map

# Points are grouped in square regions. A few regions always use tiles, as more requests may follow.
_FEW = 8  # points that are evaluated one by one; a region's first tile costs about as much
_REGION = 8  # a region's side, in tiles
_BATCH = 32


def read_points(cache: TileCache, step: Step, points: Array, values: Array, workers: int) -> None:
    """Fill a row of `values` for each (y, x)."""
    regions = _groups(points // (_REGION * step.tile))
    lone = [rows for rows in regions if len(rows) <= _FEW < len(regions)]
    tiled = np.ones(len(points), bool)
    for rows in lone:
        tiled[rows] = False
    boxes = [Box(y, x, y + 1, x + 1) for y, x in points[~tiled].tolist()]
    values[~tiled] = np.reshape(parallel_map(step.evaluate, boxes, workers), (-1, values.shape[1]))
    rest = np.flatnonzero(tiled)
    keys, inner = np.divmod(points, step.tile)
    tiles = [rest[rows] for rows in _groups(keys[rest])]
    for first in range(0, len(tiles), _BATCH):
        batch = {(*keys[rows[0]].tolist(),): rows for rows in tiles[first : first + _BATCH]}
        for key, tile in cache.fetch(step, batch, workers).items():
            values[batch[key]] = tile[tuple(inner[batch[key]].T)]


def _groups(keys: Array) -> list[Array]:
    """The rows that share each key."""
    order = np.lexsort(keys.T[::-1])
    ends = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    return np.split(order, ends) if len(keys) else []
