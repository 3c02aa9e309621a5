"""Stick figures."""

from typing import Any

import numpy as np

from texsynx.io.files import replacing
from texsynx.motion.bodies import find_up, on_ground, upright
from texsynx.motion.rotations import turned
from texsynx.support.checks import Array
from texsynx.support.types import PathLike

_SIDE, _STRIP, _ROWS = 200, 16, 4
# Seconds between the figures of a strip, and between a GIF's frames; and a GIF's most frames.
_STRIP_STEP, _GIF_STEP, _GIF_FRAMES = 0.13, 0.04, 1500
# The camera looks this far around from the side, in radians, so that both legs show.
_ASIDE = 0.4


class Figures:
    """The camera follows the body, and looks from the side of where it is going."""

    def __init__(self, points: Array, parents: list[int], frame_time: float) -> None:
        points = turned(upright(find_up(points)), points)
        ground, heights = on_ground(points), points[..., 1] - points[..., 1].min()
        middles, frames = ground.mean(axis=1), np.arange(len(points))
        reach = int(min(0.5 / frame_time, len(points))) + 1
        travel = middles.take(frames + reach, mode="clip") - middles.take(
            frames - reach, mode="clip"
        )
        moving = np.abs(travel) > 0.1 * heights.max()
        toward = np.exp(1j * (_ASIDE - np.angle(travel) * moving))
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
        for row, first in enumerate(
            np.linspace(0, max(count - step * _STRIP, 0), rows).astype(int)
        ):
            for column, frame in enumerate(range(first, count, step)[:_STRIP]):
                self._draw(picture, frame, (column * _SIDE // 2, row * _SIDE))
        return np.asarray(picture.convert("RGB"))

    def write_gif(self, path: PathLike) -> None:
        from PIL import Image

        times = np.arange(_GIF_FRAMES) * _GIF_STEP / self._frame_time
        pictures = []
        for frame in times[times < len(self._seen)].astype(int):
            pictures.append(Image.new("L", (_SIDE, _SIDE), 255))
            self._draw(pictures[-1], frame, (0, 0))
        with replacing(path) as temporary:
            rest = {"append_images": pictures[1:], "duration": 1000 * _GIF_STEP, "loop": 0}
            pictures[0].save(temporary, "GIF", save_all=True, **rest)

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
