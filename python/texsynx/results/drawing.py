"""Pictures of results, for people to look at."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from texsynx.imaging.depth import convert_depth
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array

_HEAT = np.array([(0, 0, 0), (120, 20, 110), (240, 110, 30), (255, 250, 190)])
_LINES = {"error": (200, 30, 30), "energy": (200, 30, 30), "changed": (30, 90, 200)}
_MARGIN = 18
_MATRIX = 360
_SEAM_COLOR = (255, 32, 32)
_GAP = 8
_CHART_WIDTH = 320
_STRIP_HEIGHT = 32


def _flat(cells: Array, axes: int) -> Array:
    """A volume's middle slice, or a sequence as a strip."""
    if axes == 1:
        return np.repeat(cells[None], _STRIP_HEIGHT, axis=0)
    return np.asarray(cells[len(cells) // 2]) if axes == 3 else cells


def for_display(array: Array, axes: int) -> Array:
    """8-bit RGB or RGBA. Values with no natural white are stretched to fit."""
    pixels = np.atleast_3d(_flat(array, axes))
    channels = {1: [0, 0, 0], 2: [0, 0, 0, 1], 4: [0, 1, 2, 3]}.get(pixels.shape[2], [0, 1, 2])
    pixels = pixels[..., channels]
    if pixels.dtype.kind in "if" or pixels.itemsize > 2:
        pixels = np.nan_to_num(pixels.astype(np.float64))
        low, high = min(pixels.min(), 0), max(pixels.max(), 1)
        pixels = (pixels - low) / (high - low)
    return convert_depth(pixels, np.uint8)


def explain(array: Array, source: SourceMap, stats: Mapping[str, Any]) -> Array:
    """Left: the output with its seams. Right: each cell colored by its place in the exemplar.

    Pixel-based methods add the best and second-best errors; they and optimization, the convergence.
    """
    axes = len(source.shape)
    seams = _flat(source.seams(), axes)
    picture = for_display(array, axes)[..., :3].copy()
    picture[seams] = _SEAM_COLOR

    numbers = _flat(source.exemplar_numbers(), axes)
    places = _flat(source.coordinates(), axes) / np.array(source.exemplar_shapes)[numbers]
    regions = np.zeros(picture.shape, np.float32)
    regions[..., 2] = (numbers + 1) / (len(source.exemplar_shapes) + 1)
    regions[..., : places.shape[-1]] = places[..., ::-1]
    regions[seams | (numbers < 0)] = 0
    panels = [picture, convert_depth(regions, np.uint8)]
    if "best_error" in stats:
        errors = [_flat(stats[name], axes) for name in ("best_error", "second_error")]
        panels += [heat(error, float(np.quantile(errors[1], 0.99))) for error in errors]
    if "passes" in stats:
        panels.append(convergence(stats["passes"], len(picture), _CHART_WIDTH))
    return join_panels(panels)


def join_panels(panels: list[Array]) -> Array:
    """RGB pictures of one height in a row, with white gaps."""
    gap = np.full((len(panels[0]), _GAP, 3), 255, np.uint8)
    return np.hstack([part for panel in panels for part in (gap, panel)][1:])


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
