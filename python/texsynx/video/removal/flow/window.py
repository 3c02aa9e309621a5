"""The stretch of a clip that is held in memory while its flow is followed."""

import itertools
from collections.abc import Iterable

import numpy as np

from texsynx.imaging import homographies
from texsynx.io.video.reading import Video
from texsynx.support.checks import Array
from texsynx.support.run import parallel_map
from texsynx.video.optical_flow import flow_size
from texsynx.video.removal.flow.completion import Frame, Step, reduce_frame, steps_between


class FlowWindow:
    """The reduced frames within `reach` of one frame, and the steps between them."""

    def __init__(
        self, clip: Video, holes: Iterable[Array], cameras: Array | None, reach: int, workers: int
    ) -> None:
        """`cameras` take each frame's pixels into a common view, if they are known."""
        self.size, self.reach = flow_size(clip.size), reach
        self.scale = homographies.scaling(clip.size, self.size)
        self.frames: dict[int, Frame] = {}
        self._steps: dict[int, tuple[Step, Step] | None] = {}
        self._workers, self._cameras, self._center = workers, cameras, 0
        self._coming = enumerate(zip(clip, holes, strict=False))

    def center_on(self, number: int) -> None:
        """Numbers must not go down."""
        self._center, first = number, number - self.reach
        for old in [n for n in self.frames if n < first]:
            del self.frames[old]
            self._steps.pop(old, None)
        wanted = (each for each in self._coming if each[0] >= first)
        while number + self.reach not in self.frames:
            if not (batch := dict(itertools.islice(wanted, 2 * self._workers))):
                break
            pairs = list(batch.values())
            made = parallel_map(lambda pair: reduce_frame(*pair, self.size), pairs, self._workers)
            self.frames |= dict(zip(batch, made, strict=True))

    def step(self, start: int, way: int) -> Step | None:
        """To the next frame (1) or the last (-1). There is none past a cut or the window's end."""
        first = min(start, start + way)
        if start + way not in self.frames or abs(start + way - self._center) > self.reach:
            return None
        if first not in self._steps:
            # Each worker takes one of the steps that are likely to be asked for next.
            ahead = range(first, first + way * self._workers, way)
            new = [n for n in ahead if {n, n + 1} <= self.frames.keys() and n not in self._steps]
            self._steps |= zip(new, parallel_map(self._between, new, self._workers), strict=True)
        both = self._steps[first]
        return None if both is None else both[way < 0]

    def _between(self, first: int) -> tuple[Step, Step] | None:
        camera = None
        if self._cameras is not None:
            camera = np.linalg.solve(self._cameras[first + 1], self._cameras[first])
            camera = self.scale @ camera @ np.linalg.inv(self.scale)
        return steps_between(self.frames[first], self.frames[first + 1], camera)
