"""Finds the lattice of a picture that shows only two or three cells, from its straight joints.

So few periods leave too little in the autocorrelation of the colors. But long straight lines are
strong evidence by themselves, so only they are correlated, one direction at a time.
"""

import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from texsynx.imaging import fourier
from texsynx.imaging.lattice import (
    Lattice,
    correlation_at,
    correlation_peaks,
    detail,
    main_component,
    refine_basis,
)
from texsynx.imaging.reduction import block_for, block_means
from texsynx.support.checks import Array, Shape

# The picture is analyzed at about this many cells. More see thinner joints, and take longer.
_ANALYSIS_CELLS = 240 * 240
# Joints are thinner than this many of those cells.
_DETAIL_SIGMA = 3.0
# Edges are smoothed this far along their direction, so that only straight ones remain.
_STRAIGHTNESS_SIGMA = 5.0
_ANGLES = 720
# A direction's lines must hold this many times the power of the directions around it.
_LEAST_PROMINENCE = 2.5
# A shift is judged only if this share of the picture overlaps. Less allows chance matches.
_LEAST_OVERLAP = 0.13
# How well the joints must correlate at a period.
_LEAST_CORRELATION = 0.45
# A lattice found from the colors stands if the joints correlate this well on it, beside their own.
_NEARLY_AS_GOOD = 0.4
# A lattice of a few cells, with no joints to show for it, needs this correlation of fine detail.
_LEAST_RECURRENCE = 0.15
# Tiles are nearly always laid symmetrically about their joints, so such a lattice gains this much.
_SYMMETRY_BONUS = 0.15
_SMALLEST_SIDE = 48
_PEAKS_TRIED = 16


def check_against_joints(found: Lattice, cells: Array, usable: Array) -> Lattice:
    """The lattice that the joints show, if `found` is empty or they do not bear it out."""
    block, none = block_for(usable.shape, _ANALYSIS_CELLS), Lattice(found.waves[:0])
    if usable.ndim != 2 or min(usable.shape) < _SMALLEST_SIDE * block:
        return found
    weight = block_means(usable[..., None], block) == 1
    lines = detail(main_component(block_means(cells, block), weight), weight, _DETAIL_SIGMA)[..., 0]
    size = tuple(-(-int(1.8 * n) // 32) * 32 for n in lines.shape)
    spectrum = fourier.forward(lines, size)
    normals = _line_normals(np.abs(spectrum) ** 2, size)
    is_sure = len(found.waves) > 0 and not found.is_coarse(usable.shape)
    if len(normals) <= is_sure:
        return found if is_sure or _recurs(found.waves * block, lines, weight[..., 0]) else none
    strengths = [_line_strength(spectrum, size, normal, weight[..., 0]) for normal in normals]
    correlations = _masked_correlations(strengths, weight[..., 0], size)
    both = np.minimum(correlations[0], correlations[-1])
    if len(normals) == 2 and (basis := _basis(both, normals[0])) is not None:
        if is_sure and _holds(found.waves * block, basis, both):
            return found
        is_tiling = Lattice(np.linalg.inv(basis).T).is_coarse(lines.shape)
        if not is_tiling:
            basis = refine_basis(basis, both)
        else:  # the joints' strength is blurred, and the detail itself places them better
            basis = _nearest_peaks(basis, _masked_correlations([lines], weight[..., 0], size)[0])
        return Lattice(np.linalg.inv(basis).T / block, is_tiling and block > 1)
    for normal, correlation in zip(normals, correlations, strict=True):
        if not is_sure and (period := _row_period(correlation, normal)) is not None:
            rows = Lattice(normal[None] / (period * block))
            return rows._replace(is_tiling=rows.is_coarse(usable.shape) and block > 1)
    return found if is_sure or _recurs(found.waves * block, lines, weight[..., 0]) else none


def _recurs(waves: Array, fine: Array, known: Array) -> bool:
    """Whether fine detail bears out a lattice of a few cells, which blotches can give by chance."""
    if len(waves) < 2:
        return True
    size = tuple(2 * n for n in fine.shape)
    (correlation,) = _masked_correlations([fine], known, size)
    near = np.indices((3, 3)).reshape(2, -1).T - 1
    peaks = np.nan_to_num(correlation_at(correlation, np.linalg.inv(waves.T)[:, None] + near))
    return bool(peaks.max(axis=1).min() > _LEAST_RECURRENCE)


def _holds(waves: Array, rival: Array, correlation: Array) -> bool:
    """Whether a lattice fits the joints nearly as well as theirs, and is not far coarser."""
    if len(waves) == 1:
        return False
    basis = np.linalg.inv(waves.T)
    steps = np.indices((33, 33)).reshape(2, -1).T - 16
    steps = steps[steps.any(axis=1)]
    own, rivals = (correlation_at(correlation, steps @ each) for each in (basis, rival))
    if np.isnan(own).all() or abs(np.linalg.det(basis)) > 4 * abs(np.linalg.det(rival)):
        return False
    return bool(np.nanmean(own) > _NEARLY_AS_GOOD * np.nanmean(rivals))


def _line_normals(power: Array, size: Shape) -> Array:
    """(0 to 2, 2) unit normals. Straight lines put their power on one ray of the spectrum."""
    angles = np.arange(_ANGLES) * np.pi / _ANGLES
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    radii = np.linspace(0.06, 0.4, 80)
    y, x = (np.rint(np.outer(rays[:, k], radii) * size[k]).astype(int) for k in range(2))
    totals = power.take(y * power.shape[1] + x).sum(axis=1) + 1e-9
    reach = _ANGLES // 12  # 15 degrees
    nearby = sliding_window_view(np.pad(totals, reach, "wrap"), 2 * reach + 1)
    around = np.partition(nearby, reach)[:, reach]
    candidates = np.where(totals > _LEAST_PROMINENCE * around, totals - around, 0)
    normals: list[tuple[float, float]] = []
    while len(normals) < 2 and candidates.any():
        near = candidates.argmax() + np.arange(-3, 4)
        angle = np.average(near, weights=candidates[near % _ANGLES] ** 2) * np.pi / _ANGLES
        normals.append((np.cos(angle), np.sin(angle)))
        candidates[np.abs(rays @ normals[-1]) > 0.75] = 0
    return np.reshape(normals, (-1, 2))


def _line_strength(spectrum: Array, size: Shape, normal: Array, known: Array) -> Array:
    """From 0 to 1: how much of a ridge or an edge with this normal runs through each cell."""
    down, right = np.ix_(np.fft.fftfreq(size[0]), np.fft.rfftfreq(size[1]))
    across = (normal[0] * down + normal[1] * right).astype(np.float32)
    along = (normal[1] * down - normal[0] * right).astype(np.float32)
    even = spectrum * np.exp(-2 * np.pi**2 * ((_STRAIGHTNESS_SIGMA * along) ** 2 + across**2 / 2))
    ridges, edges = (
        fourier.inverse(even * factor, size)[: known.shape[0], : known.shape[1]]
        for factor in (np.abs(across), 1j * across)
    )
    energy = ridges**2 + edges**2
    return np.asarray(known * energy / (energy + 0.2 * np.quantile(energy[known], 0.99) + 1e-9))


def _masked_correlations(pictures: list[Array], known: Array, size: Shape) -> list[Array]:
    """Pearson's coefficient at each shift, with no shift in the middle; NaN if little overlaps.

    Padfield, "Masked Object Registration in the Fourier Domain", 2012.
    """
    shifts = np.ix_(*(np.arange(-int(0.8 * n), int(0.8 * n) + 1) for n in known.shape))
    mask = fourier.forward(known.astype(np.float32), size)

    def correlate(a: Array, b: Array) -> Array:
        return np.asarray(fourier.inverse(a * b.conj(), size)[shifts] * math.sqrt(math.prod(size)))

    counts = correlate(mask, mask)
    counts[counts < _LEAST_OVERLAP * known.sum()] = np.nan
    correlations = []
    for picture in pictures:
        plain, squared = fourier.forward(picture, size), fourier.forward(picture**2, size)
        mean = correlate(plain, mask) / counts
        # The floor keeps two parts without any lines from agreeing.
        variance = correlate(squared, mask) / counts - mean**2 + 0.05 * picture[known].var() + 1e-6
        covariance = correlate(plain, plain) / counts - mean * mean[::-1, ::-1]
        correlations.append(covariance / np.sqrt(variance * variance[::-1, ::-1]))
    return correlations


def _basis(correlation: Array, normal: Array) -> Array | None:
    """The smallest cell at all of whose multiples both families of joints meet again."""
    shifts, heights = correlation_peaks(correlation)
    lengths = np.linalg.norm(shifts, axis=1)
    kept = (shifts @ (1, 0.1) > 0) & (lengths > 3) & (heights > _LEAST_CORRELATION)
    shifts, heights, lengths = shifts[kept], heights[kept], lengths[kept]
    tried = np.union1d(np.argsort(-heights)[:_PEAKS_TRIED], np.argsort(lengths)[:4])
    steps = np.array([s for s in itertools.product(range(5), range(-4, 5)) if s > (0, 0)])
    scored = []
    for a, b in itertools.combinations(tried, 2):
        basis = shifts[[a, b]]
        area = abs(np.linalg.det(basis))
        if area > 0.8 * lengths[a] * lengths[b]:
            values = correlation_at(correlation, steps @ basis)
            score = np.nanmean(values) * (1 + _SYMMETRY_BONUS * _is_mirrored(basis, normal))
            scored.append((score, area, lengths[a] + lengths[b], a, b))
    best = max((score for score, *_ in scored), default=0)
    if best < _LEAST_CORRELATION:
        return None
    good = [entry for entry in scored if entry[0] > 0.8 * best]
    smallest = min(entry[1] for entry in good)
    # A cell under twice the smallest is its rival, and no multiple of it.
    rivals = [entry for entry in good if entry[1] < 1.7 * smallest]
    best = max(score for score, *_ in rivals)
    *_, a, b = min(entry[2:] for entry in rivals if entry[0] > 0.96 * best)
    return np.asarray(shifts[[a, b]])


def _is_mirrored(basis: Array, normal: Array) -> bool:
    """Whether the lattice is its own mirror image across a joint."""
    mirrored = basis - 2 * np.outer(basis @ normal, normal)
    steps = mirrored @ np.linalg.inv(basis)
    return bool(np.abs(steps - np.rint(steps)).max() < 0.04)


def _nearest_peaks(shifts: Array, correlation: Array) -> Array:
    """Each shift, moved to the highest peak within the joints' blur."""
    peaks, heights = correlation_peaks(correlation)
    near = np.linalg.norm(peaks - shifts[:, None], axis=-1) <= _DETAIL_SIGMA + 1
    if not near.any(axis=1).all():
        return shifts
    return np.asarray(peaks[(near * heights).argmax(axis=1)])


def _row_period(correlation: Array, normal: Array) -> float | None:
    """The spacing of one family of joints, if it is even and the joints run right across."""
    reach = min(correlation.shape) // 6
    slides = np.arange(-reach, reach + 1, 2)[:, None] * (normal[1], -normal[0])
    distances = np.arange(max(correlation.shape) // 2)
    values = correlation_at(correlation, distances[:, None, None] * normal + slides)
    counts = np.isfinite(values).sum(axis=1)
    profile = (np.nansum(values, axis=1) / np.maximum(counts, 1))[counts > len(slides) // 4]
    before, middle, after = profile[:-2], profile[1:-1], profile[2:]
    peaks = np.flatnonzero((middle > before) & (middle >= after) & (middle > _LEAST_CORRELATION))
    for peak in peaks[peaks > 2].tolist():
        bend = 2 * middle[peak] - before[peak] - after[peak]
        period = float(peak + 1 + (after[peak] - before[peak]) / (2 * bend))
        multiples = np.rint(np.arange(period, len(profile) - 1, period)).astype(int)
        if len(multiples) and profile[multiples].mean() > _LEAST_CORRELATION:
            return period
    return None
