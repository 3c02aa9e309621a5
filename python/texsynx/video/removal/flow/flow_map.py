"""The source map of a clip that was repaired by following its flow."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results import archive
from texsynx.results.archive import Entries, prefixed, under
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.video.clip_map import ClipMap, read_clip_shape
from texsynx.video.masks import unpacked_mask
from texsynx.video.removal.bursts.burst_map import BurstMap
from texsynx.video.removal.flow.copies import RESTLESS, PackedCopy
from texsynx.video.removal.flow.drawing import CropCache, Sources, draw


@dataclass(frozen=True, eq=False, repr=False)
class FollowedMap(ClipMap, marker="followed_grid"):
    keeps_time: ClassVar[bool] = True

    grid: Shape
    """The reduced size on which the copies are recorded."""
    holes: Mapping[int, bytes]
    copies: Mapping[int, PackedCopy]
    stills: Mapping[int, SourceMap]
    """The image filler's work on some frames. Later frames copy those as they were repaired."""
    moving: BurstMap | None
    """The fill that shows where the scene is restless."""

    @property
    def shape(self) -> Shape:
        return self.clip_shape

    def hole(self, number: int) -> Array:
        return unpacked_mask(self.holes[number], self.shape[1:])

    def sources(self, number: int) -> Sources:
        """Those of the pixels that are not left to the fill for moving texture."""
        pixels = np.argwhere(self.hole(number))
        found = self.copies[number].opened().at_pixels(pixels, self.shape[1:], self.grid)
        return Sources(pixels, *found).where(found[0] != RESTLESS)

    def copied(self, number: int) -> Sources:
        """Those of the pixels that come from other frames."""
        sources = self.sources(number)
        return sources.where((sources.frames != number) & (sources.frames >= 0))

    def coordinates(self) -> Array:
        places = self._identity() if self.moving is None else self.moving.coordinates()
        last = np.subtract(self.shape[1:], 1)
        for number in sorted(self.copies):
            pixels, frames, points = self.copied(number)
            found = np.column_stack([frames, points[:, ::-1]])
            # What lies in a repaired hole leads on to where that came from.
            again = np.isin(frames, [frame for frame in self.stills if frame < number])
            nearest = np.rint(found[again, 1:]).clip(0, last).astype(int)
            found[again] = places[frames[again], *nearest.T]
            places[number, *pixels.T] = found
            if number in self.stills:
                filled = np.rint(self.stills[number].coordinates()).clip(0, last).astype(int)
                places[number] = places[number, filled[..., 0], filled[..., 1]]
        return places

    def _labels(self) -> Iterator[Array]:
        for number in range(self.shape[0]):
            labels = np.zeros(self.shape[1:], np.int32)
            if number in self.copies:
                pixels, frames, _ = self.sources(number)
                labels[*pixels.T] = frames + 1
            yield labels

    def seams(self) -> Array:
        return super().seams() | (self.moving is not None and self.moving.seams())

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        cache = CropCache(clip, ((number, self.copied(number)) for number in sorted(self.copies)))
        for number, frame in enumerate(
            clip if self.moving is None else self.moving.stream(clip, kind)
        ):
            if number in self.copies:
                every = self.sources(number)
                sources, unknown = every.where(every.frames != number), np.zeros(clip.size, bool)
                unknown[*every.pixels.T] = True
                cache.advance(number, sources)
                frame = draw(frame, sources, unknown, cache.crops, kind)
            if number in self.stills:
                frame = self.stills[number].apply(frame, kind, workers=1)
                cache.keep(number, frame)
            yield frame

    def _entries(self) -> Entries:
        arrays = {
            "exemplar_shapes": np.array(self.exemplar_shapes),
            "followed_grid": np.array(self.grid),
            "followed_frames": np.array(list(self.copies), int),
            "followed_stills": np.array(list(self.stills), int),
        }
        for number, (box, data) in self.copies.items():
            packed = {"hole": self.holes[number], "sources": data}
            own = {name: np.frombuffer(each, np.uint8) for name, each in packed.items()}
            arrays |= prefixed(f"{number}_", own | {"box": box})
        for number, still in self.stills.items():
            arrays |= prefixed(f"still{number}_", still._entries())
        return arrays | (prefixed("moving_", self.moving._entries()) if self.moving else {})

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "FollowedMap":
        shape, grid = read_clip_shape(arrays), arrays["followed_grid"]
        require(grid.shape == (2,) and grid.dtype.kind == "i", "followed_grid")
        require(
            (grid > 0).all() and (grid <= shape[1:]).all() and math.prod(shape[1:]) < 1 << 30,
            "followed_grid",
        )
        numbers, filled = (arrays[f"followed_{name}"].tolist() for name in ("frames", "stills"))
        require(set(filled) <= set(numbers) <= set(range(shape[0])), "followed_frames")
        moving = BurstMap._from_entries(rest) if (rest := under("moving_", arrays)) else None
        require(moving is None or moving.shape == shape, "moving_exemplar_shapes")
        made = cls(
            shape,
            tuple(grid.tolist()),
            {n: arrays[f"{n}_hole"].tobytes() for n in numbers},
            {n: PackedCopy(arrays[f"{n}_box"], arrays[f"{n}_sources"].tobytes()) for n in numbers},
            {n: archive.from_entries(under(f"still{n}_", arrays)) for n in filled},
            moving,
        )
        for still in made.stills.values():
            require(still.exemplar_shapes == (still.shape,) == (shape[1:],), "followed_stills")
        for number, (box, _) in made.copies.items():
            require(box.shape == (2, 2) and box.dtype.kind == "i", f"{number}_box")
            require(((box[0] >= 0) & (box[0] < box[1]) & (box[1] <= grid)).all(), f"{number}_box")
            try:
                frames = made.sources(number).frames
            except zlib.error as error:
                raise ValueError(f"its {number}_sources entry is damaged") from error
            require(((frames >= 0) & (frames < shape[0])).all(), f"{number}_sources")
        return made
