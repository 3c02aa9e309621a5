"""Optimizes a whole clip at once, so that it looks like a source clip and moves along a field.

Kwatra, "Example-based Rendering of Textural Phenomena", chapter 7.
"""

import itertools
from typing import Any

import numpy as np

from texsynx.algorithms.optimization.texture_optimization import State
from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.kernels.pictures import blur
from texsynx.methods import Optimization
from texsynx.results.votes import QuadraticTerm
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.support.run import Run

# The first window only lays out the start. Coarser levels would keep large shapes too, but their
# votes lose the grain of a source that changes fast.
_WINDOWS = ((16, 48, 48), (8, 32, 32), (4, 16, 16))
# Rounds for each window. More lower the energy, and take longer.
_ROUNDS = 2
# The start is made of blocks of this many windows along each axis, which share one offset.
_START_SPACING = 3
# What a window's disagreement with the field counts for in the search, beside its look.
_FLOW_WEIGHT = 0.7
# The flow-only start tries this many random windows. More follow the field better, and repeat.
_FIRST_TRIES = 12
# Slopes below this are noise, in squared levels.
_NOISE = 0.1
_OPTIONS = Optimization(gradient=0, robustness=0.8, balance=0)
# The solver's residual. Less follows the field more exactly, and takes longer.
_TOLERANCE = 0.03
# Contrast is restored in frequency bands that are split at these sigmas.
_BANDS = (1.0, 3.0)
# A band's largest gain. More restores more contrast, and amplifies noise.
_MOST_GAIN = 1.8


class _FlowStage(Stage):
    """Searches by eq. 31.

    For a field (u, v) that is steady across a window, a source window's flow energy is the mean of
    (It + u Ix + v Iy)². That is a dot product: six numbers from the source, six from the field.
    """

    def __init__(self, level: Level, side: Shape, field: Array, run: Run) -> None:
        shape = field.shape[:-1]
        super().__init__(level, side, shape, (False,) * 3, _OPTIONS, run, focus=4)
        self._vote_falloff += 1e-3  # or the cells at the clip's corners would have no weight
        middles = tuple((self.corners + np.array(self.side) // 2).T)
        u, v = field[middles].T
        self._window_terms = np.stack([1 + 0 * u, u * u, v * v, 2 * u, 2 * v, 2 * u * v], axis=1)
        speed = float(np.hypot(u, v).mean())
        self._exemplar_terms = _motion_moments(level, self.side, speed, run.workers)
        self._penalties = self._exemplar_terms, self._window_terms
        self._rng = np.random.default_rng(run.seed)

    def flow_matches(self, spacing: int = 1) -> Array:
        """For each window, a source that moves as the field does, whatever it looks like."""
        best, least = self.random_matches(self._rng), np.inf
        for _ in range(_FIRST_TRIES):
            sites = self.random_matches(self._rng)
            energy = np.einsum("ij,ij->i", self._exemplar_terms[sites], self._window_terms)
            best, least = np.where(energy < least, sites, best), np.minimum(energy, least)
        leaders = np.arange(len(best)).reshape(self._lattice.shape[:-1])
        for axis, count in enumerate(self._lattice.shape[:-1]):
            leaders = leaders.take(
                np.minimum(np.arange(count) // spacing * spacing + spacing // 2, count - 1), axis
            )
        leader = leaders.ravel()
        shared = best[leader] + (self.corners - self.corners[leader]) @ self._steps
        inside = (shared >= 0) & (shared < self._allowed.size)
        return np.where(inside & self._allowed.take(shared, mode="wrap"), shared, best)


def _motion_moments(level: Level, side: Shape, speed: float, workers: int) -> Array:
    """The six means at each window's corner, scaled so that a flat window gains nothing by it."""
    # The derivatives hold only for steps that are small beside the blur.
    sigma = max(0.7 * speed, 0.6)
    grey = blur(level.cells.mean(axis=-1, keepdims=True), (0, sigma, sigma), workers)[..., 0]
    following = np.roll(grey, -1, 0)
    dt, (dy, dx) = following - grey, np.gradient((following + grey) / 2, axis=(1, 2))
    paired = level.usable & np.roll(level.usable, -1, 0)
    pairs = ((dt, dt), (dx, dx), (dy, dy), (dt, dx), (dt, dy), (dx, dy))
    products = np.stack([a * b * paired for a, b in pairs], axis=-1)
    centered = blur(products, np.multiply(side, 0.25).tolist(), workers)
    means = np.roll(centered, [-(n - 1) // 2 for n in side], (0, 1, 2))
    # Only the energy beyond a window's least counts. The rest is the texture's own change, and
    # charging for it would make every window copy the one steadiest spot.
    _, xx, yy, tx, ty, xy = np.moveaxis(means, -1, 0)
    xx += _NOISE
    yy += _NOISE
    means[..., 0] = (yy * tx**2 - 2 * xy * tx * ty + xx * ty**2) / (xx * yy - xy**2)
    activity = ((speed**2 + 0.01) * (xx + yy) / 2)[..., None]
    variance = level.cells[level.usable].var(axis=0).sum()
    return np.asarray(means * (_FLOW_WEIGHT * variance / activity), np.float32).reshape(-1, 6)


def flow_energy(field: Array, present: Array | None = None) -> Any:
    """The sparse matrix F for which eq. 29 is x' F x. `field` is (frames, height, width, 2).

    Nothing flows into or out of a cell that is not `present`.
    """
    sparse, shape = need("scipy.sparse", "video"), field.shape[:-1]
    t, y, x = np.indices(shape, np.int32)[:, :-1].reshape(3, -1)
    across, down = (at + field[:-1, ..., k].ravel() for k, at in enumerate((x, y)))
    stays = (across >= 0) & (across <= shape[2] - 1) & (down >= 0) & (down <= shape[1] - 1)
    t, y, x, across, down = (each[stays] for each in (t, y, x, across, down))
    columns, values = [np.ravel_multi_index((t, y, x), shape)], [np.ones(len(t))]
    taps = [(np.floor(at), np.floor(at) + 1) for at in (down, across)]
    for row, column in itertools.product(*taps):
        landing = (t + 1, row.astype(int), column.astype(int))
        columns.append(np.ravel_multi_index(landing, shape, mode="clip"))
        values.append((np.abs(row - down) - 1) * (1 - np.abs(column - across)))
    weights, cells = np.stack(values, 1).astype(np.float32), np.stack(columns, 1)
    if present is not None and not present.all():
        weights[(~present.ravel()[cells] & (weights != 0)).any(axis=1)] = 0
    entries = weights.ravel(), cells.ravel(), np.arange(len(t) + 1) * 5
    steps = sparse.csr_array(entries, (len(t), field[..., 0].size))
    steps.eliminate_zeros()
    return (steps.T @ steps).tocsr()


def flow_volume(
    source: Level, field: Array, present: Array, strength: float, run: Run
) -> tuple[State, list[float]]:
    """The final state, and its texture energy after each round.

    Cells that are not `present` get texture too, so that the rim of an obstacle keeps its contrast.
    """
    shape, workers = field.shape[:-1], run.workers
    frames = int(np.argmin(np.append(source.usable.any(axis=(1, 2)), False)))
    room = (frames * 3 // 4, *(length // 2 for length in source.usable.shape[1:]))
    wanted = _band_strengths(source.cells, pyramid.eroded(source.usable, (0, 4, 4)), workers)
    x = np.zeros((*shape, source.cells.shape[-1]), np.float32)
    terms = [QuadraticTerm(x, matrix=flow_energy(field, present) * strength)] if strength else []
    sources, energies = None, []
    for window in run.over(_WINDOWS, len(_WINDOWS)):
        stage = _FlowStage(source, tuple(map(min, window, room)), field, run)
        if sources is None:
            stage.start(stage.flow_matches(_START_SPACING))
            sources = stage.sources()
            x = source.cells.reshape(-1, x.shape[-1])[sources]
            continue
        stage.start(stage.matches_from(sources))
        for _ in range(_ROUNDS):
            x = stage.match(x).solve(source.cells, shape, workers, terms, tolerance=_TOLERANCE)
            x = _restored(x, wanted, workers)
            energies.append(float(stage.errors.mean()))
        sources = stage.sources()
    return State(x, stage.votes(), stage.sources()), energies


def _bands(x: Array, workers: int) -> list[Array]:
    """Fine detail, coarser detail and the rest, within each frame."""
    smooth = [x, *(blur(x, (0, sigma, sigma), workers) for sigma in _BANDS), x.mean(axis=(0, 1, 2))]
    return [finer - coarser for finer, coarser in itertools.pairwise(smooth)]


def _band_strengths(x: Array, where: Array, workers: int) -> list[float]:
    x = np.where(where[..., None], x, x[where].mean(axis=0)) if where.any() else x
    return [float(band[where].std()) if where.any() else 0 for band in _bands(x, workers)]


def _restored(x: Array, wanted: list[float], workers: int) -> Array:
    """Restore each band's contrast. Averaging lowers it, which would favor ever flatter matches."""
    for band, strength in zip(_bands(x, workers), wanted, strict=True):
        x = x + band * float(np.clip(strength / (band.std() + 1e-6), 1, _MOST_GAIN) - 1)
    return x
