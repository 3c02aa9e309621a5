"""Brush strokes, which the page sends as points, drawn as masks and layers of color."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

import texsynx as tx
from texsynx.studio.fields import Fields, Point
from texsynx.studio.pictures import Size
from texsynx.studio.steps import Step, derived

_WIDEST_RADIUS = 1 << 15


class Stroke(NamedTuple):
    points: list[Point]
    radius: float
    color: str | None
    """None erases."""


def read_stroke(fields: Fields) -> Stroke:
    color = fields.text("color") if fields.has("color") else None
    if color is not None and not re.fullmatch(r"#[0-9a-f]{6}", color):
        raise tx.InputError("color must be like #ff8800")
    return Stroke(fields.points("points"), fields.number("radius", 0, _WIDEST_RADIUS), color)


def read_strokes(fields: Fields, name: str) -> list[Stroke]:
    return [read_stroke(each) for each in fields.parts(name)]


def moved(strokes: Sequence[Stroke], factor: float, shift: Point = (0, 0)) -> list[Stroke]:
    """Shifted, and then scaled."""
    right, down = shift
    return [
        Stroke([((x + right) * factor, (y + down) * factor) for x, y in points], r * factor, color)
        for points, r, color in strokes
    ]


def draw(image: Image.Image, strokes: Sequence[Stroke]) -> Any:
    """Paint on the image, with hard edges. In a grey one, every color is white."""
    pen = ImageDraw.Draw(image)
    for points, radius, color in strokes:
        ink = 0 if color is None else 255 if image.mode == "L" else color
        if len(points) > 1:
            pen.line(points, ink, max(round(2 * radius), 1))
        for point in points:
            pen.circle(point, radius, ink)
    return np.asarray(image)


def mask(name: str, strokes: Sequence[Stroke], size: Size) -> Step:
    return derived(
        ("mask", strokes, size), lambda _: draw(Image.new("L", size), strokes) > 0, name=name
    )


def layer(name: str, strokes: Sequence[Stroke], size: Size, mode: str) -> Step:
    """Colors on black for "RGB", or on a clear layer for "RGBA"."""
    return derived((mode, strokes, size), lambda _: draw(Image.new(mode, size), strokes), name=name)
