"""Optimizes a whole clip at once, so that it looks like a source clip and moves along a field.

Kwatra, "Example-based Rendering of Textural Phenomena", chapter 7.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from texsynx.algorithms.optimization.texture_optimization import State
from texsynx.algorithms.optimization.window_stage import Stage
from texsynx.imaging import pyramid
from texsynx.imaging.pyramid import Level
from texsynx.io.video.reading import resized
from texsynx.kernels.pictures import blur
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots, QuadraticTerm
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.support.run import Run, parallel_map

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
# A window's motion is averaged on a grid this much coarser than the frames. More is quicker, and
# places the windows less exactly.
_MOMENT_STRIDE = 4
# The source's contrast is measured on one frame in this many.
_CONTRAST_STRIDE = 4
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

    def __init__(self, level: Level, products: Array, side: Shape, field: Array, run: Run) -> None:
        shape = field.shape[:-1]
        super().__init__(level, side, shape, (False,) * 3, _OPTIONS, run, focus=4)
        self._vote_falloff += 1e-3  # or the cells at the clip's corners would have no weight
        middles = tuple((self.corners + np.array(self.side) // 2).T)
        u, v = field[middles].T
        self._window_terms = np.stack([1 + 0 * u, u * u, v * v, 2 * u, 2 * v, 2 * u * v], axis=1)
        speed = float(np.hypot(u, v).mean())
        self._exemplar_terms = _motion_moments(level, products, self.side, speed, run.workers)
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


def _slope_products(level: Level, speed: float, workers: int) -> Array:
    """The six products of It, Ix and Iy, averaged over small squares of each frame."""
    # The derivatives hold only for steps that are small beside the blur.
    sigma, channels = max(0.7 * speed, 0.6), level.cells.shape[-1]
    grey = sum(np.moveaxis(level.cells, -1, 0), np.float32(0)) / channels
    grey = blur(np.asarray(grey)[..., None], (0, sigma, sigma), workers)[..., 0]
    size = tuple(-(-length // _MOMENT_STRIDE) for length in grey.shape[1:])

    def of_frame(number: int) -> Array:
        now, following = grey[number], grey[(number + 1) % len(grey)]
        paired = level.usable[number] & level.usable[(number + 1) % len(grey)]
        dt, dy, dx = (
            each * paired for each in (following - now, *np.gradient((following + now) / 2))
        )
        pairs = ((dt, dt), (dx, dx), (dy, dy), (dt, dx), (dt, dy), (dx, dy))
        return np.dstack([resized(a * b, size) for a, b in pairs])

    return np.array(parallel_map(of_frame, range(len(grey)), workers))


def _motion_moments(
    level: Level, products: Array, side: Shape, speed: float, workers: int
) -> Array:
    """The six means at each window's corner, scaled so that a flat window gains nothing by it."""
    shape = level.usable.shape
    scale = np.divide(products.shape[:-1], shape)
    means = blur(products, (0.25 * scale * side).tolist(), workers)
    # Only the energy beyond a window's least counts. The rest is the texture's own change, and
    # charging for it would make every window copy the one steadiest spot.
    _, xx, yy, tx, ty, xy = np.moveaxis(means, -1, 0)
    xx += _NOISE
    yy += _NOISE
    means[..., 0] = (yy * tx**2 - 2 * xy * tx * ty + xx * ty**2) / (xx * yy - xy**2)
    activity = ((speed**2 + 0.01) * (xx + yy) / 2)[..., None]
    sample = np.s_[::_CONTRAST_STRIDE, ::2, ::2]
    usable, planes = level.usable[sample], np.moveaxis(level.cells[sample], -1, 0)
    variance = sum(plane[usable].var() for plane in planes) if usable.any() else 0
    means *= _FLOW_WEIGHT * variance / activity

    cv2, full = need("cv2", "video"), np.zeros((*shape, 6), np.float32)
    later, down, across = (n // 2 for n in side)

    def enlarge(number: int) -> None:
        centered = cv2.resize(means[number + later], shape[:0:-1])
        full[number, : shape[1] - down, : shape[2] - across] = centered[down:, across:]

    parallel_map(enlarge, range(len(full) - later), workers)
    return full.reshape(-1, 6)


def flow_energy(field: Array, present: Array | None = None) -> Any:
    """The sparse matrix F for which eq. 29 is x' F x. `field` is (frames, height, width, 2).

    Nothing flows into or out of a cell that is not `present`.
    """
    sparse, shape = need("scipy.sparse", "video"), field.shape[:-1]
    t, y, x = np.indices(shape, np.int32)[:, :-1].reshape(3, -1)
    across, down = (at + field[:-1, ..., k].ravel() for k, at in enumerate((x, y)))
    stays = (across >= 0) & (across <= shape[2] - 1) & (down >= 0) & (down <= shape[1] - 1)
    t, y, x, across, down = (each[stays] for each in (t, y, x, across, down))
    top, left = down.astype(np.int32), across.astype(np.int32)
    below, beside = (down - top).astype(np.float32), (across - left).astype(np.float32)
    cells, weights = np.empty((len(t), 5), np.int32), np.empty((len(t), 5), np.float32)
    cells[:, 0], weights[:, 0] = (t * shape[1] + y) * shape[2] + x, 1
    for tap, (dy, dx) in enumerate(itertools.product((0, 1), repeat=2), 1):
        row, column = np.minimum(top + dy, shape[1] - 1), np.minimum(left + dx, shape[2] - 1)
        cells[:, tap] = ((t + 1) * shape[1] + row) * shape[2] + column
        weights[:, tap] = -(below if dy else 1 - below) * (beside if dx else 1 - beside)
    if present is not None and not present.all():
        weights[(~present.ravel()[cells] & (weights != 0)).any(axis=1)] = 0
    entries = weights.ravel(), cells.ravel(), np.arange(0, cells.size + 1, 5, dtype=np.int32)
    steps = sparse.csr_array(entries, (len(t), field[..., 0].size))
    steps.eliminate_zeros()
    return steps.T.tocsr() @ steps


def flow_volume(
    source: Level, field: Array, present: Array, strength: float, run: Run
) -> tuple[State, list[float]]:
    """The final state, and its texture energy after each round.

    Cells that are not `present` get texture too, so that the rim of an obstacle keeps its contrast.
    """
    shape, workers = field.shape[:-1], run.workers
    frames = int(np.argmin(np.append(source.usable.any(axis=(1, 2)), False)))
    room = (frames * 3 // 4, *(length // 2 for length in source.usable.shape[1:]))
    inner = pyramid.eroded(source.usable[::_CONTRAST_STRIDE], (0, 4, 4))
    speed = float(np.hypot(*field[:, ::2, ::2].T).mean())
    x = np.zeros((*shape, source.cells.shape[-1]), np.float32)
    # The matrix is made on one thread, so the source is measured meanwhile.
    analyses: list[Callable[[], Any]] = [
        lambda: (
            [QuadraticTerm(x, matrix=flow_energy(field, present) * strength)] if strength else []
        ),
        lambda: _band_strengths(source.cells[::_CONTRAST_STRIDE], inner, workers),
        lambda: _slope_products(source, speed, workers),
        lambda: Ballots(source.cells),
    ]
    terms, wanted, products, ballots = parallel_map(operator.call, analyses, workers)
    sources, energies = None, []
    for window in run.over(_WINDOWS, len(_WINDOWS)):
        stage = _FlowStage(source, products, tuple(map(min, window, room)), field, run)
        if sources is None:
            stage.start(stage.flow_matches(_START_SPACING))
            sources = stage.sources()
            x = source.cells.reshape(-1, x.shape[-1]).take(sources, axis=0)
            continue
        stage.start(stage.matches_from(sources))
        for _ in range(_ROUNDS):
            x = stage.match(x).solve(ballots, shape, workers, terms, tolerance=_TOLERANCE)
            x = _restored(x, wanted, workers)
            energies.append(float(stage.errors.mean()))
        sources = stage.sources()
    return State(x, stage.votes(), stage.sources()), energies


def _bands(x: Array, workers: int) -> list[Array]:
    """Fine detail, coarser detail and the rest, within each frame."""
    mean = np.array([plane.mean() for plane in np.moveaxis(x, -1, 0)])
    smooth = [x, *(blur(x, (0, sigma, sigma), workers) for sigma in _BANDS), mean]
    return [finer - coarser for finer, coarser in itertools.pairwise(smooth)]


def _band_strengths(x: Array, where: Array, workers: int) -> list[float]:
    x = np.where(where[..., None], x, x[where].mean(axis=0)) if where.any() else x
    return [float(band[where].std()) if where.any() else 0 for band in _bands(x, workers)]


def _restored(x: Array, wanted: list[float], workers: int) -> Array:
    """Restore each band's contrast. Averaging lowers it, which would favor ever flatter matches."""
    x = np.array(x, order="C")
    for band, strength in zip(_bands(x, workers), wanted, strict=True):
        band *= float(np.clip(strength / (band.std() + 1e-6), 1, _MOST_GAIN) - 1)
        x += band
    return x
