"""A picture as plain float colors, whatever its type and channels."""

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast, white_of
from texsynx.support.checks import Array

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)


def colors_of(cells: Array, kind: str = "color") -> Array:
    """The channels but alpha, with white at 1. Colors hidden by alpha are black."""
    wide = cells.itemsize > (4 if cells.dtype.kind == "f" else 2)
    values: Array = cells.astype(np.float64 if wide else np.float32)
    values /= white_of(cells.dtype)
    if not has_alpha(cells, kind):
        return values
    return np.where(values[..., -1:] > 0, values[..., :-1], 0)


def with_colors(colors: Array, like: Array) -> Array:
    """Colors in the type of `like`, a picture of the same size, and with its alpha."""
    cells = cast(colors * white_of(like.dtype), like.dtype)
    return np.concatenate([cells, like[..., -1:]], axis=-1) if has_alpha(like, "color") else cells


def luminance(colors: Array) -> Array:
    """One channel: the Y of YIQ for three, and the mean for any other number."""
    weights = _LUMA if colors.shape[-1] == 3 else np.full(colors.shape[-1], 1 / colors.shape[-1])
    return np.asarray(sum(colors[..., c] * float(w) for c, w in enumerate(weights)))[..., None]


def remapping(source: Array, target: Array) -> tuple[float, float]:
    """The gain and offset that give the source the target's mean and spread."""
    spread = float(source.std())
    gain = float(target.std()) / spread if spread > 0 and np.ptp(target) > 0 else 1.0
    return gain, float(target.mean()) - gain * float(source.mean())


def slope(source: Array, target: Array) -> float:
    """The least-squares gain from one to the other."""
    centered = source - source.mean()
    return float((centered * target).mean()) / (float(np.square(centered).mean()) or 1.0)


def to_levels(parts: list[Array], top: float) -> list[Array]:
    """8-bit copies on one scale, on which the widest channel spans 0 to `top`."""
    rows = [part.reshape(-1, part.shape[-1]).T for part in parts]
    low = np.min([[line.min() / 2 for line in each] for each in rows], axis=0)
    high = np.max([[line.max() / 2 for line in each] for each in rows], axis=0)
    widest = float((high - low).max()) or 1.0
    return [((part / 2 - low) / widest * top + 0.5).astype(np.uint8) for part in parts]
