import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import texsynx as tx
from texsynx.kernels import GridSystem, cg, solving


def grid_matrix(diagonal, weights):
    cells = np.arange(diagonal.size).reshape(diagonal.shape)
    matrix = sparse.diags(diagonal.ravel())
    for axis, weight in enumerate(weights):
        ends = (
            c.take(range(weight.shape[axis]), axis).ravel()
            for c in (cells, np.roll(cells, -1, axis))
        )
        first, second = (sparse.eye(cells.size).tocsr()[end] for end in ends)
        matrix = matrix + (first - second).T @ sparse.diags(weight.ravel()) @ (first - second)
    return matrix.tocsr()


def random_grid(seed, shape, wrap):
    rng = np.random.default_rng(seed)
    sizes = np.subtract(shape, np.eye(len(shape), dtype=int) * (not wrap))
    return (
        rng.random(shape) + 0.1,
        [5 * rng.random(size) for size in sizes],
        rng.standard_normal((*shape, 2)),
    )


@given(st.integers(0, 2**32), st.lists(st.integers(2, 6), min_size=1, max_size=3), st.booleans())
def test_both_forms_equal_a_dense_solve(seed, shape, wrap):
    diagonal, weights, rhs = random_grid(seed, shape, wrap)
    matrix = grid_matrix(diagonal, weights)
    want = np.linalg.solve(matrix.toarray(), rhs.reshape(-1, 2))
    for system, b in (
        (matrix, rhs.reshape(-1, 2)),
        (GridSystem(shape, diagonal, weights, wrap=wrap), rhs),
    ):
        found = cg(system, b, rtol=1e-11)
        assert found.converged
        np.testing.assert_allclose(found.x.reshape(-1, 2), want, atol=1e-8)


@pytest.mark.parametrize("form", ["grid", "banded", "shuffled"])
@pytest.mark.parametrize("rtol", [1e-4, 1e-12])
def test_a_large_system_reaches_its_tolerance_on_any_workers(form, rtol):
    diagonal, weights, rhs = random_grid(0, (300, 310), False)
    matrix, b = grid_matrix(diagonal, weights), rhs[..., 0].ravel()
    if form == "shuffled":
        order = np.random.default_rng(0).permutation(len(b))
        matrix = matrix[order][:, order]
    system = GridSystem((300, 310), diagonal, weights) if form == "grid" else matrix
    one, five = (cg(system, b, rtol=rtol, workers=count) for count in (1, 5))
    assert np.array_equal(one.x, five.x)
    assert np.linalg.norm(matrix @ one.x - b) <= rtol * np.linalg.norm(b)
    assert cg(system, b, x0=one.x, rtol=rtol).iterations == 0 < one.iterations


def test_falling_short_is_reported():
    short = cg(GridSystem((50, 50), 1e-3, 1), np.eye(50), maxiter=3)
    assert (short.converged, short.iterations) == (False, 3)
    assert short.residual > 1e-5
    indefinite = cg(sparse.diags([1.0, -1.0]), [1, 1])
    assert not indefinite.converged
    assert np.isfinite(indefinite.x).all()
    assert cg(sparse.eye(2), [0, 0], x0=[1, 1]).x.tolist() == [0, 0]


def test_bad_systems_are_refused():
    damaged = sparse.eye(3).tocsr()
    damaged.indices[1] = 99
    for call, message in [
        (lambda: cg(np.eye(3), np.ones(3)), "sparse"),
        (lambda: cg(sparse.eye(3, 4), np.ones(3)), "square"),
        (lambda: cg(sparse.eye(3), np.ones(4)), "rhs"),
        (lambda: cg(sparse.eye(3), [1, np.nan, 1]), "NaN"),
        (lambda: cg(damaged, np.ones(3)), "does not exist"),
        (lambda: GridSystem((3, 3), 1, [np.ones((3, 3)), 1]), r"\(2, 3\)"),
    ]:
        with pytest.raises(tx.InputError, match=message):
            call()


def test_a_product_equals_scipys():
    matrix = sparse.diags([1.0, -2, 3], [-70, 0, 900], (3000, 3000), "csr")
    rows = np.random.default_rng(0).random((3, 3000))
    got = solving.multiply(solving.as_csr(matrix, "matrix"), rows, 2)
    np.testing.assert_allclose(got, (matrix @ rows.T).T)


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 30), st.integers(1, 3))
def test_a_basis_fit_equals_numpys(seed, count, length, sides):
    rng = np.random.default_rng(seed)
    basis, root = rng.normal(size=(length, count)), rng.normal(size=(length, length))
    pulled, prior, forces = (
        root @ root.T @ basis,
        rng.random(count) + 0.1,
        rng.random((length, sides)),
    )
    wanted = basis @ np.linalg.solve(basis.T @ pulled + np.diag(prior), basis.T @ forces)
    np.testing.assert_allclose(solving.fit_basis(basis, pulled, prior, forces), wanted, atol=1e-8)


def test_the_core_refuses_no_workers():
    sides = np.ones((1, 4))
    with pytest.raises(tx.InputError, match="workers must be from 1"):
        solving.solve(np.ones(4), [np.zeros(4)], None, sides, 0 * sides, 1e-6, 5, workers=0)
