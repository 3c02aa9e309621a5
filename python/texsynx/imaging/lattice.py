"""Finds the period of a regular pattern, and the stretch that makes it tile.

After Liu, Collins and Tsin, "A Computational Model for Periodic Pattern Perception Based on Frieze
and Wallpaper Groups": a lattice shows as evenly spaced peaks of the autocorrelation.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.imaging import fourier
from texsynx.imaging.reduction import block_for, block_means, masked_blur
from texsynx.support.checks import Array, Shape

# The picture is analyzed at about this many cells. More see finer weaves, and take longer.
_ANALYSIS_CELLS = 200 * 200
# Shifts are compared up to this share of each side; past it too little overlaps.
_REACH = 0.6
# Lighting is removed at these shares of the side in turn. The second finds the joints between
# bricks whose colors hide the pattern from the first.
_DETAIL_SCALES = (1 / 6, 1 / 60)
_PEAKS_TRIED = 10
_FEW_CELLS = 4.2
# How much better the lattice's points must correlate than the points halfway between them.
_LEAST_CONTRAST = 0.2
# The share of the variance that one wave must explain to count as rows.
_LEAST_ROW_SHARE = 0.1
# Shear bends right angles, which shows sooner than a stretch does.
_SHEAR_COST = 2.0
_LARGEST_STRETCH = 0.25
_ZOOMS = 1.04 ** np.arange(19)  # each shows the pattern smaller, down to half
_STRETCH_AFTER_ZOOM = 0.06
_LEVEL_SLOPE = 0.04
# The sums of a lattice's waves that may be its rows. A running bond's are one of the last two.
_ROW_MIXES = {1: np.array([(1,)]), 2: np.array([(1, 0), (0, 1), (1, 1), (1, -1)])}
# A misfit of this many cells over the whole output hides in the seams.
_HARMLESS_MISFIT = 0.75


class Lattice(NamedTuple):
    waves: Array
    """(0 to 2, axes): a shift s maps the pattern onto itself when `waves @ s` is whole."""
    is_tiling: bool = False
    """Whether it is a few large cells between straight joints, which show any step."""

    def is_coarse(self, shape: Shape) -> bool:
        """Whether a grid of this shape shows only a few cells."""
        return bool((np.linalg.norm(self.waves, axis=1) * min(shape) < _FEW_CELLS).any())

    def seen_through(self, matrix: Array) -> "Lattice":
        return self._replace(waves=self.waves @ matrix)

    def stretch_to_tile(self, shape: Shape, wrap: Sequence[bool]) -> Array:
        """The matrix nearest the identity under which each wrapped length is whole periods.

        A few large tiles that no slight stretch can fit are scaled as a whole first.
        """
        for zoom in _ZOOMS if self.is_tiling else _ZOOMS[:1]:
            matrix, misfit = self.seen_through(zoom * np.eye(len(shape)))._nearest_fit(shape, wrap)
            if misfit <= (_LARGEST_STRETCH if zoom == 1 else _STRETCH_AFTER_ZOOM):
                return np.asarray(zoom * matrix)
        return self._nearest_fit(shape, wrap)[0]

    def _nearest_fit(self, shape: Shape, wrap: Sequence[bool]) -> tuple[Array, float]:
        """The stretch on the axes that it can fit, and the largest share that any would need."""
        matrix, misfit = np.eye(len(shape)), 0.0
        for axis in np.flatnonzero(wrap) if len(self.waves) else ():
            ease = np.where(np.arange(len(shape)) == axis, 1, 1 / _SHEAR_COST)
            turns = self.waves[:, axis] * shape[axis]
            wholes = np.rint(turns) + list(itertools.product((-1, 0, 1), repeat=len(turns)))
            # Rows that run nearly along the axis are leveled, or they would wind into a spiral.
            for mix in _ROW_MIXES[len(turns)]:
                rows = mix @ self.waves
                if abs(rows[axis]) < _LEVEL_SLOPE * np.linalg.norm(rows):
                    wholes[:, np.flatnonzero(mix)[0]] -= wholes @ mix
                    break
            moves = (wholes - turns) @ np.linalg.pinv(self.waves * ease).T
            best = moves[np.linalg.norm(moves, axis=1).argmin()]
            if _HARMLESS_MISFIT < np.linalg.norm(best) <= _LARGEST_STRETCH * shape[axis]:
                matrix[:, axis] += best * ease / shape[axis]
            misfit = max(misfit, float(np.linalg.norm(best)) / shape[axis])
        return matrix, misfit


def find_lattice(cells: Array, usable: Array) -> Lattice:
    """Two waves for a lattice, one for rows or stripes, and none otherwise. Images only."""
    none = Lattice(np.zeros((0, usable.ndim)))
    block = block_for(usable.shape, _ANALYSIS_CELLS)
    if usable.ndim != 2 or min(usable.shape) < 16 * block:
        return none
    weight = block_means(usable[..., None], block) == 1
    reduced = main_component(block_means(cells, block), weight)
    size = tuple(-(-int(n * (1 + _REACH) + 2) // 32) * 32 for n in weight.shape[:2])
    overlap = fourier.inverse(_power(weight, size), size)
    for share in _DETAIL_SCALES:
        fine = detail(reduced, weight, max(share * min(weight.shape[:2]), 1.5))
        if np.abs(fine).max() < 0.5:
            break
        power = _power(fine, size)
        correlation = _autocorrelation(power, overlap, size, fine.shape[:2])
        basis = _best_basis(correlation)
        if basis is not None:
            return Lattice(np.linalg.inv(refine_basis(basis, correlation)).T / block)
        wave = _row_wave(power, size, correlation)
        if wave is not None:
            return Lattice(wave[None] / block)
    return none


def main_component(cells: Array, weight: Array) -> Array:
    """The one mix of channels that varies most."""
    rows = cells.reshape(weight.size, -1).take(np.flatnonzero(weight)[::7], 0).astype(np.float64)
    rows -= rows.sum(axis=0) / max(len(rows), 1)
    mix = np.linalg.eigh(np.einsum("na,nb->ab", rows, rows))[1][:, -1].astype(np.float32)
    return np.asarray(np.einsum("yxc,c->yx", cells, mix))[..., None]


def detail(cells: Array, weight: Array, sigma: float) -> Array:
    """What a blur removes from the picture."""
    return np.asarray((cells - masked_blur(cells, weight, sigma)) * weight)


def _power(cells: Array, size: Shape) -> Array:
    spectrum = fourier.forward(cells[..., 0].astype(np.float32), size)
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


def _autocorrelation(power: Array, overlap: Array, size: Shape, shape: Shape) -> Array:
    """Normalized, with no shift in the middle. NaN where too little overlaps."""
    shifts = np.ix_(*(np.arange(-int(n * _REACH), int(n * _REACH) + 1) for n in shape))
    products, overlap = fourier.inverse(power, size)[shifts], overlap[shifts]
    mean = products / np.where(overlap > 0.2 * overlap.max(), overlap, np.nan)
    return np.asarray(mean / mean[len(mean) // 2, mean.shape[1] // 2])


def correlation_peaks(correlation: Array) -> tuple[Array, Array]:
    """The shifts of the local maxima, to a fraction of a cell, and their heights."""
    rows, columns = correlation.shape
    middle = correlation[1:-1, 1:-1]
    is_peak = middle > 0.1
    for y, x in itertools.product(range(3), repeat=2):
        neighbor = correlation[y : rows - 2 + y, x : columns - 2 + x]
        is_peak &= middle > neighbor if (y, x) < (1, 1) else middle >= neighbor
    y, x = np.array(np.nonzero(is_peak)) + 1
    top = correlation[y, x]
    places = []
    for at, (dy, dx), length in ((y, (1, 0), rows), (x, (0, 1), columns)):
        before, after = correlation[y - dy, x - dx], correlation[y + dy, x + dx]
        bend = np.maximum(2 * top - before - after, 1e-9)
        places.append(at - length // 2 + (after - before) / (2 * bend))
    return np.stack(places, axis=1), top


def correlation_at(correlation: Array, shifts: Array) -> Array:
    """The values nearest (..., 2) shifts, and NaN out of range."""
    at = np.rint(shifts).astype(int) + np.array(correlation.shape) // 2
    inside = ((at >= 0) & (at < correlation.shape)).all(axis=-1)
    return np.where(inside, correlation[tuple(np.moveaxis(at * inside[..., None], -1, 0))], np.nan)


def _best_basis(correlation: Array) -> Array | None:
    shifts, heights = correlation_peaks(correlation)
    lengths = np.linalg.norm(shifts / correlation.shape, axis=1)
    forward = (shifts @ (1, 0.1) > 0) & (np.abs(shifts).max(axis=1) >= 2.5)
    # Of equal peaks, the nearest are the likeliest to span the lattice.
    ranked = np.argsort(-(heights * (1 - lengths))[forward], kind="stable")[:_PEAKS_TRIED]
    pairs = np.reshape([*itertools.combinations(shifts[forward][ranked], 2)], (-1, 2, 2))
    areas = np.abs(np.linalg.det(pairs))
    square = areas > 0.6 * np.linalg.norm(pairs, axis=2).prod(axis=1)
    pairs, areas = pairs[square], areas[square]
    scored = list(zip(_contrasts(pairs, correlation), areas, pairs, strict=True))
    best = max((contrast for contrast, _, _ in scored), default=0.0)
    if best < _LEAST_CONTRAST:
        return None
    good = [(area, basis) for contrast, area, basis in scored if contrast > 0.75 * best]
    smallest = min(area for area, _ in good)
    bases = (basis for area, basis in good if area < 1.3 * smallest)
    return np.asarray(min(bases, key=lambda basis: float(np.linalg.norm(basis))))


def _contrasts(bases: Array, correlation: Array) -> Array:
    """How much better each lattice's points correlate than those halfway between them."""
    steps = np.array([s for s in itertools.product(range(-2, 3), repeat=2) if s != (0, 0)])
    halves = np.array([(0, 0), (0.5, 0), (0, 0.5), (0.5, 0.5)])
    values = correlation_at(correlation, (steps + halves[:, None]) @ bases[:, None])
    known = np.isfinite(values)
    counts = known.sum(axis=-1)
    means = np.where(known, values, 0).sum(axis=-1) / np.maximum(counts, 1)
    # The basis's own two peaks prove nothing; a third direction must bear them out.
    return np.where((counts >= (6, 2, 2, 2)).all(axis=1), means[:, 0] - means[:, 1:].max(axis=1), 0)


def refine_basis(basis: Array, correlation: Array) -> Array:
    """Fit the basis to ever farther peaks."""
    shifts, heights = correlation_peaks(correlation)
    for reach in (2, 4, 8, 64):
        steps = shifts @ np.linalg.inv(basis)
        whole = np.rint(steps)
        fits = (np.abs(steps - whole).max(axis=1) < 0.15) & (np.abs(whole).max(axis=1) <= reach)
        weight = heights[fits, None] ** 2
        fitted, _, rank, _ = np.linalg.lstsq(whole[fits] * weight, shifts[fits] * weight)
        basis = fitted if rank == 2 else basis
    return basis


def _row_wave(power: Array, size: Shape, correlation: Array) -> Array | None:
    """The fundamental of the strongest wave, if it and its harmonics stand out."""
    y, x = np.unravel_index(power.argmax(), power.shape)
    wave = np.array([np.fft.fftfreq(size[0])[y], x / size[1]])
    known = np.isfinite(correlation)
    values = (np.where(known, correlation, 0) * 2 / known.sum()).astype(np.float32)
    for spacing in (1 / 4, 1 / 32):
        near = wave[:, None] + np.arange(-4, 5) * spacing / np.array(size)[:, None]
        shares = _shares(values, near)
        a, b = np.unravel_index(shares.argmax(), shares.shape)
        wave = np.array([near[0, a], near[1, b]])

    # Thin joints put more power in a harmonic than in the fundamental.
    combs = []
    for harmonic in range(1, 5):
        halves = np.outer(wave / harmonic, np.arange(1, 4 * harmonic + 1) / 2)
        shares = _shares(values, halves).diagonal() * (np.abs(halves).max(axis=0) < 0.5)
        periods = np.linalg.norm(wave / harmonic * correlation.shape) / (2 * _REACH)
        combs.append(float(shares[1::2].sum() - shares[::2].sum()) if periods >= 3.5 else 0.0)
    if max(combs) < _LEAST_ROW_SHARE:
        return None
    return wave / (1 + int(np.argmax(np.greater(combs, 0.8 * max(combs)))))


def _shares(values: Array, frequencies: Array) -> Array:
    """The variance that each wave explains, for every pairing of (2, n) frequencies."""
    down, across = (
        (2 * np.pi * np.outer(along, np.arange(n) - n // 2)).astype(np.float32)
        for along, n in zip(frequencies, values.shape, strict=True)
    )
    even, odd = (
        np.einsum("ay,by->ab", part(down), np.einsum("yx,bx->by", values, part(across)))
        for part in (np.cos, np.sin)
    )
    return np.asarray(even - odd)
