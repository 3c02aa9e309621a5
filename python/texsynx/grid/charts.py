"""Small plots for `explain`, drawn as 8-bit RGB arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from texsynx.support.checks import Array

_HEAT = np.array([(0, 0, 0), (120, 20, 110), (240, 110, 30), (255, 250, 190)])
_LINES = {"error": (200, 30, 30), "energy": (200, 30, 30), "changed": (30, 90, 200)}
_MARGIN = 18


def heat(values: Array, top: float) -> Array:
    """Black for zero, through red, to pale yellow at `top`."""
    stops = np.linspace(0, max(top, 1e-9), len(_HEAT))
    return np.stack([np.interp(values, stops, shade) for shade in _HEAT.T], -1).astype(np.uint8)


def convergence(passes: Sequence[Mapping[str, Any]], height: int, width: int) -> Array:
    """Each pass's error or energy and its share of changes, with a grey line between stages."""
    from PIL import Image, ImageDraw

    picture = Image.new("RGB", (width, height), "white")
    draw = ImageDraw.Draw(picture)
    xs = np.linspace(_MARGIN, width - _MARGIN, len(passes)).tolist()
    for i in range(1, len(passes)):
        if any(passes[i].get(key) != passes[i - 1].get(key) for key in ("level", "window")):
            draw.line([((xs[i - 1] + xs[i]) / 2, y) for y in (0, height)], "lightgrey")
    lines = [line for line in _LINES.items() if passes and line[0] in passes[0]]
    for row, (name, color) in enumerate(lines):
        values = [float(record[name]) for record in passes]
        top = max([*values, 1e-9])
        ys = [height - _MARGIN - (height - 3 * _MARGIN) * value / top for value in values]
        draw.line(list(zip(xs, ys, strict=True)), color, 2)
        draw.text((4, 2 + 12 * row), f"{name} by pass, 0 to {top:.3g}", color)
    return np.array(picture)
