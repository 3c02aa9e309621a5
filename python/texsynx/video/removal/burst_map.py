"""The source map of a repaired clip."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.imaging.channels import has_alpha
from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results.archive import Entries
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.memory import require_memory
from texsynx.video.map_entries import are_homographies, clip_shape
from texsynx.video.removal.bursts import Burst
from texsynx.video.removal.runs import Runs
from texsynx.video.textures.time_map import mix

_VOLUMES = ("usable", "labels", "holes")


@dataclass(frozen=True, eq=False, repr=False)
class BurstMap(SourceMap, marker="burst_count"):
    clip_shape: Shape
    bursts: tuple[Burst, ...]
    """In order; where two rewrite the same frames, the first fades into the second."""

    @property
    def shape(self) -> Shape:
        return self.clip_shape

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return (self.clip_shape,)

    def coordinates(self) -> Array:
        cells = int(np.prod(self.shape, dtype=object))
        require_memory(16 * cells, f"the coordinates of {self.shape}", "use a smaller clip")
        places = np.moveaxis(np.indices(self.shape, np.float32), 0, -1)
        for burst in self.bursts:
            for number in burst.written:
                pixels, sources = burst.sources(number)
                places[number][tuple(pixels.T)] = sources
        return places

    def exemplar_numbers(self) -> Array:
        return np.broadcast_to(np.int32(0), self.shape)

    def seams(self) -> Array:
        found = np.zeros(self.shape, bool)
        owners = {number: burst for burst in self.bursts for number in burst.written}
        last = blank = np.zeros(self.shape[1:], np.int32)
        for number in range(len(found)):
            own = owners[number].patches(number) if number in owners else blank
            found[number, :-1] |= own[1:] != own[:-1]
            found[number, :, :-1] |= own[:, 1:] != own[:, :-1]
            found[number - 1] |= (own != last) & (number > 0)
            last = own
        return found

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        """The output, a frame at a time. One group of frames is held at once."""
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
                own |= {f"{name}_{key}": value for key, value in own.pop(name)._asdict().items()}
            arrays |= {f"{number}_{key}": np.asarray(value) for key, value in own.items()}
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "BurstMap":
        shape, bursts = clip_shape(arrays), []
        reached = (-1, 0)
        for number in range(int(arrays["burst_count"])):
            usable, labels, holes = (_read_runs(arrays, f"{number}_{name}") for name in _VOLUMES)
            frames, matrices, offsets = (
                arrays[f"{number}_{key}"] for key in ("frames", "matrices", "offsets")
            )
            first, keeps = int(arrays[f"{number}_first"]), bool(arrays[f"{number}_keeps_known"])
            layers, count = usable.shape[0], labels.shape[0]
            require(frames.shape == (layers,) and frames.dtype.kind == "i", "frames")
            require(
                0 <= frames.min() <= frames.max() < shape[0] and 0 <= first <= layers - count,
                "frames",
            )
            require((np.diff(frames[: first + count]) == 1).all(), "frames")
            require(are_homographies(matrices, layers), "matrices")
            require(usable.values.dtype == holes.values.dtype == bool, "holes")
            require(
                holes.shape == (count, *shape[1:]) and labels.shape[1:] == usable.shape[1:], "holes"
            )
            require(
                offsets.shape[1:] == (3,) and offsets.dtype.kind == labels.values.dtype.kind == "i",
                "offsets",
            )
            require(0 <= labels.values.min() <= labels.values.max() < len(offsets), "labels")
            cells = math.prod(labels.shape[1:])
            for ends in (np.append(0, labels.ends[:-1]), labels.ends - 1):
                sources = first + ends // cells + offsets[labels.values, 0]
                require(0 <= sources.min() <= sources.max() < layers, "offsets")
            bursts.append(Burst(frames, matrices, usable, offsets, first, labels, holes, keeps))
            written = bursts[-1].written
            require(written.start > reached[0] and written.stop >= reached[1], "frames")
            reached = written.start, written.stop
        return cls(shape, tuple(bursts))

    def _render(self, layer: Layer, workers: int) -> Array:
        made = np.empty_like(layer.maps[0])
        for number, frame in enumerate(self.stream(Video(layer.maps[0]), layer.kind)):
            made[number] = frame
        return layer.restore(made)


def held_frames(numbers: Iterable[int], frames: Iterator[Array]) -> dict[int, Array]:
    return {number: np.atleast_3d(next(frames)) for number in numbers}


def _read_runs(arrays: dict[str, Array], name: str) -> Runs:
    values, ends, shape = (arrays[f"{name}_{key}"] for key in Runs._fields)
    require(shape.shape == (3,) and shape.dtype.kind == ends.dtype.kind == "i", name)
    require(
        0 < shape.min() <= shape.max() < 1 << 15 and values.shape == ends.shape == (len(ends),),
        name,
    )
    require(len(ends) and ends[-1] == math.prod(shape.tolist()), name)
    require((np.diff(ends, prepend=0) > 0).all(), name)
    return Runs(values, ends, tuple(shape.tolist()))
