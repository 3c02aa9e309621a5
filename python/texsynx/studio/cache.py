"""The values of recent steps, within a budget of memory."""

import threading
from collections import OrderedDict
from typing import Any, NamedTuple

from PIL import Image

import texsynx as tx
from texsynx.studio.pictures import Encoded

# A result also holds its source map and its exemplar.
_RESULT_COPIES = 3
_LEAST_BYTES = 1 << 16


class Entry(NamedTuple):
    value: Any
    warnings: list[str]


class Cache:
    def __init__(self, budget: int) -> None:
        self._budget, self._lock = budget, threading.Lock()
        self._entries: OrderedDict[str, tuple[Entry, int]] = OrderedDict()

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str) -> Entry | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, entry: Entry) -> None:
        """The newest entry stays, whatever its size."""
        with self._lock:
            self._entries[key] = entry, max(_bytes_of(entry.value), _LEAST_BYTES)
            held = sum(size for _, size in self._entries.values())
            while held > self._budget and len(self._entries) > 1:
                held -= self._entries.popitem(last=False)[1][1]


def _bytes_of(value: Any) -> int:
    if isinstance(value, Encoded):
        return len(value.data)
    if isinstance(value, Image.Image):
        return 4 * value.width * value.height
    if isinstance(value, tx.Material):
        return sum(cells.nbytes for cells in value.values())
    if isinstance(value, tx.Tileset):
        return _RESULT_COPIES * _bytes_of(value.atlas)
    if isinstance(value, tx.Result) and len(value.source.shape) == 3:  # its frames are streamed
        frames, height, width = value.source.shape
        return frames * height * width
    if isinstance(value, tx.Result | tx.Prepared):
        return _RESULT_COPIES * _bytes_of(getattr(value, "material", None) or value.array)
    return int(getattr(value, "nbytes", 0))
