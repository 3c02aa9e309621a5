"""Estimates the slow light on a picture, and removes it.

Pictures store linear light raised to a power, so a gain on the stored values is a gain in linear
light, whatever the power is. The work is done on logs, where gains add.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast, white_of
from texsynx.imaging.light_fit import NODE, fit_light, node_sums
from texsynx.imaging.reduction import area_means, block_for, block_means
from texsynx.kernels.pictures import blur, resize
from texsynx.support.checks import Array, Shape

# About how many nodes the light has. More follow a smaller glare, and take longer.
_NODES = 700
# Added before taking logs, as a share of the mean, so that noise in black does not count.
_BLACK = 0.03
# Keeps nearly black regions from being lifted into noise.
_LARGEST_GAIN = 6.0
# The most that contrast is raised or lowered by. More brings out noise in a glare.
_LARGEST_POWER = 1.6
# A change of contrast under this, in logs, is left alone as the texture's own.
_POWER_MARGIN = 0.08
# Rows are corrected in bands of about this many values, which stay in the processor's cache.
_BAND = 1 << 16


class Light(NamedTuple):
    """A correction: colors are multiplied by `gain`, then by `(their mean / pivot) ** (power - 1)`.

    Both fields lie on a coarse grid that is stretched over the picture.
    """

    gain: Array
    """(rows, columns, colors) float32."""
    power: Array
    """(rows, columns, 1) float32. Above 1 it raises contrast."""
    pivot: float
    """The usual brightness, with white at 1."""

    def remove(self, cells: Array) -> Array:
        """The picture, evenly lit, in its own type. Alpha is kept."""
        if cells.dtype == bool or color_count(cells) != self.gain.shape[-1]:
            return cells
        power = self.power if (self.power != 1).any() else None
        return scale_colors(cells, self.gain, power, self.pivot * white_of(cells.dtype))

    def brightness(self, shape: Shape) -> Array:
        """(height, width) float32: the linear light that was found, about 1 on average."""
        logs = -2.2 * np.log(self.gain).mean(axis=-1, keepdims=True)
        return _stretch(_stretch(np.exp(logs), 1, shape[1]), 0, shape[0])[..., 0]


class Tones(NamedTuple):
    """A picture reduced to whole nodes."""

    logs: Array
    """Logs of the colors over `pivot`, channels last."""
    known: Array
    pivot: float


def color_count(cells: Array) -> int:
    """The channels but alpha."""
    return int(cells.shape[-1] - has_alpha(cells, "color"))


def reduce_tones(cells: Array, usable: Array | None, nodes: int = _NODES) -> Tones | None:
    """None unless this is a grey or RGB picture with something to see, and no signed data."""
    colors = cells[..., : color_count(cells)]
    if cells.ndim != 3 or colors.shape[-1] not in (1, 3) or cells.dtype == bool:
        return None
    if colors.shape != cells.shape:
        usable = (cells[..., -1] > 0) & (True if usable is None else usable)
    if usable is not None:
        colors = np.where(usable[..., None], colors, 0)
    unit = 1.0
    if cells.dtype.kind != "u":
        unit = float(colors.max())
        if unit <= 0 or colors.min() < -0.1 * unit:
            return None
        colors = colors / unit  # sums are in float32, whose range is narrow
    side = max(np.sqrt(np.prod(cells.shape[:2]) / nodes), NODE)
    shape = tuple(NODE * max(round(length / side), 1) for length in cells.shape[:2])
    block = max(block_for(cells.shape[:2], 4 * int(np.prod(shape))) - 1, 1)
    means = area_means(block_means(colors, block), shape)
    known = np.ones(shape, bool)
    if usable is not None:
        share = area_means(block_means(usable[..., None], block), shape)
        means, known = means / np.maximum(share, 1e-6), share[..., 0] > 0.3 * share.max()
    mean = float(means[known].mean()) if known.any() else 0.0
    if mean <= 0:
        return None
    logs = np.log(np.maximum(means / np.float32(mean), 0) + np.float32(_BLACK))
    return Tones(logs, known, mean * unit / white_of(cells.dtype))


def estimate_light(tones: Tones) -> Light:
    """The correction that evens brightness, cast and contrast, and keeps the mean color."""
    logs, known, pivot = tones
    light = fit_light(logs, known)
    under = resize(light, known.shape, 1)
    under = under.clip(under[known].min(axis=0), under[known].max(axis=0))  # the rest is a guess
    # The fit saw the colors with _BLACK added, which hides some of the light where it is dark.
    usual = np.exp((logs - under)[known].mean(axis=0))
    tone = np.maximum(usual - _BLACK, _BLACK)
    gain = tone / np.maximum(usual * np.exp(under) - _BLACK, _BLACK)
    gain = gain.clip(1 / _LARGEST_GAIN, _LARGEST_GAIN)
    excess = _excess_contrast(logs - under, known, light.mean(axis=-1))
    power = np.exp(-resize(excess[..., None], known.shape, 1))
    middle = float(tone.mean())  # the power leaves this brightness as it is
    values = np.maximum(np.exp(logs[known]) - _BLACK, 0)
    evened = values * gain[known]
    evened *= (evened.mean(axis=-1, keepdims=True) / middle + 1e-6) ** (power[known] - 1)
    restoring = (values.mean(axis=0) + 1e-3) / (evened.mean(axis=0) + 1e-3)
    pivot *= middle * float(restoring.mean())
    return Light(block_means(gain * restoring, 2), block_means(power, 2), pivot)


def _excess_contrast(rest: Array, known: Array, level: Array) -> Array:
    """Contrast is evened only as far as it goes with the light; the rest is the texture's."""
    grey, weight = rest.mean(axis=-1, keepdims=True) * known[..., None], known[..., None]
    local = blur(grey, NODE, 1) / np.maximum(blur(weight, NODE, 1), 1e-6)
    count = node_sums(known.astype(np.float32))
    size = node_sums(np.abs(grey - local)[..., 0] * known) / np.maximum(count, 1)
    level = level.clip(level[count > 0].min(), level[count > 0].max())
    terms = np.stack([np.ones_like(level), level, level**2], axis=-1)
    rows, contrast = terms[count > 0].astype(np.float64), np.log(size[count > 0] + 0.005)
    # The ridge keeps the fit near zero where the light hardly varies.
    normal = rows.T @ rows + np.diag([0, 0.01, 0.003]) * len(rows)
    change = terms @ np.linalg.solve(normal, rows.T @ contrast) - contrast.mean()
    change -= change.clip(-_POWER_MARGIN, _POWER_MARGIN)
    return np.asarray(change.clip(-np.log(_LARGEST_POWER), np.log(_LARGEST_POWER)), np.float32)


def scale_colors(cells: Array, gain: Array, power: Array | None = None, pivot: float = 1) -> Array:
    """Apply coarse fields to a picture's leading channels. A gain of 1 alone changes no bit."""
    height, width, colors = *cells.shape[:2], gain.shape[-1]
    dtype = np.result_type(cells.dtype, np.float32)
    gain = _stretch(gain, 1, width)
    power = None if power is None else _stretch(power[..., 0], 1, width)
    out, rows = cells.copy(), max(_BAND // (width * colors), 1)
    for top in range(0, height, rows):
        band = slice(top, top + rows)
        values = cells[band, :, :colors].astype(dtype)
        with np.errstate(all="ignore"):  # masked cells may hold anything
            values *= _stretch(gain, 0, height, band)
            if power is not None:
                mean = sum(values[..., c] for c in range(colors)) / dtype.type(colors * pivot)
                change = np.maximum(mean, 1e-6) ** (_stretch(power, 0, height, band) - 1)
                values *= change[..., None]
        out[band, :, :colors] = cast(values, cells.dtype)
    return out


def _stretch(field: Array, axis: int, length: int, part: slice = slice(None)) -> Array:
    """Part of a field, interpolated linearly to this length on one axis."""
    count = field.shape[axis]
    places = ((np.arange(length)[part] + 0.5) * (count / length) - 0.5).clip(0, count - 1)
    first = places.astype(np.intp)
    low, high = (field.take(at, axis) for at in (first, np.minimum(first + 1, count - 1)))
    high -= low
    high *= (places - first).astype(np.float32).reshape(-1, *[1] * (field.ndim - axis - 1))
    high += low
    return np.asarray(high)
