"""Finds the tilt across a family of lines from their spacing, if on the surface it is even.

A line at offset t in the picture lies at t / (1 + m t) on the surface. The slope m is the part of
the horizon that the lines' vanishing point leaves open.
"""

from typing import NamedTuple

import numpy as np

from texsynx.photo.geometry.lines import Family, Pencil
from texsynx.support.checks import Array

_STEEPEST = 1.6
# Up to this many lines are fitted one by one. More are taken as a periodic signal.
_FEW = 7
# A line is at least this strong beside the strongest. Less finds faint joints, and grain too.
_FAINTEST = 0.04
# A few lines are evenly spaced if they fit within this share of their spacing.
_UNEVENNESS = 0.012
# The right slope must gather the spectrum this many times better than most others do.
_LEAST_GAIN = 2.0
# A slope may not put lines more than one over this times as far away as the picture's middle.
_FARTHEST = 0.25
_SAMPLES = 1024


class Spacing(NamedTuple):
    slope: float
    error: float
    counted: bool
    """Whether a few lines were fitted one by one, and not as a periodic signal."""


def measure_spacing(family: Family) -> Spacing | None:
    """The slope that spaces the lines evenly, or None if none does."""
    pencil = Pencil(family.edges, family.angle, family.convergence)
    offsets = pencil.offsets(family.angle, family.convergence)
    profiles = pencil.profiles(offsets, 1.0, pencil.side, 2)
    places = (np.arange(profiles.shape[1]) - profiles.shape[1] / 2) * pencil.pixel
    lines = _distinct_lines(profiles, places)
    if 4 <= len(lines) <= _FEW and family.coherence > 0.3:
        return _fit_few(lines)
    return _fit_periodic(profiles, places, np.quantile(offsets, [0.005, 0.995]))


def _distinct_lines(profiles: Array, places: Array) -> Array:
    """The offsets of the lines that stand out, with the two sides of a joint taken as one."""
    power = np.square(np.maximum(profiles, 0)).sum(axis=0)
    strong = np.flatnonzero(power > _FAINTEST * power.max())
    groups = np.split(strong, np.flatnonzero(np.diff(places[strong]) > 0.025) + 1)
    return np.array([np.average(places[at], weights=power[at]) for at in groups if len(at)])


def _fit_few(lines: Array) -> Spacing | None:
    numbers = np.arange(len(lines))
    slopes = np.linspace(-_STEEPEST, _STEEPEST, 1281)
    flat = lines[:, None] / np.maximum(1 + slopes * lines[:, None], 0.1)
    period, first = np.polyfit(numbers, flat, 1)
    off = np.sqrt(np.square((flat - first) / period - numbers[:, None]).mean(axis=0))
    if off.min() > _UNEVENNESS:
        return None
    error = float(np.ptp(slopes[off < off.min() + 0.005]) / 2 + 0.003)
    return Spacing(float(slopes[off.argmin()]), error, True)


def _fit_periodic(profiles: Array, places: Array, ends: Array) -> Spacing | None:
    if not ends[1] - ends[0] > 0.1:
        return None
    signal = np.sign(profiles[0] - profiles[1]) * np.abs(profiles[0] - profiles[1]) ** 0.7

    def gathered(slopes: Array) -> Array:
        """How much of the spectrum is in peaks, once the profile is evened by each slope."""
        m = slopes[:, None]
        low, high = (ends / (1 + m * ends)).T[..., None]
        flat = low + (high - low) * np.linspace(0, 1, _SAMPLES)
        even = np.interp(flat / (1 - m * flat), places, signal)
        taper = np.sqrt(np.hanning(_SAMPLES))
        power = np.square(np.abs(np.fft.rfft(even * taper, 2 * _SAMPLES)[:, 10:]))
        return np.asarray(np.square(power).sum(axis=1) / (np.square(power.sum(axis=1)) + 1e-30))

    wide = np.linspace(-_STEEPEST, _STEEPEST, 161)
    wide = wide[(1 + wide[:, None] * ends).min(axis=1) > _FARTHEST]
    scores = gathered(wide)
    peak = int(scores.argmax())
    if min(peak, len(wide) - 1 - peak) < 3:
        return None
    near = wide[peak] + np.linspace(-0.02, 0.02, 21)
    finer = gathered(near)
    usual = np.median(scores[np.abs(wide - wide[peak]) < 0.6])
    if not finer.max() > _LEAST_GAIN * usual:
        return None
    width = max(np.count_nonzero(scores > (finer.max() + usual) / 2), 1) * (wide[1] - wide[0])
    return Spacing(float(near[finer.argmax()]), float(0.1 * width), False)
