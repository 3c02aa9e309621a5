"""Judges whether a picture's opposite borders meet, by comparing them with its own inner lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array

# Borders meet if their squared step is at most this many times the steps beside them.
_SEAMLESS_STEP = 1.15
# JPEG and resizing roughen a tile's borders, so this much passes if they plainly continue each
# other: if their step has gone at most this share of the way to that of unrelated lines.
_ROUGHENED_STEP = 2.5
_CONTINUED = 0.3
# Lines are alike if their step is under this share of that of unrelated ones.
_ALIKE = 0.6
# A border whose variance is under this share of that step may be blank.
_BLANK = 0.25
# Tones are the means of blocks this wide. At the border they may step this much more than inside.
_BLOCK = 4
_TONE_MARGIN = 1.25
# Inner lines to compare with. More are steadier and slower.
_SAMPLES = 128
_LUMA = np.array([[0.299], [0.587], [0.114]])


class Meeting(NamedTuple):
    meets: bool
    is_certain: bool
    """False for a grain so fine that any two of its lines would meet."""


def borders_meet(maps: Sequence[Array], axis: int) -> Meeting:
    """The grain must carry on in the first map, and the tone in all. Each has a channel axis."""
    lines = [np.moveaxis(cells, axis, 0) for cells in maps]
    border, inner = (
        _as_rows(lines[0][at]) for at in ([-2, -1, 0, 1], _inner_places(len(lines[0]), 1))
    )
    unit = max(float(np.abs(border).max()), float(np.abs(inner).max())) or 1.0
    border, inner = border / unit, inner / unit  # so that no square overflows
    found = _grain_carries_on(border, inner)
    if not found.meets and border.shape[-1] == 3:  # JPEG keeps all but luma at half size
        found = _grain_carries_on(border @ _LUMA, inner @ _LUMA)
    # Where the grain proves little, the tone must step no more than it does inside.
    margin = _TONE_MARGIN if found.is_certain else 1.0
    meets = found.meets and _tone_carries_on(lines[0], margin)
    meets = meets and all(_tone_carries_on(other, _TONE_MARGIN) for other in lines[1:])
    return Meeting(meets, meets and found.is_certain)


def _grain_carries_on(border: Array, inner: Array) -> Meeting:
    before, step, after = np.square(np.diff(border, axis=0)).mean(axis=(1, 2))
    beside, unrelated = (before + after) / 2, np.square(inner - border[2]).mean()
    continues = step - beside <= _CONTINUED * (unrelated - beside)
    meets = step <= (_ROUGHENED_STEP if continues else _SEAMLESS_STEP) * beside
    # Blank borders match whatever lies behind them, so they prove nothing.
    meets &= border[2].var(axis=0).mean() > min(step, _BLANK * unrelated)
    return Meeting(bool(meets), bool(meets and step < _ALIKE * unrelated))


def _inner_places(length: int, margin: int) -> Array:
    return np.unique(np.linspace(margin, length - margin - 1, _SAMPLES).astype(int))


def _as_rows(lines: Array) -> Array:
    return lines.reshape(len(lines), -1, lines.shape[-1]).astype(np.float64)


def _tone_carries_on(lines: Array, margin: float) -> bool:
    if len(lines) < 8 * _BLOCK:
        return True

    def step_at(place: int) -> float:
        """The step of tone before this line, over the steps beside it."""
        band = lines[np.arange(place - 2 * _BLOCK, place + 2 * _BLOCK)]
        rows = band.reshape(4, _BLOCK, -1, lines.shape[-1]).sum(axis=1, dtype=np.float64)
        tones = np.add.reduceat(rows, np.arange(0, rows.shape[1], _BLOCK), axis=1)
        before, step, after = np.square(np.diff(tones, axis=0)).mean(axis=(1, 2))
        return float(step / max(before + after, 1e-6 * step, 1e-300))

    inside = max(map(step_at, _inner_places(len(lines), 2 * _BLOCK)))
    return step_at(0) <= margin * inside
