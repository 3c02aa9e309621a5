"""Finds a surface's horizon from how its texture shrinks and flattens toward it.

The texture is taken to be the same everywhere, so the right horizon is the one under which the
spectra of windows across the picture agree best.

References:
    Malik and Rosenholtz, "Computing Local Surface Orientation and Shape from Texture for Curved
    Surfaces", 1997.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.homographies import move
from texsynx.kernels.pictures import blur, warp
from texsynx.photo.geometry import camera
from texsynx.support.checks import Array

# A window's side, as a share of the picture's. Larger sees larger motifs, in fewer places.
_WINDOW = 0.3
_SMALLEST_WINDOW = 24
_FEWEST_WINDOWS = 8
# The spectrum is kept from this many cycles a window, to this many cycles a pixel.
_LOWEST = 2.0
_HIGHEST = 0.42
_RINGS_PER_OCTAVE = 5
_SECTORS = 24
# The least scatter that a part of the spectrum is credited with. Less trusts the finest detail
# more, which in a real photograph shows the lens as much as the surface.
_LEAST_SCATTER = 0.5
# Windows overlap and textures drift by themselves, so the horizon's variance is this many times
# what their scatter implies. Less trusts it more against lines.
_DEPENDENCE = 5.0
_LEAST_ERROR = 0.04
# A picture over this many pixels a side shows where the lens is soft, which looks like a larger
# scale. Discounting blur loses the clearest sign of scale too, so the two answers are averaged.
_SHOWS_LENS = 540
# With less than this share of the strongest power at middle frequencies, there is no texture.
_LEAST_DETAIL = 1e-4
_ROUNDS = 7
_STEP = 0.04
_STEEPEST = 1.6


class Gradient(NamedTuple):
    horizon: Array
    covariance: Array
    anisotropy: Array
    """(2,): how the texture is drawn out at the middle, as log aspect times (cos, sin) of twice
    the direction in which it is shortest."""


class Spectra(NamedTuple):
    levels: Array
    """(windows, rings, sectors): log power."""
    middles: Array
    """(windows, 2) in the camera's units."""


def measure_gradient(grey: Array, usable: Array, workers: int) -> Gradient | None:
    """The horizon and its uncertainty, or None if the picture is too small or too plain."""
    spectra = _local_spectra(grey, usable, workers)
    if spectra is None:
        return None
    plain = _fit(spectra, refocus=False)
    if grey.size < _SHOWS_LENS**2:
        return plain
    return plain._replace(horizon=(plain.horizon + _fit(spectra, refocus=True).horizon) / 2)


def _fit(spectra: Spectra, *, refocus: bool) -> Gradient:
    """The best horizon by Gauss-Newton. With `refocus`, each window may have its own blur."""
    horizon = np.zeros(2)
    for _ in range(_ROUNDS):
        levels, valid = _flattened(spectra, horizon)
        misfit = _deviations(levels, valid, refocus)
        weights = _weights(misfit, valid)
        misfit = _deviations(levels, weights, refocus)
        # Slopes come from the mean spectrum, since each window's own noise would shorten the step.
        mean = (levels * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-9)
        slopes = _deviations(_slopes(spectra, horizon, mean), weights, refocus)
        normal = np.einsum("iwrs,jwrs->ij", slopes * weights, slopes) + 1e-6 * np.eye(2)
        pulls = np.einsum("iwrs,wrs->wi", slopes, misfit * weights)
        step = -np.linalg.solve(normal, pulls.sum(axis=0))
        horizon = horizon + step
        horizon *= min(1.0, _STEEPEST / (np.hypot(*horizon) + 1e-9))
        if np.hypot(*step) < 0.004:
            break
    # Each window's pull is one sample, though not an independent one.
    inverse = np.linalg.inv(normal)
    covariance = _DEPENDENCE * inverse @ (pulls.T @ pulls) @ inverse + _LEAST_ERROR**2 * np.eye(2)
    return Gradient(horizon, covariance, _anisotropy(mean))


def _local_spectra(grey: Array, usable: Array, workers: int) -> Spectra | None:
    side = int(min(_WINDOW * np.sqrt(grey.size), min(grey.shape) / 2)) // 8 * 8
    if side < _SMALLEST_WINDOW:
        return None
    detail = grey[..., None] - blur(grey[..., None], side / 6, workers)
    rows, columns = (
        np.linspace(0, length - side, min(round(2 * length / side) - 1, 12)).astype(int)
        for length in grey.shape
    )
    starts = np.array(
        [(x, y) for y in rows for x in columns if usable[y : y + side, x : x + side].mean() > 0.9]
    )
    if len(starts) < _FEWEST_WINDOWS:
        return None
    taper = np.sin((np.arange(side, dtype=np.float32) + 0.5) * np.pi / side) ** 1.5
    windows = np.stack([detail[y : y + side, x : x + side, 0] for x, y in starts])
    windows *= taper * taper[:, None]
    power = np.square(np.abs(np.fft.rfft2(windows))).reshape(len(starts), -1)

    down, across = np.fft.fftfreq(side, 1 / side)[:, None], np.arange(side // 2 + 1)
    radius = np.hypot(down, across).ravel()
    rings = int(np.log2(_HIGHEST * side / _LOWEST) * _RINGS_PER_OCTAVE) + 1
    ring = np.rint(np.log2(np.maximum(radius, 0.1) / _LOWEST) * _RINGS_PER_OCTAVE).astype(int)
    sector = np.rint(np.arctan2(down, across).ravel() * _SECTORS / np.pi).astype(int) % _SECTORS
    kept = np.flatnonzero((ring >= 0) & (ring < rings))
    cells, count = (ring * _SECTORS + sector)[kept], rings * _SECTORS
    # Power times frequency squared is about level, so smoothing does not tilt it.
    values = [*(power[:, kept] * radius[kept] ** 2), np.ones(len(kept))]
    sums = np.stack([np.bincount(cells, each, count) for each in values], -1)
    around = np.tile(sums.reshape(rings, _SECTORS, -1), (1, 3, 1))
    fine, broad = (blur(around, sigma, 1)[:, _SECTORS:-_SECTORS] for sigma in (0.9, (1.5, 3.0)))
    smooth = fine + 0.03 * broad  # the innermost rings have more sectors than frequencies
    mean = smooth[..., :-1] / smooth[..., -1:]
    if not np.median(mean[rings // 2]) > _LEAST_DETAIL * mean.max() + 1e-6:
        return None
    levels = np.log(np.moveaxis(mean, -1, 0) + 1e-5 * mean.mean())
    return Spectra(levels, move(camera.centering(grey.shape), starts + (side - 1) / 2))


def _places(spectra: Spectra, horizon: Array) -> tuple[Array, Array]:
    """For each window and sector of the flat texture: its shift in rings, and its own sector."""
    matrix = np.vstack([np.eye(2, 3), [*horizon, 1]])
    nearest = np.maximum(-(spectra.middles @ horizon) / 0.75, 1)  # keeps clear of the horizon
    local = camera.jacobians(matrix, spectra.middles / nearest[:, None])
    angles = np.arange(_SECTORS) * np.pi / _SECTORS
    waves = np.column_stack([np.cos(angles), np.sin(angles)]) @ local
    shifts = np.log2(np.hypot(waves[..., 0], waves[..., 1])) * _RINGS_PER_OCTAVE
    sectors = np.arctan2(waves[..., 1], waves[..., 0]) * _SECTORS / np.pi
    turns = (sectors - np.arange(_SECTORS) + _SECTORS) % (2 * _SECTORS) - _SECTORS
    return shifts - shifts.mean(), turns


def _flattened(spectra: Spectra, horizon: Array) -> tuple[Array, Array]:
    """The spectra as they would be on the surface, and where they were measured."""
    shifts, turns = _places(spectra, horizon)
    count, rings, _ = spectra.levels.shape
    ring = np.arange(rings)[:, None] + shifts[:, None]
    sector = (np.arange(_SECTORS) + turns)[:, None] + _SECTORS
    places = np.stack(np.broadcast_arrays(np.arange(count)[:, None, None], ring, sector), -1)
    levels = warp(np.tile(spectra.levels, 3)[..., None], places, 1)[..., 0]
    return levels, np.minimum(ring + 0.5, rings - 0.5 - ring).clip(0, 1)


def _deviations(values: Array, weights: Array, refocus: bool) -> Array:
    """What is left without the mean spectrum, each window's contrast, and perhaps its blur."""
    for axes in (-3, (-2, -1), -3, (-2, -1)):
        total = weights.sum(axis=axes, keepdims=True) + 1e-9
        values = values - (values * weights).sum(axis=axes, keepdims=True) / total
    if refocus:
        loss = 2.0 ** (1.5 * np.arange(values.shape[-2]) / _RINGS_PER_OCTAVE)[:, None]
        loss = loss - (loss * weights).sum(axis=(-2, -1), keepdims=True) / total
        shares = loss * weights / ((loss * loss * weights).sum(axis=(-2, -1), keepdims=True) + 1e-9)
        values = values - loss * (values * shares).sum(axis=(-2, -1), keepdims=True)
    return values


def _weights(misfit: Array, valid: Array) -> Array:
    """Less for rings that scatter widely, and for windows that hold something else."""
    squares = np.square(misfit) * valid
    by_ring = squares.sum(axis=(0, 2)) / (valid.sum(axis=(0, 2)) + 1e-9) + _LEAST_SCATTER
    by_window = (squares / by_ring[:, None]).sum(axis=(1, 2)) / (valid.sum(axis=(1, 2)) + 1e-9)
    oddness = np.maximum(by_window / (1.5 * np.median(by_window) + 1e-9), 1)
    return np.asarray(valid / by_ring[:, None] / oddness[:, None, None] ** 2)


def _slopes(spectra: Spectra, horizon: Array, mean: Array) -> Array:
    """(2, windows, rings, sectors): how the flattened spectra change with the horizon."""
    outward = np.gradient(mean, axis=0)
    around = (np.roll(mean, -1, axis=1) - np.roll(mean, 1, axis=1)) / 2
    slopes = []
    for step in _STEP * np.eye(2):
        ahead, behind = _places(spectra, horizon + step), _places(spectra, horizon - step)
        shifts, turns = np.subtract(ahead, behind)
        slopes.append((outward * shifts[:, None] + around * turns[:, None]) / (2 * _STEP))
    return np.array(slopes)


def _anisotropy(mean: Array) -> Array:
    """From the structure tensor of the middle frequencies, with each ring counted equally."""
    power = np.exp(mean[len(mean) // 4 : 3 * len(mean) // 4])
    angles = np.arange(_SECTORS) * 2 * np.pi / _SECTORS
    shares = (power / power.sum(axis=1, keepdims=True)).mean(axis=0)
    return np.asarray(2 * shares @ np.column_stack([np.cos(angles), np.sin(angles)]))
