"""Figures for how well an image continues its exemplar. docs/reference/quality.md defines them."""

import math

import numpy as np

from texsynx.imaging.channels import all_finite, has_alpha, with_channels
from texsynx.imaging.depth import convert_depth
from texsynx.imaging.reduction import block_means
from texsynx.io.image.images import as_picture
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array, flag
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers
from texsynx.support.types import ImageLike

__all__ = ["report"]

_TAPS = 8  # samples along each side of a probe
_SMALLEST_SIDE = 48
# More probes give steadier figures, and take longer.
_DRIFT_PROBES = 30_000
_SEAM_PROBES = 2000
_STRUCTURE_PROBES = 1000
_LIBRARY_PROBES = 100_000
# The rows, and the columns, along which `join` looks.
_JOIN_LINES = 40
# `blotch` measures tone at this many samples across the exemplar.
_TONE_SAMPLES = 128
# Tone is slow if it survives a blur of this share of the exemplar's side.
_SLOW_SHARE = 0.094
# Repetition ignores shifts shorter than this, where detail resembles itself anyway.
_SHORTEST_REPEAT = 24
# A shift counts if the picture and its shifted copy overlap by this share.
_WIDE_OVERLAP = 0.4
# One patch used twice can fill much of a smaller overlap. So down to this share,
_NARROW_OVERLAP = 0.1
# a shift counts only if this much of the overlap recurs.
_NARROW_RECURRENCE = 0.7
_LARGEST_REPEAT_SIDE = 3072


def report(exemplar: ImageLike, output: ImageLike, *, tileable: bool = False) -> dict[str, float]:
    """Score an image against its exemplar. Lower is better for every figure.

    Parameters
    ----------
    exemplar : ImageLike
        An array or a file, at least 48 pixels on each side.
    output : ImageLike
        An array, a file or a Result, likewise.
    tileable : bool
        Also score the output as it looks when tiled.

    Returns
    -------
    dict[str, float]
        "drift" (lost variety, blur, color shifts), "seams" (the most foreign small patches),
        "structure" (broken rows and shapes), "repetition", "blotch" (patchwork of light and dark)
        and, for a tile, "wrap" (at its borders) and "join" (its worst row or column).

    References
    ----------
    .. [1] Rabin, Peyré, Delon and Bernot, "Wasserstein Barycenter and Its Application to Texture
       Mixing", 2011.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> tx.metrics.report(gravel, np.tile(gravel, (2, 2)))["repetition"] > 0.9
    True
    """
    known, made = _colors(exemplar, "exemplar"), _colors(output, "output")
    if known.shape[2] != made.shape[2]:
        known, made = known.mean(2, keepdims=True), made.mean(2, keepdims=True)
    fine = _Library(known, math.ceil(math.sqrt(known[..., 0].size / _LIBRARY_PROBES)), False)
    coarse = _Library(known, max(round(min(known.shape[:2]) / (4 * _TAPS)), 2), True)
    probes = _scatter(made, coarse.spacing, _STRUCTURE_PROBES)
    figures = {
        "drift": _drift(known, made),
        "seams": _seams(fine, made),
        "structure": float(coarse.strangeness(made, probes).mean()),
        "repetition": _repetition(made),
        "blotch": _blotch(made, min(known.shape[:2])),
    }
    if flag(tileable, "tileable"):
        figures["wrap"] = _wrap(coarse, made, probes)
        figures["join"] = _join(coarse, made)
    return figures


def _colors(value: ImageLike, name: str) -> Array:
    cells = with_channels(as_picture(value, name).pixels, 2, name)
    if min(cells.shape[:2]) < _SMALLEST_SIDE:
        raise InputError(
            f"{name} has shape {cells.shape[:2]}; scoring needs 48 pixels on each side"
        )
    if not all_finite(cells):
        raise InputError(f"{name} holds NaN or infinity; replace those values")
    is_grey = has_alpha(cells, "color") and cells.shape[2] == 2
    return convert_depth(cells[..., : 1 if is_grey else 3], np.float32)


def _span(spacing: int) -> int:
    return (_TAPS - 1) * spacing + 1


def _scatter(image: Array, spacing: int, count: int) -> Array:
    """The corners of up to `count` different probes, the same on every call."""
    room = np.subtract(image.shape[:2], _span(spacing) - 1)
    if room.min() < 1:
        raise InputError(
            f"output is too small beside its exemplar; it needs {_span(spacing)} pixels a side"
        )
    picked = np.random.default_rng(spacing).choice(room.prod(), min(count, room.prod()), False)
    return np.column_stack(np.unravel_index(picked, room))


def _probe(image: Array, spacing: int, corners: Array) -> Array:
    """(probes, taps, channels) samples of the image, blurred to suit their spacing."""
    smooth = blur(image, spacing / 2, count_workers(None)) if spacing > 1 else image
    width, taps = image.shape[1], np.arange(_TAPS) * spacing
    cells = (corners @ (width, 1))[:, None] + np.add.outer(taps * width, taps).ravel()
    return np.asarray(smooth.reshape(-1, image.shape[2]).take(cells, axis=0))


class _Library:
    """The exemplar's probes at one spacing, against which others are measured."""

    def __init__(self, image: Array, spacing: int, shape_only: bool) -> None:
        self.spacing, self._shape_only = spacing, shape_only
        self._center = image.mean(axis=(0, 1))
        corners = _scatter(image, spacing, _LIBRARY_PROBES)
        self._entries = self._describe(image, corners)
        self._half_norms = np.square(self._entries).sum(axis=1) / 2
        own = self._nearest(self._entries[:200], corners)
        spread = math.sqrt(self._entries.var(axis=0).sum())
        self._unit = max(float(own.mean()), spread / 10 + 1e-6)

    def strangeness(self, image: Array, corners: Array) -> Array:
        """Each probe's distance to the library, where 1 is typical of the exemplar's own."""
        return self._nearest(self._describe(image, corners)) / self._unit

    def _describe(self, image: Array, corners: Array) -> Array:
        probes = _probe(image, self.spacing, corners)
        probes -= probes.mean(axis=1, keepdims=True) if self._shape_only else self._center
        rows = probes.reshape(len(probes), -1)
        if self._shape_only:
            rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-3
        return rows

    def _nearest(self, rows: Array, corners: Array | None = None) -> Array:
        """With `corners`, the rows are the first entries, and may not match their surroundings."""
        best = np.full(len(rows), -np.inf)
        for start in range(0, len(self._entries), 2048):
            part = slice(start, start + 2048)
            affinity = rows @ self._entries[part].T
            affinity -= self._half_norms[part]
            if corners is not None:
                dy, dx = (np.subtract.outer(c[: len(rows)], c[part]) for c in corners.T)
                affinity[2 * np.maximum(np.abs(dy), np.abs(dx)) < _span(self.spacing)] = -np.inf
            best = np.maximum(best, affinity.max(axis=1))
        return np.asarray(np.sqrt(np.maximum(np.square(rows).sum(axis=1) - 2 * best, 0)))


def _drift(known: Array, made: Array) -> float:
    """The sliced Wasserstein distance between the two images' probes, at three scales."""
    rng, gaps = np.random.default_rng(1), []
    for spacing in (1, 2, 4):
        slices = rng.standard_normal((_TAPS * _TAPS, known.shape[2], 128), np.float32)
        slices[..., 32:] -= slices[..., 32:].mean(axis=0)  # three in four ignore the mean color
        profiles = []
        for image in (known, made):
            probes = _probe(image, spacing, _scatter(image, spacing, _DRIFT_PROBES))
            profiles.append(np.sort(slices.reshape(-1, 128).T @ probes.reshape(len(probes), -1).T))
        want, got = (p[:, np.arange(1, 200) * p.shape[1] // 200] for p in profiles)
        gaps.append(np.abs(want - got).mean(axis=1) / (profiles[0].std(axis=1) + 1e-4))
    return float(np.mean(gaps))


def _seams(library: _Library, made: Array) -> float:
    found = library.strangeness(made, _scatter(made, library.spacing, _SEAM_PROBES))
    return float(found[found >= np.quantile(found, 0.95)].mean())


def _wrap(library: _Library, made: Array, corners: Array) -> float:
    for axis, half in enumerate(np.array_split(corners, 2)):
        half[:, axis] = (made.shape[axis] - _span(library.spacing)) // 2
    met = np.roll(made, np.floor_divide(made.shape[:2], 2), (0, 1))
    return float(library.strangeness(met, corners).mean())


def _join(library: _Library, made: Array) -> float:
    """The worst mean along a row or column of the tiled output. Rolling a tile cannot hide it."""
    margin = _TAPS * library.spacing
    tiled = np.pad(made, ((margin, margin), (margin, margin), (0, 0)), "wrap")
    lines = np.indices((_JOIN_LINES, _JOIN_LINES)).reshape(2, -1).T
    corners = lines * made.shape[:2] // _JOIN_LINES + margin // 2
    found = library.strangeness(tiled, corners).reshape(_JOIN_LINES, _JOIN_LINES)
    return max(float(found.mean(axis).max()) for axis in (0, 1))


def _blotch(made: Array, side: int) -> float:
    """The spread of slow tone over that of the detail. `side` is the exemplar's shorter one."""
    block = min(max(round(side / _TONE_SAMPLES), 1), *made.shape[:2])
    tone = np.log(np.maximum(block_means(made, block).mean(axis=2, keepdims=True), 0) + 0.03)
    sigma = _SLOW_SHARE * side / block
    margin = math.ceil(4 * sigma)
    mirrored = np.pad(tone, ((margin, margin), (margin, margin), (0, 0)), "symmetric")
    slow = blur(mirrored, sigma, count_workers(None))[margin:-margin, margin:-margin]
    return float(slow.std() / ((tone - slow).std() + 0.02))


def _repetition(made: Array) -> float:
    """The best correlation of the Laplacian's sign, which only exact copies share.

    The picture is compared with itself, and with its mirror images, at every shift.
    """
    grey = made[:_LARGEST_REPEAT_SIDE, :_LARGEST_REPEAT_SIDE].mean(axis=2)
    laplacian = np.diff(grey, 2, axis=0)[:, 1:-1] + np.diff(grey, 2, axis=1)[1:-1]
    signs = np.sign(laplacian) * (np.abs(laplacian) > 5e-6)
    signs = (signs - signs.mean()).astype(np.float32)
    size = [-(-2 * n // 64) * 64 for n in signs.shape]
    down, across = np.ix_(*(np.abs(np.fft.fftfreq(n, 1 / n)).astype(np.float32) for n in size))
    overlap = np.maximum(1 - down / signs.shape[0], 0) * np.maximum(1 - across / signs.shape[1], 0)
    whole = np.maximum(overlap, _NARROW_OVERLAP) * signs.size * max(float(signs.var()), 1e-9)
    spectrum, best = np.fft.rfft2(signs, size), 0.0
    for mirrored in ((), (0,), (1,)):
        other = np.fft.rfft2(np.flip(signs, mirrored), size) if mirrored else spectrum
        shares = np.fft.irfft2(spectrum * other.conj(), size) / whole
        counts = (overlap >= _WIDE_OVERLAP) | (shares >= _NARROW_RECURRENCE)
        if not mirrored:
            counts &= np.maximum(down, across) >= _SHORTEST_REPEAT
        best = max(best, float(shares[counts].max(initial=0)))
    return best
