"""Estimates where a photograph's light comes from.

A side light strengthens the detail that runs across it (Chantler, "Why Illuminant Direction is
Fundamental to Texture Analysis", 1995). So do rows of bricks, but those show in the hues too, and
light does not. That gives the axis. Which end is lit is far less certain.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.reduction import block_means
from texsynx.pbr import spectra
from texsynx.pbr.shading import Shading
from texsynx.support.checks import Array

_CLEAR_LEAN = 0.35  # a spectrum that leans this much leaves no doubt about the axis
# The weights of two signs of the lit end: light mostly comes from above, and creases are concave.
_FROM_ABOVE, _CREASES = 1.1, 34.0
_BANDS = (0.05, 0.1, 0.2)
_SECTORS = 12
_FAINT_HUES = 1e-3  # hues with less than this share of the shading's power tell nothing


class SideLight(NamedTuple):
    angle: float
    """Radians, counterclockwise from the right."""
    certainty: float
    """From 0 for an even sky, or a light that cannot be placed, to 1."""


def estimate_light(shading: Shading) -> SideLight:
    across, down = np.moveaxis(block_means(np.dstack(shading[:2]), shading.block), -1, 0)
    shape, own = across.shape, spectra.integrated(across, down) * shading.block
    right, up, length = spectra.frequencies(shape)
    window = np.outer(np.hanning(shape[0]), np.hanning(shape[1])) ** 0.25
    hues = [
        np.fft.rfft2((plane - plane.mean()) * window) for plane in np.moveaxis(shading.hues, -1, 0)
    ]
    sectors = np.rint(np.arctan2(up, right) / np.pi * _SECTORS).astype(int).ravel() % _SECTORS

    def lean(power: Array) -> complex:
        """Its angle is twice that of the strongest direction."""
        logs = np.log(np.bincount(sectors, power.ravel(), _SECTORS) + 1e-30)
        return complex(2 * (logs * np.exp(2j * np.pi * np.arange(_SECTORS) / _SECTORS)).mean())

    leans = []
    for middle in _BANDS:
        power, *others = (np.abs(each * spectra.band(length, middle)) ** 2 for each in (own, *hues))
        telling = [each for each in others if each.sum() > _FAINT_HUES * power.sum()]
        leans.append(lean(power) - np.mean([lean(each) for each in telling] or [lean(power) / 2]))
    mean = complex(np.mean(leans))
    axis = float(np.angle(mean) / 2)

    # Sharp creases are mostly concave, so toward the light, brightness falls faster than it rises.
    along = 1j * (right * np.cos(axis) + up * np.sin(axis)) / length
    falls = np.mean(
        [
            _skew(spectra.picture_of(own * along * spectra.band(length, k), shape))
            for k in (0.08, 0.15, 0.25)
        ]
    )
    lit_end = np.tanh(_FROM_ABOVE * np.sin(axis) + _CREASES * falls)
    return SideLight(
        axis + np.pi * (lit_end < 0), float(abs(lit_end) * min(abs(mean) / _CLEAR_LEAN, 1))
    )


def _skew(values: Array) -> float:
    """With the few largest values held back."""
    held = np.tanh(values / (3 * values.std() + 1e-12))
    return float((held**3).mean() / (held.std() ** 3 + 1e-12))
