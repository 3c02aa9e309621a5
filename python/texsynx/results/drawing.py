"""Pictures of results, for people to look at."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from texsynx.imaging.depth import convert_depth
from texsynx.results import charts
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array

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
        panels += [charts.heat(error, float(np.quantile(errors[1], 0.99))) for error in errors]
    if "passes" in stats:
        panels.append(charts.convergence(stats["passes"], len(picture), _CHART_WIDTH))
    return join_panels(panels)


def join_panels(panels: list[Array]) -> Array:
    """RGB pictures of one height in a row, with white gaps."""
    gap = np.full((len(panels[0]), _GAP, 3), 255, np.uint8)
    return np.hstack([part for panel in panels for part in (gap, panel)][1:])
