"""Stick figures."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from texsynx.motion.bodies import find_up, on_ground, upright
from texsynx.motion.rotations import rotate
from texsynx.support.checks import Array

_SIDE = 200  # of one figure, in pixels
_STRIP = 16  # figures in a row
_ROWS = 4
_STRIP_STEP = 0.13  # seconds between them
GIF_RATE = 25
_GIF_FRAMES = 1500
# The camera looks this far around from the side, in radians, so that both legs show.
_AZIMUTH = 0.4


class Figures:
    """The camera follows the body, and looks from the side of where it is going."""

    def __init__(self, points: Array, parents: list[int], frame_time: float) -> None:
        points = rotate(upright(find_up(points)), points)
        ground, heights = on_ground(points), points[..., 1] - points[..., 1].min()
        middles, frames = ground.mean(axis=1), np.arange(len(points))
        reach = int(min(0.5 / frame_time, len(points))) + 1
        travel = middles[np.minimum(frames + reach, frames[-1])] - middles[(frames - reach).clip(0)]
        moving = np.abs(travel) > 0.1 * heights.max()
        headings = np.zeros(len(points))
        if moving.any():  # while the body rests, the camera stays where it was
            headings = np.interp(frames, frames[moving], np.unwrap(np.angle(travel[moving])))
        toward = np.exp(1j * (_AZIMUTH - headings))
        across = ((ground - middles[:, None]) * toward[:, None]).real
        scale = 0.9 * _SIDE / max(heights.max(), 2 * np.abs(across).max(), 1e-12)
        self._seen = np.stack([_SIDE / 2 + scale * across, 0.95 * _SIDE - scale * heights], axis=-1)
        self._parents, self._frame_time = parents, frame_time

    def strip(self) -> Array:
        """Rows of figures from evenly spaced parts of the clip."""
        from PIL import Image

        step, count = max(round(min(_STRIP_STEP / self._frame_time, 1e9)), 1), len(self._seen)
        rows = min(-(-count // (step * _STRIP)), _ROWS)
        picture = Image.new("L", (_SIDE * (_STRIP + 1) // 2, _SIDE * rows), 255)
        firsts = np.linspace(0, max(count - step * _STRIP, 0), rows).astype(int)
        for row, first in enumerate(firsts):
            for column, frame in enumerate(range(first, count, step)[:_STRIP]):
                self._draw(picture, frame, (column * _SIDE // 2, row * _SIDE))
        return np.asarray(picture.convert("RGB"))

    def frames(self) -> Iterator[Array]:
        from PIL import Image

        times = np.arange(_GIF_FRAMES) / GIF_RATE / self._frame_time
        for frame in times[times < len(self._seen)].astype(int):
            picture = Image.new("L", (_SIDE, _SIDE), 255)
            self._draw(picture, frame, (0, 0))
            yield np.asarray(picture)

    def _draw(self, picture: Any, frame: int, corner: tuple[int, int]) -> None:
        from PIL import ImageDraw

        pen, points = ImageDraw.Draw(picture), (self._seen[frame] + corner).tolist()
        floor = corner[1] + 0.95 * _SIDE
        pen.line([(corner[0], floor), (corner[0] + _SIDE, floor)], 190)
        for (x, y), parent in zip(points, self._parents, strict=True):
            if parent >= 0:
                pen.line([(x, y), tuple(points[parent])], 40, 2)
            else:
                pen.ellipse((x - 2, y - 2, x + 2, y + 2), 40)
