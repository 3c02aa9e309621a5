"""Conjugate gradients on sparse matrices and on grids."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texsynx import _core
from texsynx.kernels.calling import as_grid, core_errors, three
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers

Csr = tuple[Array, Array, Array]
_MOST_ENTRIES = 2**31 - 1


class Solution(NamedTuple):
    """`x`, its `iterations`, whether it `converged`, and its relative `residual`.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> system = tx.kernels.GridSystem((8, 8), diagonal=1, weights=10)
    >>> solution = tx.kernels.cg(system, np.eye(8))
    >>> solution.converged, round(solution.x.sum())
    (True, 8)
    """

    x: Array
    iterations: int
    converged: bool
    residual: float
    """|rhs - A x| / |rhs|, for the worst right-hand side."""


class GridSystem:
    """A diagonal plus a weighted Laplacian, applied with no matrix.

    Row i of A x is `diagonal[i] * x[i]` plus, for each neighbor j, `weight * (x[i] - x[j])`.

    Parameters
    ----------
    shape : Sequence[int]
        The grid, of 1 to 3 axes.
    diagonal : ArrayLike
        A number, or one for each cell.
    weights : float or Sequence[ArrayLike]
        A number, or for each axis a number or an array. An array is one shorter than the grid on
        its axis, unless that axis wraps.
    wrap : bool or Sequence[bool]
        Whether the last cell of an axis neighbors the first.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> system = tx.kernels.GridSystem((8, 8), diagonal=1, weights=10)
    >>> solution = tx.kernels.cg(system, np.eye(8))
    >>> solution.converged, round(solution.x.sum())
    (True, 8)
    """

    def __init__(
        self,
        shape: Sequence[int],
        diagonal: ArrayLike = 1.0,
        weights: float | Sequence[ArrayLike] = 1.0,
        *,
        wrap: bool | Sequence[bool] = False,
    ) -> None:
        self.shape = checks.grid_shape(shape)
        self._mass = np.array(_coefficients(diagonal, self.shape, "diagonal"), float, order="C")
        self._weights = []
        wraps = checks.axis_flags(wrap, "wrap", len(self.shape))
        for axis, given in enumerate(checks.per_axis(weights, "weights", len(self.shape))):
            full = np.zeros(self.shape)
            edges = full if wraps[axis] else full[(slice(None),) * axis + (slice(-1),)]
            edges[...] = _coefficients(given, edges.shape, f"weights[{axis}]")
            self._weights.append(full)


def _coefficients(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    array = checks.numeric_array(values, name)
    if array.ndim and array.shape != shape:
        raise InputError(f"{name} must be a number or have shape {shape}, not {array.shape}")
    if array.size and not 0 <= array.min() <= array.max() < np.inf:
        raise InputError(f"{name} must be finite and not negative")
    return np.broadcast_to(array, shape)


def cg(
    matrix: Any,
    rhs: ArrayLike,
    *,
    x0: ArrayLike | None = None,
    rtol: float = 1e-5,
    maxiter: int | None = None,
    workers: int | None = None,
) -> Solution:
    """Solve a symmetric positive definite system by preconditioned conjugate gradients.

    Parameters
    ----------
    matrix : Any
        A SciPy sparse matrix, best in CSR form, or a `GridSystem`.
    rhs : ArrayLike
        One value for each row, or a grid's shape. One more axis holds several sides.
    x0 : ArrayLike or None
        Where to start, of the same shape. Zero by default.
    rtol : float
        Stop when |rhs - A x| is at most this share of |rhs|.
    maxiter : int or None
        The most iterations; ten times the number of rows by default.
    workers : int or None
        Threads to use; all usable cores by default.

    Returns
    -------
    Solution
        The float64 solution with a report. If `converged` is False, `x` is the last iterate.

    References
    ----------
    .. [1] Hestenes and Stiefel, "Methods of Conjugate Gradients for Solving Linear Systems", 1952.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> system = tx.kernels.GridSystem((8, 8), diagonal=1, weights=10)
    >>> solution = tx.kernels.cg(system, np.eye(8))
    >>> solution.converged, round(solution.x.sum())
    (True, 8)
    """
    grid = matrix if isinstance(matrix, GridSystem) else None
    csr = None if grid else as_csr(matrix, "matrix")
    size = grid._mass.size if grid else matrix.shape[0]
    b = checks.numeric_array(rhs, "rhs")
    shapes = [(size,), *([grid.shape] if grid else [])]
    if not b.size or (b.shape not in shapes and b.shape[:-1] not in shapes):
        raise InputError(f"rhs must have shape {shapes[-1]}, or one more axis, not {b.shape}")
    start = np.zeros(b.shape) if x0 is None else checks.numeric_array(x0, "x0")
    if start.shape != b.shape:
        raise InputError(f"x0 must have the shape of rhs, {b.shape}, not {start.shape}")
    largest = max(-float(b.min()), float(b.max()))
    if not np.isfinite(largest) or (x0 is not None and not np.isfinite(start).all()):
        raise InputError("rhs or x0 holds NaN or infinity; replace those values")
    # Squares of very large or small values would leave float64's range.
    unit = 1.0 if 1e-100 < largest < 1e100 else largest or 1.0
    sides = np.ascontiguousarray((b if unit == 1 else b / unit).reshape(size, -1).T, float)
    x = np.ascontiguousarray((start if x0 is None else start / unit).reshape(size, -1).T, float)
    tolerance = checks.real_number(rtol, "rtol")
    most = 10 * size if maxiter is None else min(checks.whole_number(maxiter, "maxiter"), 1 << 62)
    mass, weights = (grid._mass, grid._weights) if grid else (None, [])
    threads = count_workers(workers)
    iterations, residual = solve(mass, weights, csr, sides, x, tolerance, most, threads)
    found = (x if unit == 1 else x * unit).T.reshape(b.shape)
    return Solution(found, iterations, residual <= tolerance, residual)


def as_csr(matrix: Any, name: str) -> Csr:
    """The row starts, columns and float values of a square sparse matrix."""
    if not hasattr(matrix, "tocsr") or len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be a square SciPy sparse matrix, such as a csr_array")
    rows = matrix.tocsr()
    values = checks.numeric_array(rows.data, name)
    values = np.ascontiguousarray(values, np.float32 if values.dtype == np.float32 else float)
    if values.size and not np.isfinite([values.min(), values.max()]).all():
        raise InputError(f"{name} holds NaN or infinity; replace those values")
    if max(values.size, matrix.shape[0]) > _MOST_ENTRIES:
        raise InputError(f"{name} has over {_MOST_ENTRIES:,} entries; use a GridSystem")
    starts, columns = (np.ascontiguousarray(part, np.int32) for part in (rows.indptr, rows.indices))
    return starts, columns, values


def fit_basis(basis: Array, pulled: Array, prior: Array, forces: Array) -> Array:
    """`basis @ solve(basis.T @ pulled + diag(prior), basis.T @ forces)`, for a symmetric matrix."""
    arrays = (np.ascontiguousarray(each.T, np.float64) for each in (basis, pulled, prior, forces))
    with core_errors():
        return _core.fit_basis(*arrays).T


def _in_type(csr: Csr, like: Array) -> Csr:
    return csr[0], csr[1], csr[2].astype(like.dtype, copy=False)


def multiply(csr: Csr, rows: Array, workers: int) -> Array:
    """The matrix times each row, in the rows' float type."""
    with core_errors():
        return _core.multiply(_in_type(csr, rows), np.ascontiguousarray(rows), workers)


def solve(
    mass: Array | None,
    weights: Sequence[Array],
    csr: Csr | None,
    sides: Array,
    x: Array,
    tolerance: float,
    most: int,
    workers: int,
) -> tuple[int, float]:
    """Improve each row of contiguous `x` in place, in its own float type.

    `weights` have the grid's shape, and end in zeros on an axis that does not wrap.
    """
    edges: list[Array | None] = [as_grid(along, x.dtype) for along in weights]
    with core_errors():
        return _core.solve(
            None if mass is None else as_grid(mass, x.dtype),
            three(edges, None),
            None if csr is None else _in_type(csr, x),
            np.ascontiguousarray(sides, x.dtype),
            x,
            tolerance,
            most,
            workers,
        )
