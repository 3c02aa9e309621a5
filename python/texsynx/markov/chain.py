"""A Markov chain of any order, over any symbols."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from texsynx.algorithms.sequence import chains
from texsynx.support.checks import Array, numeric_array, whole_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import choose_seed
from texsynx.support.types import Seed

History = tuple[Hashable, ...]
HistoryLike = Hashable | Iterable[Hashable]
"""One symbol, or a sequence that ends with the latest."""
_BYTES_PER_SYMBOL = 64


class Chain:
    """A Markov chain. Give its matrix, or use `Chain.fit`.

    Parameters
    ----------
    matrix : ArrayLike
        Row i holds the probabilities of each symbol after history i. With n symbols, a chain of
        order k has n^k rows, in which the latest symbol changes fastest.
    symbols : Iterable[Hashable] or None
        One for each column. They are 0, 1, 2... by default.

    Attributes
    ----------
    order
        How many earlier symbols the next one depends on.
    symbols : Iterable[Hashable] or None
        In the order of the matrix's columns.

    References
    ----------
    .. [1] Shannon, "A Mathematical Theory of Communication", 1948.

    Examples
    --------
    >>> import texsynx as tx
    >>> weather = tx.markov.Chain([[0.9, 0.1], [0.5, 0.5]], ["sun", "rain"])
    >>> weather.predict("sun"), weather.stationary().round(2).tolist()
    ('sun', [0.83, 0.17])
    """

    def __init__(self, matrix: ArrayLike, symbols: Iterable[Hashable] | None = None) -> None:
        rows = numeric_array(matrix, "matrix").astype(np.float64)
        if rows.ndim != 2 or not rows.size:
            raise InputError(f"matrix must have rows and columns, not shape {rows.shape}")
        if not ((rows >= 0) & (rows <= 1)).all() or not np.allclose(rows.sum(axis=1), 1, atol=1e-3):
            raise InputError("matrix must hold probabilities, and each row must add up to 1")
        count = rows.shape[1]
        self.symbols = _listed(range(count) if symbols is None else symbols, "symbols")
        if not len(set(self.symbols)) == len(self.symbols) == count:
            raise InputError(f"symbols must name each of the {count} columns once")
        self.order = round(np.log(len(rows)) / np.log(count)) if count > 1 else 1
        if count**self.order != len(rows):
            raise InputError(f"matrix has {len(rows)} rows; give a power of its {count} columns")
        histories = itertools.product(self.symbols, repeat=self.order)
        self._next: dict[History, dict[Hashable, float]] = {
            history: {symbol: p for symbol, p in zip(self.symbols, row, strict=True) if p}
            for history, row in zip(histories, rows.tolist(), strict=True)
        }
        self._openings = dict.fromkeys(self._next, 1.0)

    @classmethod
    def fit(cls, sequence: Iterable[Hashable], order: int = 1) -> "Chain":
        """Count what follows each run of `order` symbols."""
        chain, items = cls.__new__(cls), _listed(sequence, "sequence")
        chain.order = order = whole_number(order, "order")
        if len(items) <= order:
            raise InputError(f"{len(items)} symbols are too few for order {order}; give more")
        require_memory(len(items) * (400 + 8 * order), "the chain", "lower the order, or give less")
        counts: dict[History, Counter[Hashable]] = defaultdict(Counter)
        for end in range(order, len(items)):
            counts[tuple(items[end - order : end])][items[end]] += 1
        chain.symbols = list(dict.fromkeys(items))
        if any(all(isinstance(s, kind) for s in chain.symbols) for kind in (str, int)):
            chain.symbols.sort()
        chain._next = {history: dict(seen) for history, seen in counts.items()}
        chain._openings = {history: seen.total() for history, seen in counts.items()}
        return chain

    @property
    def histories(self) -> list[History]:
        """One for each row of the matrix. A fitted chain has only those that it saw."""
        rank = {symbol: number for number, symbol in enumerate(self.symbols)}
        return sorted(self._next, key=lambda history: [rank[symbol] for symbol in history])

    @property
    def matrix(self) -> Array:
        """The chance of each symbol, in a row for each of `histories`."""
        require_memory(40 * len(self._next) * len(self.symbols), "the matrix", "use probabilities")
        rows = (self.probabilities(history) for history in self.histories)
        return np.array([[row.get(symbol, 0.0) for symbol in self.symbols] for row in rows])

    def probabilities(self, history: HistoryLike) -> dict[Hashable, float]:
        """The chance of each next symbol, after one symbol or a sequence of them."""
        weights = self._next[self._recent(history)]
        total = sum(weights.values())
        return {symbol: weight / total for symbol, weight in weights.items()}

    def predict(self, history: HistoryLike) -> Hashable:
        """The most likely next symbol."""
        chances = self.probabilities(history)
        return max(chances, key=chances.__getitem__)

    def sample(self, length: int, *, start: HistoryLike = None, rng: Seed = None) -> list[Hashable]:
        """`length` symbols that follow `start`, or that begin anywhere. A dead end starts anew."""
        length = whole_number(length, "length")
        require_memory(length * _BYTES_PER_SYMBOL, f"a sample of {length:,}", "ask for fewer")
        history = None if start is None else self._recent(start)
        openings, tables = _cumulative(self._openings), {}
        made: list[Hashable] = []
        for uniform in np.random.default_rng(choose_seed(rng)).random(length).tolist():
            if len(made) >= length:
                break
            if history in self._next and history is not None:
                if history not in tables:
                    tables[history] = _cumulative(self._next[history])
                made.append(_pick(tables[history], uniform))
                history = (*history, made[-1])[1:]
            else:
                history = _pick(openings, uniform) if self.order else ()
                made += history or [_pick(_cumulative(self._next[()]), uniform)]
        return made[:length]

    def stationary(self) -> Array:
        """The share of a long sample that each of `symbols` takes."""
        number = {history: row for row, history in enumerate(self._next)}
        column = {symbol: at for at, symbol in enumerate(self.symbols)}
        moves = [
            (row, number.get((*history, symbol)[1:], len(number)), column[symbol], chance)
            for history, row in number.items()
            for symbol, chance in self.probabilities(history).items()
        ]
        here, there, shown, chances = map(np.array, zip(*moves, strict=True))
        opening = np.array([self._openings[history] for history in number], float)
        shares = chains.stationary(here, there, chances, opening / opening.sum())
        return np.bincount(shown, shares[here] * chances, len(self.symbols))

    def __repr__(self) -> str:
        return f"Chain(order={self.order}, symbols={len(self.symbols)})"

    def _recent(self, history: Any) -> History:
        try:
            alone = self.order == 1 and (history,) in self._next
        except TypeError:
            alone = False
        is_one = alone or not isinstance(history, Iterable)
        items = [history] if is_one else _listed(history, "history")
        recent = tuple(items[max(len(items) - self.order, 0) :])
        if recent not in self._next:
            raise InputError(
                f"nothing follows {recent!r:.60}; give {self.order} symbols that the chain knows"
            )
        return recent


def _listed(values: Any, name: str) -> list[Any]:
    try:
        items = values.tolist() if isinstance(values, np.ndarray) else list(values)
        set(items)
    except TypeError as error:
        raise InputError(f"{name} must be a sequence of symbols, such as words") from error
    return list(items)


def _cumulative(weights: dict[Any, float]) -> tuple[Sequence[Any], Sequence[float]]:
    return list(weights), list(itertools.accumulate(weights.values()))


def _pick(table: tuple[Sequence[Any], Sequence[float]], uniform: float) -> Any:
    return table[0][chains.draw(table[1], uniform)]
