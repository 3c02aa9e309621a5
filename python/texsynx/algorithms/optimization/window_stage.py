"""One resolution and one window size of texture optimization: its M-step and its weights.

Kwatra, "Example-based Rendering of Textural Phenomena", sections 5.1, 5.2 and 6.1.
"""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from texsynx.algorithms.patch.placement import spread
from texsynx.algorithms.usage import USAGE_MEMORY
from texsynx.imaging.pyramid import Level, fits_window
from texsynx.kernels import windows
from texsynx.kernels.pictures import blur
from texsynx.kernels.trees import TSVQ
from texsynx.methods import Optimization
from texsynx.results.votes import Votes
from texsynx.support.checks import Array, Shape
from texsynx.support.run import Run

# The tree sees a window as this many blurred samples along each axis, in 1, 2 and 3 dimensions.
_SAMPLES = {1: 8, 2: 4, 3: 3}
# The windows that the tree indexes. More find better matches, and take longer to build.
_MAX_INDEXED = 12_000
# The leaves that a query visits. More are closer to an exact search, and slower.
_LEAVES = 2
# One-cell steps of local search, which reach the windows that the tree lacks.
_SLIDES = 2
# The fall-off's sigma, as a share of the window's side.
_FALLOFF = 0.3
# Keeps a perfect match from taking all the weight, in squared levels.
_ERROR_FLOOR = 4.0
# Use of the exemplar is measured over about this share of a window.
_USAGE_SHARE = 0.2


def padded(cells: Array, side: Shape) -> Array:
    """Float32 cells. Empty channels are added if they help a window's rows fill whole vectors."""
    channels = cells.shape[-1]
    if side[-1] * channels % 8 == 0 or channels % 4 == 0:
        return np.ascontiguousarray(cells, np.float32)
    full = np.zeros((*cells.shape[:-1], -(-channels // 4) * 4), np.float32)
    full[..., :channels] = cells
    return full


class Stage:
    """Holds each window's match. Call `start`, then `match` once a round."""

    def __init__(
        self,
        level: Level,
        side: Shape,
        shape: Shape,
        wrap: Sequence[bool],
        options: Optimization,
        run: Run,
        *,
        focus: float = 1.0,
        tree_spacing: int = 1,
        step: int | None = None,
    ) -> None:
        """Votes fall off by the power `focus` of the fall-off that matches use.

        In each round one window in `tree_spacing` searches the tree, and what it finds spreads to
        the others. Windows lie `step` cells apart, by default a quarter of their side.
        """
        side = tuple(map(min, side, shape))
        self.level, self.side, self.shape = level, side, shape
        self._options, self._workers, self._wrap = options, run.workers, wrap
        self._cells = padded(level.cells, side)
        self._allowed = fits_window(level.usable, side)
        self._steps = np.array(self._allowed.strides)  # of a bool array, so in cells
        self._starts = [
            spread(length, n, n - min(step or max(n // 4, 1), n), wraps)
            for length, n, wraps in zip(shape, side, wrap, strict=True)
        ]
        self._lattice = np.stack(np.meshgrid(*self._starts, indexing="ij"), axis=-1)
        self.corners = self._lattice.reshape(-1, len(shape)).astype(np.int32)
        rng = np.random.default_rng(run.seed)
        bells = [np.exp(-0.5 * ((np.arange(n) - (n - 1) / 2) / (_FALLOFF * n)) ** 2) for n in side]
        bell = functools.reduce(np.multiply.outer, bells)
        self._falloff = bell if options.falloff else np.ones(side)

        self._vote_falloff = self._falloff**focus
        # A cost that is added to each match's error; see cpp/solve/windows.hpp.
        self._penalties: tuple[Array, Array] | None = None

        self._indexed = np.flatnonzero(self._allowed)
        if len(self._indexed) > _MAX_INDEXED:
            self._indexed = rng.choice(self._indexed, _MAX_INDEXED, replace=False)
        self._seed = run.seed
        turns = rng.permutation(len(self.corners)) % tree_spacing
        self._turns = itertools.cycle([turns == n for n in range(tree_spacing)])

    @functools.cached_property
    def _tree(self) -> TSVQ:
        places = np.transpose(np.unravel_index(self._indexed, self._allowed.shape))
        vectors = self._descriptors(self.level.cells, places)
        return TSVQ(vectors, branching=4, leaf_size=32, rng=self._seed, workers=self._workers)

    def random_matches(self, rng: "np.random.Generator") -> Array:
        return np.asarray(rng.choice(self._indexed, len(self.corners)))

    def matches_from(self, index: Array) -> Array:
        """The matches that agree with a map of sources at each window's middle."""
        half = np.array(self.side) // 2
        return np.asarray(index[tuple(((self.corners + half) % self.shape).T)] - half @ self._steps)

    def nearest_allowed(self, matches: Array) -> Array:
        """The matches, with each that may not be used moved to the next that may."""
        sites = np.flatnonzero(self._allowed)
        allowed = self._allowed.ravel()
        following = sites.take(np.cumsum(allowed) - allowed, mode="clip")
        return np.asarray(following.take(matches, mode="clip"))

    def sources(self) -> Array:
        """Each cell's source in the window whose middle is nearest."""
        nearest, offsets = [], []
        axes = zip(self._starts, self.shape, self.side, self._wrap, strict=True)
        for starts, length, n, wraps in axes:
            cells = np.arange(length)
            ends = np.concatenate([starts - length, starts]) if wraps else starts
            found = np.searchsorted((ends[1:] + ends[:-1] + n - 1) / 2, cells)
            nearest.append(found % len(starts))
            offsets.append(cells - ends[found])
        within = sum(map(np.multiply, np.ix_(*offsets), self._steps))
        corners = self.matches.reshape(self._lattice.shape[:-1])[np.ix_(*nearest)]
        return np.asarray(corners + within, np.int32)

    def start(self, matches: Array) -> None:
        """Take first matches, and forget past use."""
        self.matches, self.errors = matches, np.zeros(len(matches))
        self._usage: Array | float = 0.0

    def match(self, x: Array, known: Array | None = None) -> Votes:
        """The M-step. Each window tries its own match, its neighbors' and the tree's."""
        x = np.ascontiguousarray(x)
        valid = (
            (self.matches >= 0)
            & self._allowed.take(self.matches, mode="clip")
            & (self.matches < self._allowed.size)
        )
        askers, moves = np.flatnonzero(next(self._turns) | ~valid), self._moves()
        candidates = np.full((len(moves) + 2, len(self.corners)), -1, np.int32)
        candidates[0] = self.matches
        self._propagate(moves, candidates[1:-1])
        if len(askers):
            candidates[-1, askers] = self._search_tree(x, known, self.corners[askers])
        bias = self._allowed
        if self._options.balance:
            self._usage = self._current_usage() + USAGE_MEMORY * self._usage
            bias = bias * (1 + self._options.balance * self._usage)
        self.matches, self.errors = windows.match(
            self._cells,
            bias,
            candidates.T,
            _SLIDES,
            self._falloff,
            self.corners,
            padded(x, self.side),
            known,
            self._workers,
            self._penalties,
        )
        return self.votes()

    def _search_tree(self, x: Array, known: Array | None, corners: Array) -> Array:
        mask = None
        if known is None:
            queries = self._descriptors(x, corners)
        else:
            masked = np.concatenate([np.where(known[..., None], x, 0), known[..., None]], -1)
            described = self._descriptors(masked, corners)
            described = described.reshape(len(corners), -1, x.shape[-1] + 1)
            values, share = described[..., :-1], described[..., -1:]
            queries = (values / np.maximum(share, 1e-3)).reshape(len(values), -1)
            mask = np.broadcast_to(share > 0.5, values.shape).reshape(queries.shape)
        return self._indexed[self._tree.query(queries, leaves=_LEAVES, mask=mask).indices]

    def _current_usage(self) -> Array:
        """How much the windows around each corner are used, where 1 is the mean."""
        matches, size = self.matches, self._allowed.size
        counts = np.bincount(matches[(matches >= 0) & (matches < size)], minlength=size)
        return np.asarray(self._nearby(counts.reshape(self._allowed.shape)) * self._use_weights)

    def _nearby(self, counts: Array) -> Array:
        return blur(counts[..., None], [_USAGE_SHARE * n for n in self.side], self._workers)[..., 0]

    @functools.cached_property
    def _use_weights(self) -> Array:
        mean = len(self.corners) / np.count_nonzero(self._allowed)
        return np.asarray(1 / (np.maximum(self._nearby(self._allowed), 1e-3) * np.float32(mean)))

    def votes(self) -> Votes:
        """Iteratively reweighted least squares turns the power r into these weights."""
        weights = (self.errors + _ERROR_FLOOR) ** ((self._options.robustness - 2) / 2)
        weights /= weights.mean()
        return Votes(
            self.corners, self.matches, weights, self._vote_falloff, self._options.gradient
        )

    def _moves(self) -> list[Shape]:
        """The steps to the windows whose matches a window tries to continue."""
        return [move for move in itertools.product((-1, 0, 1), repeat=len(self.shape)) if any(move)]

    def _propagate(self, moves: Sequence[Shape], out: Array) -> None:
        """Write the matches that would continue each neighbor's, a row for each move."""
        counts = self._lattice.shape[:-1]
        own = np.asarray(sum(map(np.multiply, np.ix_(*self._starts), self._steps)), np.int32)
        shifts = self.matches.astype(np.int32).reshape(counts) - own
        for axis, length in enumerate(self.shape):  # a neighbor across a wrap lies one length away
            around = np.int32(length * self._steps[axis])
            before, after = shifts.take([-1], axis) + around, shifts.take([0], axis) - around
            shifts = np.concatenate([before, shifts, after], axis)
        for move, row in zip(moves, out, strict=True):
            beside = tuple(slice(1 - m, 1 - m + n) for m, n in zip(move, counts, strict=True))
            np.add(shifts[beside], own, out=row.reshape(counts))

    def _descriptors(self, cells: Array, corners: Array) -> Array:
        sigmas, taps = self._sampling
        return windows.read_taps(blur(cells, sigmas, self._workers), corners, taps, self._workers)

    @functools.cached_property
    def _sampling(self) -> tuple[list[float], Array]:
        """The blur under the samples that the tree sees of a window, and their places in it."""
        axes = max(sum(n > 1 for n in self.side), min(len(self.side), 2))
        counts = [min(n, _SAMPLES[axes]) for n in self.side]
        spacing = np.divide(self.side, counts)
        taps = ((np.argwhere(np.ones(counts)) + 0.5) * spacing).astype(np.int32)
        return (0.4 * (spacing - 1)).tolist(), taps
