"""Reads an unbounded plane at scattered points."""

import functools

import numpy as np

from texsynx.endless.tile_cache import Box, Step, TileCache
from texsynx.support.checks import Array
from texsynx.support.run import parallel_map

# A first tile costs about as much as this many lone points, and serves a district this many tiles
# wide. Requests within a few districts always use tiles, since more are likely to follow there.
_FEW, _DISTRICT = 8, 8
_BATCH = 32


def read_points(cache: TileCache, step: Step, points: Array, values: Array, workers: int) -> None:
    """Fill a row of `values` for each (y, x)."""
    districts = _groups(points // (_DISTRICT * step.tile))
    lone = [rows for rows in districts if len(rows) <= _FEW < len(districts)]
    tiled = np.ones(len(points), bool)
    for rows in lone:
        tiled[rows] = False
    values[~tiled] = np.reshape(
        parallel_map(functools.partial(_one, step), points[~tiled].tolist(), workers),
        (-1, values.shape[1]),
    )
    rest = np.flatnonzero(tiled)
    keys, inner = np.divmod(points, step.tile)
    tiles = [rest[rows] for rows in _groups(keys[rest])]
    for first in range(0, len(tiles), _BATCH):
        batch = {(*keys[rows[0]].tolist(),): rows for rows in tiles[first : first + _BATCH]}
        for key, tile in cache.fetch(step, batch, workers).items():
            values[batch[key]] = tile[tuple(inner[batch[key]].T)]


def _one(step: Step, point: list[int]) -> Array:
    y, x = point
    return step.evaluate(Box(y, x, y + 1, x + 1))


def _groups(keys: Array) -> list[Array]:
    """The rows that share each key."""
    order = np.lexsort(keys.T[::-1])
    ends = np.flatnonzero(np.diff(keys[order], axis=0).any(axis=1)) + 1
    return np.split(order, ends) if len(keys) else []
