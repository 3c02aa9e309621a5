"""Nearest-neighbor search by tree-structured vector quantization."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from texsynx import _core
from texsynx.kernels.calling import core_errors
from texsynx.support.checks import Array, numeric_array, real_number, whole_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import choose_seed, count_workers
from texsynx.support.types import Seed

_UNLIMITED = 1 << 62
MAX_BRANCHING = 64
# Squares of queries this far out, in units of the vectors' own range, still fit a float32.
_FARTHEST = 1e15


class Neighbors(NamedTuple):
    """The Euclidean `distances` to the vectors found, and their `indices`.

    Examples
    --------
    >>> import texsynx as tx
    >>> found = tx.kernels.TSVQ([(0, 0), (10, 0), (0, 10)]).query([(13, 4)])
    >>> found.indices.tolist(), found.distances.tolist()
    ([1], [5.0])
    """

    distances: NDArray[np.float64]
    indices: NDArray[np.int64]


def tree_settings(
    *,
    branching: int,
    leaf_size: int,
    codebook: int | None,
    threshold: float,
    training: int | None,
    seed: int,
) -> _core.TreeSettings:
    def count(value: int | None, name: str) -> int:
        return _UNLIMITED if value is None else min(whole_number(value, name, 1), _UNLIMITED)

    return _core.TreeSettings(
        branching=whole_number(branching, "branching", 2, MAX_BRANCHING),
        leaf_size=count(leaf_size, "leaf_size"),
        codebook=count(codebook, "codebook"),
        threshold=threshold,
        training=count(training, "training"),
        seed=seed,
    )


class TSVQ:
    """A search tree over vectors, by tree-structured vector quantization.

    It keeps one float32 copy of the vectors; its leaves hold only their row numbers.

    Parameters
    ----------
    vectors : ArrayLike
        (n, d).
    branching : int
        Children of each node: 2 in Wei's thesis, 4 in Kwatra's.
    leaf_size : int
        A node with this many vectors or fewer is not split.
    codebook : int or None
        The most leaves. The nodes of greatest error are split first.
    threshold : float
        Nor is a node split whose vectors lie within this root-mean-square distance of its codeword.
    training : int or None
        Shape the tree from at most this many vectors. All are still searched.
    components : int or None
        Build the tree on this many principal components. Distances stay exact.
    rng : Seed
        A seed or a Generator. The default gives the same tree every time.
    workers : int or None
        Threads to use; all usable cores by default.

    References
    ----------
    .. [1] Wei and Levoy, "Fast Texture Synthesis using Tree-structured Vector Quantization", 2000.

    Examples
    --------
    >>> import texsynx as tx
    >>> found = tx.kernels.TSVQ([(0, 0), (10, 0), (0, 10)]).query([(13, 4)])
    >>> found.indices.tolist(), found.distances.tolist()
    ([1], [5.0])
    """

    def __init__(
        self,
        vectors: ArrayLike,
        *,
        branching: int = 2,
        leaf_size: int = 64,
        codebook: int | None = None,
        threshold: float = 0.0,
        training: int | None = None,
        components: int | None = None,
        rng: Seed = 0,
        workers: int | None = None,
    ) -> None:
        rows = numeric_array(vectors, "vectors")
        if rows.ndim != 2 or not rows.size:
            raise InputError(f"vectors must have shape (n, d) and not be empty, not {rows.shape}")
        self._dimensions, self._workers = rows.shape[1], count_workers(workers)
        low, high = float(rows.min()), float(rows.max())
        if not np.isfinite(high - low):
            raise InputError("vectors holds NaN or infinity; replace those values")
        # An offset and a power of two keep float32's precision for any range.
        self._origin = low if abs(low) > 16 * (high - low) else 0.0
        self._unit = 2.0 ** int(np.frexp(high - low)[1] - 1) if high > low else 1.0
        kept = 0 if components is None else whole_number(components, "components", 1, rows.shape[1])
        settings = tree_settings(
            branching=branching,
            leaf_size=leaf_size,
            codebook=codebook,
            threshold=min(real_number(threshold, "threshold") / self._unit, _FARTHEST) ** 2,
            training=training,
            seed=choose_seed(rng),
        )
        with core_errors():
            self._search = _core.VectorSearch(self._prepare(rows), settings, kept, self._workers)

    @property
    def leaf_count(self) -> int:
        """The size of the codebook."""
        return self._search.leaves()

    def query(
        self, queries: ArrayLike, *, leaves: int | None = 1, mask: ArrayLike | None = None
    ) -> Neighbors:
        """Find a near vector for each of (m, d) queries.

        Parameters
        ----------
        queries : ArrayLike
            (m, d), or one query of shape (d,).
        leaves : int or None
            How many leaves to search, the most promising first. None compares every vector, which
            is exact.
        mask : ArrayLike or None
            (d,) or (m, d), True for the dimensions that count. The others are never read.

        Returns
        -------
        Neighbors
            The distance to the vector found for each query, and its row.
        """
        given = numeric_array(queries, "queries")
        if given.ndim not in (1, 2) or given.shape[-1] != self._dimensions:
            raise InputError(f"queries must have shape (m, {self._dimensions}), not {given.shape}")
        rows, weights = np.atleast_2d(given), None
        if mask is not None:
            counted = numeric_array(mask, "mask") != 0
            if counted.shape not in (given.shape, given.shape[-1:]):
                raise InputError(f"mask has shape {counted.shape}, but queries has {given.shape}")
            rows = np.where(counted, rows, np.float64(self._origin))
            weights = _padded(np.atleast_2d(counted))
        if rows.size:
            reach = max(self._origin - float(rows.min()), float(rows.max()) - self._origin)
            if not reach / self._unit <= _FARTHEST:
                raise InputError(
                    "queries holds NaN, infinity or values far beyond the vectors' range"
                )
        count = 0 if leaves is None else min(whole_number(leaves, "leaves", 1), _UNLIMITED)
        with core_errors():
            padded = self._prepare(rows)
            squares, indices = self._search.query(padded, weights, count, self._workers)
        distances = np.sqrt(squares, dtype=np.float64) * self._unit
        return Neighbors(distances.reshape(given.shape[:-1]), indices.reshape(given.shape[:-1]))

    def _prepare(self, rows: Array) -> Array:
        require_memory(12 * rows.size, f"a search over {rows.shape} values", "use fewer vectors")
        if self._origin or not 2.0**-60 < self._unit < 2.0**60:
            return _padded((rows.astype(np.float64) - self._origin) / self._unit)
        padded = _padded(rows)
        padded *= np.float32(1 / self._unit)
        return padded


def _padded(rows: Array) -> Array:
    padded = np.zeros((len(rows), -(-rows.shape[1] // _core.LANES) * _core.LANES), np.float32)
    padded[:, : rows.shape[1]] = rows
    return padded
