"""One flat synthesis, from which every chart takes its texture.

Places here are (x, y) in the canvas's pixels, with y down. The canvas repeats from side to side
with the model's largest ring of walls, which therefore has no seam at all.
"""

import math
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array, Shape

# A larger model repeats the canvas. More repeats less, and takes more time and memory.
_MOST_PIXELS = 6_000_000
# A ring with less of the area than this does not set the width, which would make the rest repeat.
_RING_SHARE = 0.15
_MOST_STRETCH = 0.04  # of a ring, so that its ends match
_STRETCHES = 9
_MATCHED_RINGS = 32
_MATCHED_ROWS = 48


class Extents(NamedTuple):
    """For each chart, in pixels."""

    low: Array
    """(charts, 2)"""
    high: Array
    areas: Array
    periods: Array
    slopes: Array


class Layout(NamedTuple):
    shape: Shape
    wraps_down: bool
    scales: Array
    """(charts, 2). A chart's place times this, plus its offset, is its place on the canvas."""
    offsets: Array


def plan_canvas(extents: Extents, exemplar: Shape, margin: int, seed: int) -> Layout:
    low, high, areas, periods, slopes = extents
    # Charts of one slope move up and down together, so that their courses meet.
    keys = np.where(slopes > 0, -slopes, np.arange(len(areas)))
    groups = np.unique(keys, return_inverse=True)[1]
    tops, bottoms = np.full(groups.max() + 1, np.inf), np.full(groups.max() + 1, -np.inf)
    np.minimum.at(tops, groups, low[:, 1] - margin)
    np.maximum.at(bottoms, groups, high[:, 1] + margin)
    wanted, tallest = min(float(areas.sum()), _MOST_PIXELS), float((bottoms - tops).max())
    longest = math.sqrt(_MOST_PIXELS)
    height = tallest if tallest < 1.5 * longest else longest

    ring = int((areas * (periods > 0)).argmax())
    width = min(
        max((high - low)[:, 0].max(), math.sqrt(wanted), 2 * exemplar[1]), _MOST_PIXELS / height
    )
    share = areas[ring] / areas.sum()
    if share > _RING_SHARE and periods[ring] >= (0.25 if share > 0.5 else 1) * exemplar[1]:
        width = periods[ring] / math.ceil(periods[ring] * height / _MOST_PIXELS)
    shape = (math.ceil(max(height, min(wanted / width, 2 * height))), max(round(width), 1))

    rng, scales = np.random.default_rng(seed), np.ones((len(areas), 2))
    fits = np.rint(periods / shape[1]) * shape[1] / np.maximum(periods, 1e-9)
    scales[:, 0] = np.where(np.abs(fits - 1) < _MOST_STRETCH, fits, 1)
    room = shape[0] - (bottoms - tops) * (tallest <= shape[0])
    downs = np.rint(rng.random(len(tops)) * room - tops)[groups]
    # The golden ratio spreads the large charts evenly, so that they repeat each other least.
    acrosses = np.argsort(np.argsort(-areas, kind="stable")) * 0.618034 % 1 * shape[1] - low[:, 0]
    return Layout(shape, tallest > shape[0], scales, np.column_stack([np.rint(acrosses), downs]))


def match_rings(layout: Layout, extents: Extents, colors: Array, cell: float, band: float) -> None:
    """Slide and stretch each ring that the canvas does not close, to where its two ends look alike.

    `colors` is the canvas, reduced by `cell`.
    """
    laps = extents.periods * layout.scales[:, 0] / layout.shape[1]
    rings = np.flatnonzero(np.abs(laps - np.rint(laps)) > 1e-6)
    count = colors.shape[1]
    window = np.fft.rfft(np.arange(count) < max(band / cell, 1)).conj()
    for ring in rings[np.argsort(-extents.areas[rings], kind="stable")[:_MATCHED_RINGS]]:
        rows = np.linspace(extents.low[ring, 1], extents.high[ring, 1], _MATCHED_ROWS)
        strip = colors[((rows + layout.offsets[ring, 1]) / cell).astype(int) % len(colors)]
        period = extents.periods[ring] * count / layout.shape[1]
        stretches = np.linspace(1 - _MOST_STRETCH, 1 + _MOST_STRETCH, _STRETCHES)
        shifts = np.rint(period * stretches).astype(int)
        errors = [
            np.abs(strip - np.roll(strip, -shift, axis=1)).sum(axis=(0, 2)) for shift in shifts
        ]
        totals = np.rint(np.fft.irfft(np.fft.rfft(errors) * window, count))
        best, start = np.unravel_index(totals.argmin(), totals.shape)
        layout.scales[ring, 0] = np.clip(shifts[best] / period, stretches[0], stretches[-1])
        layout.offsets[ring, 0] = (
            start * layout.shape[1] / count - extents.low[ring, 0] * layout.scales[ring, 0]
        )
