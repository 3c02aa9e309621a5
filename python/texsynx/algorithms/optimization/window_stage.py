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


def padded(cells: Array) -> Array:
    """Float32 cells with channels in whole words, as the search wants them."""
    full = np.zeros((*cells.shape[:-1], -(-cells.shape[-1] // 4) * 4), np.float32)
    full[..., : cells.shape[-1]] = cells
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
    ) -> None:
        """Votes fall off by the power `focus` of the fall-off that matches use."""
        side = tuple(map(min, side, shape))
        self.level, self.side, self.shape = level, side, shape
        self._options, self._workers, self._wrap = options, run.workers, wrap
        self._cells = padded(level.cells)
        self._allowed = fits_window(level.usable, side)
        self._steps = np.array(self._allowed.strides)  # of a bool array, so in cells
        self._starts = [
            spread(length, n, n - max(n // 4, 1), wraps)
            for length, n, wraps in zip(shape, side, wrap, strict=True)
        ]
        self._lattice = np.stack(np.meshgrid(*self._starts, indexing="ij"), axis=-1)
        self.corners = self._lattice.reshape(-1, len(shape))
        bells = [np.exp(-0.5 * ((np.arange(n) - (n - 1) / 2) / (_FALLOFF * n)) ** 2) for n in side]
        bell = functools.reduce(np.multiply.outer, bells)
        self._falloff = bell if options.falloff else np.ones(side)

        self._vote_falloff = self._falloff**focus
        # A cost that is added to each match's error; see cpp/solve/windows.hpp.
        self._penalties: tuple[Array, Array] | None = None

        self._indexed = np.flatnonzero(self._allowed)
        if len(self._indexed) > _MAX_INDEXED:
            rng = np.random.default_rng(run.seed)
            self._indexed = rng.choice(self._indexed, _MAX_INDEXED, replace=False)
        places = np.transpose(np.unravel_index(self._indexed, self._allowed.shape))
        vectors = self._descriptors(level.cells, places)
        self._tree = TSVQ(vectors, branching=4, leaf_size=32, rng=run.seed, workers=run.workers)

    def random_matches(self, rng: "np.random.Generator") -> Array:
        return np.asarray(rng.choice(self._indexed, len(self.corners)))

    def matches_from(self, index: Array) -> Array:
        """The matches that agree with a map of sources at each window's middle."""
        half = np.array(self.side) // 2
        return np.asarray(index[tuple(((self.corners + half) % self.shape).T)] - half @ self._steps)

    def nearest_allowed(self, matches: Array) -> Array:
        """The matches, with each that may not be used moved to the next that may."""
        sites = np.flatnonzero(self._allowed)
        return sites.take(np.searchsorted(sites, matches), mode="clip")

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
        if known is None:
            found = self._tree.query(self._descriptors(x, self.corners), leaves=_LEAVES)
        else:
            masked = np.concatenate([np.where(known[..., None], x, 0), known[..., None]], -1)
            described = self._descriptors(masked, self.corners)
            described = described.reshape(len(self.corners), -1, x.shape[-1] + 1)
            values, share = described[..., :-1], described[..., -1:]
            queries = (values / np.maximum(share, 1e-3)).reshape(len(values), -1)
            mask = np.broadcast_to(share > 0.5, values.shape).reshape(queries.shape)
            found = self._tree.query(queries, leaves=_LEAVES, mask=mask)
        candidates = [self.matches, *self._propagated(), self._indexed[found.indices]]
        bias = self._allowed
        if self._options.balance:
            self._usage = self._current_usage() + USAGE_MEMORY * self._usage
            bias = bias * (1 + self._options.balance * self._usage)
        self.matches, self.errors = windows.match(
            self._cells,
            bias,
            np.stack(candidates, axis=1),
            _SLIDES,
            self._falloff,
            self.corners,
            padded(x),
            known,
            self._workers,
            self._penalties,
        )
        return self.votes()

    def _current_usage(self) -> Array:
        """How much the windows around each corner are used, where 1 is the mean."""
        matches, size = self.matches, self._allowed.size
        counts = np.bincount(matches[(matches >= 0) & (matches < size)], minlength=size)
        both = np.stack([counts.reshape(self._allowed.shape), self._allowed], axis=-1)
        sigmas = [_USAGE_SHARE * n for n in self.side]
        uses, room = np.moveaxis(blur(both, sigmas, self._workers), -1, 0)
        return np.asarray(uses / np.maximum(room, 1e-3) * self._allowed.sum() / len(matches))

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

    def _propagated(self) -> list[Array]:
        """The matches that would continue each neighbor's, as in PatchMatch."""
        axes = tuple(range(len(self.shape)))
        shifts = self.matches.reshape(self._lattice.shape[:-1]) - self._lattice @ self._steps
        own = self.corners @ self._steps
        found = []
        for move in self._moves():
            proposal = np.roll(shifts, move, axes)
            for axis in np.flatnonzero(move):  # a neighbor across a wrap lies one length away
                edge = np.moveaxis(proposal, axis, 0)[0 if move[axis] > 0 else -1, ...]
                edge += move[axis] * self.shape[axis] * self._steps[axis]
            found.append(proposal.ravel() + own)
        return found

    def _descriptors(self, cells: Array, corners: Array) -> Array:
        axes = max(sum(n > 1 for n in self.side), min(len(self.side), 2))
        counts = [min(n, _SAMPLES[axes]) for n in self.side]
        spacing = np.divide(self.side, counts)
        smooth = blur(cells, (0.4 * (spacing - 1)).tolist(), self._workers)
        taps = ((np.argwhere(np.ones(counts)) + 0.5) * spacing).astype(int)
        places = np.moveaxis(corners[:, None] + taps, -1, 0)
        flat = np.ravel_multi_index(tuple(places), cells.shape[:-1], mode="wrap")
        samples: Array = smooth.reshape(-1, cells.shape[-1]).take(flat, axis=0)
        return samples.reshape(len(corners), -1)
