"""Evaluates a chain of local steps on an unbounded plane, through a bounded cache of tiles.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", table 8.1, with tiles for pixels.
"""

import functools
import itertools
import math
import os
import threading
import weakref
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array
from texsynx.support.run import parallel_map

Key = tuple[int, int]
# This many missing tiles are made in one sweep if they fill most of a rectangle. Fewer would keep
# less of the coarser levels for later requests.
_SWEPT_TILES, _SWEPT_SHARE = 32, 0.75


class Box(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @property
    def corner(self) -> Key:
        return self.top, self.left

    @property
    def size(self) -> Key:
        return self.bottom - self.top, self.right - self.left

    def grown(self, by: int) -> "Box":
        return Box(self.top - by, self.left - by, self.bottom + by, self.right + by)

    def coarser(self, factor: int) -> "Box":
        """The cells, each this many of ours wide, that cover the box."""
        top, left, bottom, right = self
        return Box(top // factor, left // factor, -(-bottom // factor), -(-right // factor))

    def cells(self) -> Iterator[Key]:
        return itertools.product(range(self.top, self.bottom), range(self.left, self.right))

    def pieces(self, side: int) -> Iterator["Box"]:
        """Its parts in a grid of squares."""
        return (self.shared(square(key, side)) for key in self.coarser(side).cells())

    def divided(self, side: int) -> list["Box"]:
        """Equal parts, with sides of about this length."""

        def spans(start: int, length: int) -> Iterator[Key]:
            count = max(round(length / side), 1)
            return itertools.pairwise(start + length * n // count for n in range(count + 1))

        parts = itertools.product(*map(spans, self.corner, self.size))
        return [Box(top, left, bottom, right) for (top, bottom), (left, right) in parts]

    def shared(self, other: "Box") -> "Box":
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def within(self, outer: "Box") -> tuple[slice, slice]:
        """Where it lies in an array that holds `outer`."""
        top, left = self.top - outer.top, self.left - outer.left
        return slice(top, top + self.size[0]), slice(left, left + self.size[1])


def square(key: Key, side: int) -> Box:
    return Box(key[0] * side, key[1] * side, (key[0] + 1) * side, (key[1] + 1) * side)


@dataclass(frozen=True, eq=False)
class Step:
    """`compute` takes a box, and the parent's cells in the box that `needs` gives for it."""

    name: str
    tile: int
    parent: "Step | None"
    needs: Callable[[Box], Box]
    compute: Callable[[Box, Array], Array]

    def evaluate(self, box: Box) -> Array:
        """Just these cells, with no tiles and no cache."""
        cells = np.empty(0) if self.parent is None else self.parent.evaluate(self.needs(box))
        return self.compute(box, cells)

    def sweep(self, box: Box, workers: int) -> Array:
        """As `evaluate`, on several threads. Unlike tiles, pieces compute nothing to spare."""
        needed = self.needs(box)
        above = np.empty(0) if self.parent is None else self.parent.sweep(needed, workers)

        def compute(piece: Box) -> Array:
            cells = above if self.parent is None else above[self.needs(piece).within(needed)].copy()
            return self.compute(piece, cells)

        # Larger pieces waste less on their rims, if there are enough to go round.
        is_large = math.prod(box.size) >= 2 * workers * (2 * self.tile) ** 2
        pieces = box.divided(2 * self.tile if is_large else self.tile)
        made = parallel_map(compute, pieces, workers)
        whole = np.empty((*box.size, *made[0].shape[2:]), made[0].dtype)
        for piece, part in zip(pieces, made, strict=True):
            whole[piece.within(box)] = part
        return whole

    def then(
        self, name: str, needs: Callable[[Box], Box], compute: Callable[[Box, Array], Array]
    ) -> "Step":
        """One step that goes on from this one's result, which is then not kept."""
        return Step(
            name,
            self.tile,
            self.parent,
            lambda box: self.needs(needs(box)),
            lambda box, cells: compute(box, self.compute(needs(box), cells)),
        )


class TileCache:
    """An LRU cache. Threads that miss the same tile each compute it, with the same result."""

    def __init__(self, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self._reset()
        _CACHES.add(self)

    def _reset(self) -> None:
        self._tiles: OrderedDict[tuple[Step, Key], Array] = OrderedDict()
        self._lock = threading.Lock()
        self.bytes = 0
        self.hits: Counter[str] = Counter()
        self.misses: Counter[str] = Counter()

    def read(self, step: Step, box: Box, workers: int) -> Array:
        return _assemble(self.fetch(step, box.coarser(step.tile).cells(), workers), step.tile, box)

    def fetch(self, step: Step, keys: Iterable[Key], workers: int) -> dict[Key, Array]:
        """The caller holds these tiles, so a cache of any size gives the same."""
        found: dict[Key, Array] = {}
        missing: list[Key] = []
        with self._lock:
            for key in keys:
                if (step, key) in self._tiles:
                    self._tiles.move_to_end((step, key))
                    found[key] = self._tiles[step, key]
                else:
                    missing.append(key)
            self.hits[step.name] += len(found)
            self.misses[step.name] += len(missing)
        if not missing:
            return found
        made = self._make(step, missing, workers)
        with self._lock:
            for key, tile in zip(missing, made, strict=True):
                self.bytes += 0 if (step, key) in self._tiles else tile.nbytes
                found[key] = self._tiles[step, key] = tile
            while self.bytes > self._most_bytes:
                self.bytes -= self._tiles.popitem(last=False)[1].nbytes
        return found

    def _make(self, step: Step, keys: list[Key], workers: int) -> list[Array]:
        rows, columns = zip(*keys, strict=True)
        hull = Box(min(rows), min(columns), max(rows) + 1, max(columns) + 1)
        if len(keys) >= max(_SWEPT_TILES, _SWEPT_SHARE * math.prod(hull.size)):
            box = Box(*(edge * step.tile for edge in hull))
            cells = step.sweep(box, workers)
            return [cells[square(key, step.tile).within(box)].copy() for key in keys]
        above: dict[Key, Array] = {}
        if step.parent is not None:
            side = step.parent.tile
            boxes = (step.needs(square(key, step.tile)).coarser(side) for key in keys)
            wanted = sorted({key for box in boxes for key in box.cells()})
            above = self.fetch(step.parent, wanted, workers)
        return parallel_map(functools.partial(_compute, step, above), keys, workers)

    def held(self, step: Step) -> list[Key]:
        with self._lock:
            return [key for owner, key in self._tiles if owner is step]


def _compute(step: Step, above: Mapping[Key, Array], key: Key) -> Array:
    box = square(key, step.tile)
    if step.parent is None:
        return step.compute(box, np.empty(0))
    return step.compute(box, _assemble(above, step.parent.tile, step.needs(box)))


def _assemble(tiles: Mapping[Key, Array], side: int, box: Box) -> Array:
    like = next(iter(tiles.values()))
    cells = np.empty((*box.size, *like.shape[2:]), like.dtype)
    for key in box.coarser(side).cells():
        whole = square(key, side)
        part = box.shared(whole)
        cells[part.within(box)] = tiles[key][part.within(whole)]
    return cells


def _after_fork() -> None:
    """Another thread may have held a lock, halfway through a change."""
    for cache in _CACHES:
        cache._reset()


_CACHES: "weakref.WeakSet[TileCache]" = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
