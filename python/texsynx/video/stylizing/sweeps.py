"""Paints each stretch of a clip from the keyframes at its ends, and chooses between the two.

Jamriška et al., "Stylizing Video by Example": a pixel takes its detail from the keyframe that
matches better, and does not change back.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from texsynx.io.video.reading import resized
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run
from texsynx.video.stylizing.guides import Frame, Guides
from texsynx.video.stylizing.keyframes import Keyframes
from texsynx.video.stylizing.propagation import Painted, Painter
from texsynx.video.stylizing.sampling import local_mean, sample
from texsynx.video.stylizing.spool import Spool, Spooled
from texsynx.video.stylizing.style_map import Record, StyleMap, pack_offsets

# Errors well below this many levels count as equal, so that the nearer keyframe wins.
_ERROR_FLOOR = 12.0
# The power of the squared errors. More lets the better fit outweigh the nearer keyframe.
_DECISIVENESS = 3
# The side over which errors are compared. A larger one makes fewer, larger regions.
_CHOICE_SIDE = 15
# Where both keyframes fit, regions about this wide change over one by one, so that no frame pops.
_REGION_SIDE = 32
# They do so within this share of the time between the keyframes.
_CHANGEOVER = 0.8


class Sweeps:
    """Reads the clip once. What must be gone through backward waits in a temporary file."""

    def __init__(self, keys: Keyframes, guides: Guides, count: int, run: Run) -> None:
        self._keys, self._guides, self._count, self._run = keys, guides, count, run
        self._spool = Spool(compress=True)
        self._records: list[Record] = [{} for _ in range(count)]
        self._searched: list[float] = []
        between = keys.numbers[-1] - keys.numbers[0] + 1 - len(keys.numbers)
        self._steps = count - len(keys.numbers) + between

    def run(self) -> tuple[StyleMap, dict[str, Any]]:
        frames, size = iter(self._guides), self._keys.pictures[0].shape[:2]
        painter, start = None, 0
        for stop, painting in zip(self._keys.numbers, self._keys.pictures, strict=True):
            waiting = self._read_stretch(painter, range(start, stop), frames)
            del painter  # two would double the memory
            painter = self._painter(stop, painting, next(frames))
            self._backward(painter, range(start, stop), waiting)
            start = stop + 1
        assert painter is not None
        for number, painted in enumerate(self._sweep(painter, frames), start):
            self._keep(number, "forward", painted)
        searched = float(np.mean(self._searched or 0))
        source = StyleMap((self._count, *size), self._keys.numbers, self._records)
        return source, {"keyframes": self._keys.numbers, "searched": searched}

    def _painter(self, number: int, painting: Array, frame: Frame) -> Painter:
        self._records[number]["mask"] = self._spool.put(frame.mask)
        return Painter(painting, frame, self._guides, self._run)

    def _sweep(self, painter: Painter, frames: Iterator[Frame]) -> Iterator[Painted]:
        painted = painter.first()
        for frame in frames:
            painted = painter.paint(frame, painted)
            self._searched.append(painted.searched)
            self._run.report(len(self._searched) / self._steps)
            yield painted

    def _read_stretch(
        self, painter: Painter | None, numbers: range, frames: Iterator[Frame]
    ) -> list[list[Spooled]]:
        """Each frame's arrays, and its error if there is an earlier keyframe to paint it from."""
        spool, stretch = Spool(compress=False), itertools.islice(frames, len(numbers))
        if painter is None:
            return [list(map(spool.put, frame)) for frame in stretch]
        waiting = []
        for number, painted in zip(numbers, self._sweep(painter, stretch), strict=True):
            self._keep(number, "forward", painted)
            waiting.append(list(map(spool.put, (*painted.frame, painted.error))))
        return waiting

    def _backward(self, painter: Painter, numbers: range, waiting: Sequence[list[Spooled]]) -> None:
        frames = (Frame(*map(np.asarray, arrays[:3])) for arrays in reversed(waiting))
        size = self._keys.pictures[0].shape[:2]
        thresholds, earlier = _thresholds(size, self._run.seed), np.zeros(size, bool)
        for number, painted in zip(reversed(numbers), self._sweep(painter, frames), strict=True):
            self._keep(number, "backward", painted)
            if not numbers.start:
                continue
            time = (number - numbers.start + 1) / (len(numbers) + 1)
            share = _later_share(
                np.asarray(waiting[number - numbers.start][3]), painted.error, time
            )
            earlier = sample(earlier, painted.origins, "NEAREST") & painted.followed
            earlier |= share < sample(thresholds, painted.positions)
            self._records[number]["later"] = self._spool.put(~earlier)
            self._records[number]["tone"] = self._spool.put((255 * share + 0.5).astype(np.uint8))

    def _keep(self, number: int, way: str, painted: Painted) -> None:
        record, mask = self._records[number], painted.frame.mask
        record[way] = self._spool.put(pack_offsets(painted.offsets, mask))
        if "mask" not in record:
            record["mask"] = self._spool.put(mask)


def _later_share(earlier_error: Array, later_error: Array, time: float) -> Array:
    """The later keyframe's weight, which is `time` where the two fit equally well."""
    earlier, later = (
        (local_mean(np.square(error), _CHOICE_SIDE) + _ERROR_FLOOR**2) ** _DECISIVENESS
        for error in (earlier_error, later_error)
    )
    return np.asarray(time * earlier / (time * earlier + (1 - time) * later))


def _thresholds(size: Shape, seed: int) -> Array:
    """Smooth noise around one half."""
    regions = [length // _REGION_SIDE + 2 for length in size]
    noise = resized(np.random.default_rng(seed).random(regions, np.float32), size)
    return np.asarray(0.5 + _CHANGEOVER * (noise.clip(0, 1) - 0.5))
