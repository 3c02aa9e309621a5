"""Which tiles a set has, where each lies in the atlas, and which one a place in the plane gets.

A set is complete: it has one tile for each way to color four corners, or four edges. The atlas is
itself a valid tiling that wraps around, so a filter that reads past a tile finds what belongs
there. After Wei, "Tile-Based Texture Mapping on Graphics Hardware", 2004, and Lagae and Dutré, "An
Alternative for Wang Tiles", 2006.
"""

from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array

KINDS = ("corner", "edge")
MOST_COLORS = 4
PARTS = {
    "corner": ("top_left", "top_right", "bottom_right", "bottom_left"),
    "edge": ("top", "right", "bottom", "left"),
}
"""The order of a tile's four colors."""
HASH_FACTORS = (0x9E3779B1, 0x85EBCA6B)
"""Odd, with their bits well mixed. The shader has the same."""

_BINARY_TORUS = ((0, 0, 1, 0), (0, 0, 0, 1), (0, 1, 1, 1), (1, 0, 1, 1))
# Two cycles that between them hold each pair of four colors once.
_HALF_CYCLES = ((0, 0, 1, 1, 0, 2, 1, 2), (2, 2, 3, 0, 3, 1, 3, 3))


class Packing(NamedTuple):
    kind: str
    colors: int
    tiles: Array
    """(rows, columns, 4): the colors of each tile of the atlas, in the order of `PARTS`."""

    @classmethod
    def of(cls, kind: str, colors: int) -> "Packing":
        if kind == "corner":
            grid = np.pad(_de_bruijn_torus(colors), (0, 1), "wrap")
            return cls(kind, colors, _around_corners(grid))
        cycle = np.append(de_bruijn(colors), 0)
        level, upright = np.meshgrid(cycle, cycle, indexing="ij")
        return cls(kind, colors, _around_edges(level, upright))

    @property
    def grid(self) -> tuple[int, int]:
        return self.tiles.shape[0], self.tiles.shape[1]

    def numbers(self) -> Array:
        """Each tile's number, row by row in the atlas, by its colors read as one numeral."""
        return np.argsort(self._codes(self.tiles), axis=None)

    def pick(self, rows: int, columns: int, origin: tuple[int, int], seed: int) -> Array:
        """The number of the tile at each place of a window on the plane."""
        y, x = np.indices((rows + 1, columns + 1)) + np.reshape(origin, (2, 1, 1))
        bits = _hash(x, y, seed)
        first, second = (bits >> 16) % self.colors, (bits & 0xFFFF) % self.colors
        tiles = _around_corners(first) if self.kind == "corner" else _around_edges(first, second)
        return np.asarray(self.numbers()[self._codes(tiles)])

    def _codes(self, tiles: Array) -> Array:
        return np.asarray(tiles @ self.colors ** np.arange(4))


def de_bruijn(colors: int) -> Array:
    """A cycle in which each ordered pair of colors is adjacent once."""
    cycle = []
    for first in range(colors):
        cycle.append(first)
        for second in range(first + 1, colors):
            cycle += [first, second]
    return np.array(cycle)


def _de_bruijn_torus(colors: int) -> Array:
    """A grid that wraps, and shows each 2x2 block of colors once.

    Each column is a cycle, turned against the last by another amount. The turns must add up to
    whole cycles, which for an even number of colors one de Bruijn cycle cannot do.
    """
    if colors == 2:
        return np.array(_BINARY_TORUS)
    if colors == 4:
        cycles, turns = np.array(_HALF_CYCLES)[[0, 0, 1, 1] * 8], np.arange(32) // 4
    else:
        cycles, turns = np.tile(de_bruijn(colors), (colors**2, 1)), np.arange(colors**2)
    starts = np.cumsum(turns) - turns
    return np.stack([np.roll(cycle, at) for cycle, at in zip(cycles, starts, strict=True)], axis=1)


def _around_corners(grid: Array) -> Array:
    return np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=-1)


def _around_edges(level: Array, upright: Array) -> Array:
    return np.stack([level[:-1, :-1], upright[:-1, 1:], level[1:, :-1], upright[:-1, :-1]], -1)


def _hash(x: Array, y: Array, seed: int) -> Array:
    def mix(bits: Array) -> Array:
        for factor in HASH_FACTORS:
            bits = (bits ^ (bits >> 16)) * np.uint32(factor)
        return np.asarray(bits ^ (bits >> 16))

    start = mix(np.array([seed & 0xFFFFFFFF], np.uint32) + np.uint32(1))
    return mix(x.astype(np.uint32) + mix(y.astype(np.uint32) + start)).astype(np.int64)
