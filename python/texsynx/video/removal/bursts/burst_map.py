"""The source map of a repaired clip."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results.archive import Entries, prefixed, under
from texsynx.results.blending import MAX_WIDTH
from texsynx.support.checks import Array, Shape
from texsynx.video.clip_map import ClipMap, are_homographies, mix, read_clip_shape
from texsynx.video.removal.bursts.burst import BLEND_WIDTH, Burst
from texsynx.video.removal.bursts.runs import Runs

_VOLUMES = ("usable", "labels", "holes")


@dataclass(frozen=True, eq=False, repr=False)
class BurstMap(ClipMap, marker="burst_count"):
    bursts: tuple[Burst, ...]
    """In order; where two rewrite the same frames, the first fades into the second."""
    keeps_time = True

    @property
    def shape(self) -> Shape:
        return self.clip_shape

    def coordinates(self) -> Array:
        places = self._identity()
        for burst in self.bursts:
            for number in burst.written:
                pixels, sources = burst.sources(number)
                places[number][tuple(pixels.T)] = sources
        return places

    def _labels(self) -> Iterator[Array]:
        owners = {number: burst for burst in self.bursts for number in burst.written}
        blank = np.zeros(self.shape[1:], np.int32)
        return (owners[n].patches(n) if n in owners else blank for n in range(self.shape[0]))

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        """One group of frames is held at once."""
        starts = [0, *(burst.written.stop for burst in self.bursts)]
        stops = [*(burst.written.start for burst in self.bursts), self.shape[0]]
        gaps = list(map(range, starts, stops))
        groups = [np.unique(burst.frames).tolist() for burst in self.bursts]
        order = itertools.zip_longest(gaps, groups, fillvalue=())
        frames = clip.pick(number for pair in order for part in pair for number in part)
        fading: list[Array] = []
        for gap, burst, stop in zip(gaps, self.bursts, stops[1:], strict=False):
            yield from itertools.islice(frames, len(gap))
            held, old, fading = held_frames(np.unique(burst.frames).tolist(), frames), fading, []
            for done, number in enumerate(burst.written):
                picture = burst.draw(number, held, kind).reshape(clip.first.shape)
                if done < len(old) and kind != "label":
                    share = np.full(clip.size, (done + 1) / (len(old) + 1), np.float32)
                    picture = mix(old[done], picture, share, has_alpha(picture, kind))
                if number < stop:
                    yield picture
                else:
                    fading.append(picture)
        yield from frames

    def _entries(self) -> Entries:
        arrays = {
            "exemplar_shapes": np.array(self.exemplar_shapes),
            "burst_count": np.array(len(self.bursts)),
        }
        for number, burst in enumerate(self.bursts):
            own = burst._asdict()
            for name in _VOLUMES:
                own |= prefixed(f"{name}_", own.pop(name)._asdict())
            arrays |= prefixed(f"{number}_", own)
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "BurstMap":
        shape, count = read_clip_shape(arrays), int(arrays["burst_count"])
        bursts = tuple(_read_burst(under(f"{n}_", arrays), shape) for n in range(count))
        for a, b in itertools.pairwise(burst.written for burst in bursts):
            require(b.start > a.start and b.stop >= a.stop, "frames")
        return cls(shape, bursts)


def held_frames(numbers: Iterable[int], frames: Iterator[Array]) -> dict[int, Array]:
    return {number: np.atleast_3d(next(frames)) for number in numbers}


def _read_burst(arrays: Entries, shape: Shape) -> Burst:
    usable, labels, holes = (_read_runs(arrays, name) for name in _VOLUMES)
    frames, matrices, offsets = arrays["frames"], arrays["matrices"], arrays["offsets"]
    first, layers, count = int(arrays["first"]), usable.shape[0], labels.shape[0]
    keeps_known, width = bool(arrays["keeps_known"]), float(arrays.get("blend_width", BLEND_WIDTH))
    require(0 <= width <= MAX_WIDTH, "blend_width")
    require(frames.shape == (layers,) and frames.dtype.kind == "i", "frames")
    require(0 <= frames.min() <= frames.max() < shape[0] and 0 <= first <= layers - count, "frames")
    require((np.diff(frames[: first + count]) == 1).all(), "frames")
    require(are_homographies(matrices, layers), "matrices")
    require(usable.values.dtype == holes.values.dtype == bool, "holes")
    require(holes.shape == (count, *shape[1:]) and labels.shape[1:] == usable.shape[1:], "holes")
    require(offsets.shape[1:] == (3,) and offsets.dtype.kind == "i", "offsets")
    require(labels.values.dtype.kind == "i", "labels")
    require(0 <= labels.values.min() <= labels.values.max() < len(offsets), "labels")
    for ends in (np.append(0, labels.ends[:-1]), labels.ends - 1):
        sources = first + ends // math.prod(labels.shape[1:]) + offsets[labels.values, 0]
        require(0 <= sources.min() <= sources.max() < layers, "offsets")
    return Burst(frames, matrices, usable, offsets, first, labels, holes, keeps_known, width)


def _read_runs(arrays: Entries, name: str) -> Runs:
    values, ends, shape = (arrays[f"{name}_{key}"] for key in Runs._fields)
    require(shape.shape == (3,) and shape.dtype.kind == ends.dtype.kind == "i", name)
    require(0 < shape.min() <= shape.max() < 1 << 15, name)
    require(values.shape == ends.shape == (len(ends),), name)
    require(len(ends) and ends[-1] == math.prod(shape.tolist()), name)
    require((np.diff(ends, prepend=0) > 0).all(), name)
    return Runs(values, ends, tuple(shape.tolist()))
