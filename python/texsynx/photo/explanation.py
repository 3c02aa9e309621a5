"""A picture of what `prepare` found."""

import numpy as np
from PIL import Image, ImageDraw

from texsynx.imaging.homographies import corners, move, scaling
from texsynx.photo.geometry.frame import Frame
from texsynx.results.drawing import for_display, join_panels
from texsynx.support.checks import Array

_HEIGHT = 600
_WIDEST = 1200
_GRID_CELLS = 8
_GRID_COLOR = (0, 255, 255)
_CORNER_COLOR = (255, 255, 0)
_UNUSABLE_COLOR = (255, 32, 32)


def draw(photo: Array, frame: Frame, light: Array, array: Array, usable: Array) -> Array:
    """The photograph under the flattened picture's grid, the light, and the masked result."""
    result = np.array(_panel(array))
    left_out = np.array(_panel(usable))[..., 0] < 128
    result[left_out] = result[left_out] // 2 + np.array(_UNUSABLE_COLOR, np.uint8) // 2
    step = max(len(light) // _HEIGHT, 1)
    brightest = float(light[usable].max())
    shown = _panel((light[::step, ::step] / brightest).clip(0, 1) ** (1 / 2.2))
    return join_panels([np.array(_with_grid(photo, frame)), np.array(shown), result])


def _panel(array: Array) -> Image.Image:
    width = min(max(round(array.shape[1] * _HEIGHT / len(array)), 1), _WIDEST)
    return Image.fromarray(for_display(array, 2)[..., :3]).resize((width, _HEIGHT))


def _with_grid(photo: Array, frame: Frame) -> Image.Image:
    """Squares of the surface, and the corners of the part that is kept."""
    panel = _panel(photo)
    pen = ImageDraw.Draw(panel)
    back = scaling(photo.shape[:2], panel.size[::-1]) @ np.linalg.inv(frame.homography)
    outline = corners(frame.shape) if frame.outline is None else frame.outline
    step = max(frame.shape) / _GRID_CELLS
    for axis in (0, 1):
        for place in np.arange(step / 2, frame.shape[1 - axis], step):
            if len(ends := _crossings(outline, axis, place)) == 2:
                pen.line(move(back, ends).ravel().tolist(), _GRID_COLOR)
    points = move(back, outline)
    pen.polygon(points.ravel().tolist(), outline=_CORNER_COLOR, width=2)
    for x, y in points.tolist():
        pen.ellipse((x - 7, y - 7, x + 7, y + 7), _CORNER_COLOR)
    return panel


def _crossings(polygon: Array, axis: int, place: float) -> Array:
    """Where a polygon's sides reach a coordinate."""
    after = np.roll(polygon, -1, axis=0)
    crosses = (polygon[:, axis] < place) != (after[:, axis] < place)
    start, side = polygon[crosses], (after - polygon)[crosses]
    return np.asarray(start + side * ((place - start[:, axis]) / side[:, axis])[:, None])
