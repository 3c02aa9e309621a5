"""The source map of a stylized clip. Its exemplars are the keyframes, in order."""

import bisect
import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.imaging.channels import has_alpha
from texsynx.io.archives import require
from texsynx.results.archive import Entries
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.memory import require_memory
from texsynx.video.stylizing.drawing import Paint, seams_of
from texsynx.video.stylizing.sampling import LONGEST_SIDE, grid

Record: TypeAlias = dict[str, Any]
"""One frame's entries (see docs/reference/source-maps.md). Each is an array, or spooled."""

# Offsets are kept in this many parts of a pixel.
_PARTS = 16


def pack_offsets(offsets: Array, mask: Array) -> Array:
    """Steps along each row, which are mostly zero and so compress well."""
    whole = np.rint(np.moveaxis(offsets, -1, 0) * _PARTS).astype(np.int32, order="C") * mask
    return np.asarray(np.diff(whole, axis=-1, prepend=np.int32(0)))


def _unpack_offsets(steps: Any) -> Array:
    planes = np.cumsum(np.asarray(steps), axis=-1, dtype=np.int32).astype(np.float32) / _PARTS
    return np.dstack(list(planes))


@dataclass(frozen=True, eq=False, repr=False)
class StyleMap(SourceMap, marker="style_keyframes"):
    clip_shape: Shape
    keyframes: tuple[int, ...]
    records: Sequence[Record]
    keeps_time = True

    @property
    def shape(self) -> Shape:
        return self.clip_shape

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return (self.shape[1:],) * len(self.keyframes)

    def stream(self, maps: Sequence[Array], kind: str = "color") -> Iterator[tuple[Array, Array]]:
        """Each frame, with a channel axis, and the mask outside which it means nothing."""
        alpha = all(has_alpha(cells, kind) for cells in maps)

        @functools.lru_cache(maxsize=2)
        def paint(key: int) -> Paint:
            return Paint(maps[key], self._mask(self.keyframes[key]), kind, alpha)

        for number, record in enumerate(self.records):
            mask, keys = self._mask(number), self._keys_of(number)
            offsets = [_unpack_offsets(record[way]) for way in keys if way in record]
            first, *second = keys.values()
            if not offsets:
                yield maps[first].copy(), mask
            elif not second:
                yield paint(first).draw(offsets[0], mask), mask
            else:
                later, tone = np.asarray(record["later"]), np.asarray(record["tone"], "f4") / 255
                pair = offsets[0], offsets[1]
                yield paint(first).join(paint(second[0]), pair, mask, later, tone), mask

    def coordinates(self) -> Array:
        size = self.shape[1:]
        places = self._empty((2,), np.float32)
        for number, (_, offsets, mask) in enumerate(self._chosen()):
            within = (grid(size) + offsets)[..., ::-1].clip(0, np.subtract(size, 1))
            places[number] = np.where(mask[..., None], within, np.nan)
        return places

    def exemplar_numbers(self) -> Array:
        numbers = self._empty((), np.int32)
        for number, (keys, _, mask) in enumerate(self._chosen()):
            numbers[number] = np.where(mask, keys, -1)
        return numbers

    def seams(self) -> Array:
        """Those within each frame. Patches move with the scene, so time has none of its own."""
        found = self._empty((), np.bool_)
        for number, (keys, offsets, mask) in enumerate(self._chosen()):
            found[number] = seams_of(offsets + 4 * LONGEST_SIDE * (keys % 2)[..., None], mask)
        return found

    def _chosen(self) -> Iterator[tuple[Array, Array, Array]]:
        """For each frame: the keyframe that gives each pixel its detail, the offsets, the mask."""
        for number, record in enumerate(self.records):
            keys = self._keys_of(number)
            offsets = [_unpack_offsets(record[way]) for way in keys if way in record]
            offsets = offsets or [np.zeros((*self.shape[1:], 2), np.float32)]
            later = np.asarray(record["later"]) if len(keys) > 1 else np.zeros(self.shape[1:], bool)
            chosen = np.where(later[..., None], offsets[-1], offsets[0])
            yield min(keys.values()) + later, chosen, self._mask(number)

    def _keys_of(self, number: int) -> dict[str, int]:
        """The keyframes that paint a frame, each under the way that it is carried."""
        after = bisect.bisect_left(self.keyframes, number)
        if self.keyframes[after : after + 1] == (number,):
            return {"itself": after}
        ways = {"forward": after - 1, "backward": after}
        return {way: key for way, key in ways.items() if 0 <= key < len(self.keyframes)}

    def _mask(self, number: int) -> Array:
        return np.asarray(self.records[number]["mask"])

    def _empty(self, channels: Shape, dtype: Any) -> Array:
        shape = (*self.shape, *channels)
        size = math.prod(shape) * np.dtype(dtype).itemsize
        require_memory(size, f"a clip of shape {shape}", "use a shorter or smaller clip")
        return np.empty(shape, dtype)

    def _render(self, layer: Layer, workers: int) -> Array:
        made = self._empty(layer.maps[0].shape[-1:], layer.maps[0].dtype)
        for number, (cells, mask) in enumerate(self.stream(layer.maps, layer.kind)):
            made[number] = cells
            made[number][~mask] = 0
        return layer.restore(made)

    def _entries(self) -> Entries:
        """Spooled entries stay so, and are read one at a time as the file is written."""
        entries = {"style_shape": np.array(self.shape), "style_keyframes": np.array(self.keyframes)}
        for number, record in enumerate(self.records):
            entries |= {f"{number}_{name}": array for name, array in record.items()}
        return entries

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "StyleMap":
        shape, keys = arrays["style_shape"], arrays["style_keyframes"]
        require(shape.shape == (3,) and shape.dtype.kind == "i" and shape.min() > 0, "style_shape")
        require(shape[0] < len(arrays) and shape[1:].max() <= LONGEST_SIDE, "style_shape")
        require(keys.ndim == 1 and keys.size and keys.dtype.kind == "i", "style_keyframes")
        require((np.diff(keys, prepend=-1, append=shape[0]) > 0).all(), "style_keyframes")
        records: list[Record] = []
        source = cls(tuple(shape.tolist()), tuple(keys.tolist()), records)
        size = source.shape[1:]
        for number in range(source.shape[0]):
            ways = [way for way in source._keys_of(number) if way != "itself"]
            forms: dict[str, tuple[Shape, str]] = dict.fromkeys(ways, ((2, *size), "int32"))
            forms["mask"] = (size, "bool")
            if len(ways) > 1:
                forms |= {"later": (size, "bool"), "tone": (size, "uint8")}
            records.append({name: arrays[f"{number}_{name}"] for name in forms})
            for name, array in records[-1].items():
                require((array.shape, array.dtype.name) == forms[name], f"{number}_{name}")
        return source
