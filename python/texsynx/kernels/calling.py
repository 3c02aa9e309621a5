"""How arrays and errors cross to the core, where every grid has three axes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from texsynx import _core
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError

AXES = 3
T = TypeVar("T")


def three(values: Sequence[T], leading: T) -> list[T]:
    """Per-axis values, with `leading` for the axes that the grid lacks."""
    return [leading] * (AXES - len(values)) + list(values)


def _dense(array: Array, dtype: Any) -> Array:
    """As np.require would make it, which is slow for so frequent a call."""
    dense = np.asarray(array, dtype, order="C")
    return dense if dense.flags.aligned else dense.copy()


def as_grid(array: Array, dtype: Any = None) -> Array:
    """An array of one value a cell, contiguous and with three axes."""
    return _dense(array, dtype).reshape(three(array.shape, 1))


def as_cells(array: Array, dtype: Any = None) -> Array:
    """An array with channels last, contiguous and with three axes before them."""
    return _dense(array, dtype).reshape(*three(array.shape[:-1], 1), -1)


def as_bytes(mask: Array) -> Array:
    return as_grid(mask, bool).view(np.uint8)


def release_free_memory() -> None:
    """Worth its time before a very large array is made: the heap keeps what analysis freed."""
    _core.release_free_memory()


@contextmanager
def core_errors() -> Iterator[None]:
    """Turns the core's refusals into texsynx's own errors."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from error
    except MemoryError as error:
        raise LimitError("the job ran out of memory; use a smaller input or output") from error
