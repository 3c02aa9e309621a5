"""The color codes of video streams (ITU-T H.273), and the tone mapping of HDR frames.

The transfer functions are those of ITU-R BT.2100, and the levels those of BT.2408.
"""

from functools import cache

import numpy as np

from texsynx.support.checks import Array

BT709, UNSPECIFIED, BT601 = 1, 2, 6
_PQ, _HLG, _P3 = 16, 18, 12
HDR_NAMES = {_PQ: "PQ", _HLG: "HLG"}
WIDE_GAMUTS = {9: "BT.2020", 11: "DCI-P3", _P3: "Display P3"}

_WHITE_NITS = 203.0  # a sheet of paper
_PEAK_NITS = 1000.0  # becomes full white; higher keeps brighter highlights apart, and dulls others
_KNEE = 0.5  # light under this share of paper is kept; higher leaves less room for highlights
_DISPLAY_GAMMA = 2.4
_HLG_GAMMA = 1.2  # on a display of 1,000 nits
_LUMINANCE = np.array([0.2627, 0.6780, 0.0593], np.float32)
_FROM_2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
_FROM_P3 = [[1.2249, -0.2249, 0.0], [-0.0421, 1.0421, 0.0], [-0.0196, -0.0786, 1.0983]]


def is_hd(height: int, width: int) -> bool:
    """Whether players take an untagged clip to be BT.709. A wide film has under 720 lines."""
    return max(height, width) >= 1280 or min(height, width) > 576


def tone_mapped(signal: Array, transfer: int, primaries: int) -> Array:
    """16-bit PQ or HLG as 8-bit BT.709. A fourth channel is alpha."""
    light: list[Array] = [_light_table(transfer).take(signal[..., channel]) for channel in range(3)]
    if transfer == _HLG:
        gain = _weighted(light, _LUMINANCE) ** np.float32(_HLG_GAMMA - 1)
        light = [plane * gain for plane in light]
        light = [plane * np.float32(_PEAK_NITS / _WHITE_NITS) for plane in light]
    if primaries != BT709:
        matrix = np.array(_FROM_P3 if primaries == _P3 else _FROM_2020, np.float32)
        light = [np.maximum(_weighted(light, row), 0) for row in matrix]
    # One gain for all three channels keeps a highlight's hue.
    top = np.maximum(np.maximum(light[0], light[1]), np.maximum(light[2], _KNEE))
    over, most = (top - _KNEE) / (1 - _KNEE), (_PEAK_NITS / _WHITE_NITS - _KNEE) / (1 - _KNEE)
    rolled = (_KNEE + (1 - _KNEE) * np.minimum(over * (1 + over / most**2) / (1 + over), 1)) / top
    made = np.empty(signal.shape, np.uint8)
    for channel, plane in enumerate(light):
        made[..., channel] = (plane * rolled) ** np.float32(1 / _DISPLAY_GAMMA) * 255 + 0.5
    made[..., 3:] = signal[..., 3:] >> 8
    return made


def _weighted(planes: list[Array], weights: Array) -> Array:
    return np.asarray(planes[0] * weights[0] + planes[1] * weights[1] + planes[2] * weights[2])


@cache
def _light_table(transfer: int) -> Array:
    """For each 16-bit code: PQ's displayed light over paper's, or HLG's scene light up to 1."""
    code = np.linspace(0, 1, 1 << 16)
    if transfer == _HLG:
        bright = (np.exp((code - 0.55991073) / 0.17883277) + 0.28466892) / 12
        return np.where(code <= 0.5, code**2 / 3, bright).astype(np.float32)
    power = code ** (1 / 78.84375)
    share = (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (16384 / 2610)
    return np.asarray(share * 10_000 / _WHITE_NITS, np.float32)
