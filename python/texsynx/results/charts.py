"""Small plots for `explain`, drawn as 8-bit RGB arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from texsynx.support.checks import Array

_HEAT = np.array([(0, 0, 0), (120, 20, 110), (240, 110, 30), (255, 250, 190)])
_LINES = {"error": (200, 30, 30), "energy": (200, 30, 30), "changed": (30, 90, 200)}
_MARGIN = 18
_MATRIX = 360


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


def matrices(named: Mapping[str, Array], rings: Sequence[tuple[int, int]]) -> Array:
    """Square heat maps side by side, with green rings on these (row, column) entries of each.

    Infinite entries are grey. A large matrix shows the most telling entry of each block.
    """
    from PIL import Image, ImageDraw

    picture = Image.new("RGB", (len(named) * (_MATRIX + _MARGIN), _MATRIX + _MARGIN), "white")
    draw = ImageDraw.Draw(picture)
    for number, (name, matrix) in enumerate(named.items()):
        starts = np.arange(_MATRIX) * len(matrix) // _MATRIX
        pool = np.maximum if name == "probabilities" else np.minimum
        shown = np.sqrt(pool.reduceat(pool.reduceat(matrix, starts, 0), starts, 1).clip(0))
        finite = np.isfinite(shown)
        colors = heat(np.where(finite, shown, 0), float(shown[finite].max(initial=0)))
        colors[~finite] = 200
        left = number * (_MATRIX + _MARGIN)
        picture.paste(Image.fromarray(colors), (left, _MARGIN))
        draw.text((left, 3), f"{name.replace('_', ' ')}: from row to column", "black")
        for row, column in set(rings):
            y, x = ((at + 0.5) * _MATRIX / len(matrix) for at in (row, column))
            x, y = x + left, y + _MARGIN
            draw.ellipse((x - 5, y - 5, x + 5, y + 5), outline=(0, 230, 90))
    return np.array(picture)
