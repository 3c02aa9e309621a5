"""The source map of a repaired clip."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from texsynx.grid.bursts import Burst
from texsynx.grid.channels import has_alpha
from texsynx.grid.exemplar import Layer
from texsynx.grid.source_map import SourceMap
from texsynx.grid.time_map import mix
from texsynx.io.video_reading import Video
from texsynx.support.checks import Array, Shape
from texsynx.support.memory import require_memory


@dataclass(frozen=True, eq=False, repr=False)
class BurstMap(SourceMap):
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

    def _render(self, layer: Layer, workers: int) -> Array:
        made = np.empty_like(layer.maps[0])
        for number, frame in enumerate(self.stream(Video(layer.maps[0]), layer.kind)):
            made[number] = frame
        return layer.restore(made)


def held_frames(numbers: Iterable[int], frames: Iterator[Array]) -> dict[int, Array]:
    return {number: np.atleast_3d(next(frames)) for number in numbers}
