import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

import texsynx as tx
from texsynx.kernels import TSVQ


@pytest.fixture(scope="module")
def patches():
    windows = sliding_window_view(tx.samples.load("tissue"), (3, 3), (0, 1))
    return windows[:90, :90].reshape(-1, 27), windows[100::3, ::5].reshape(-1, 27)


@given(
    seed=st.integers(0, 2**32),
    count=st.integers(1, 300),
    dimensions=st.integers(1, 20),
    levels=st.sampled_from([2, 256]),
    masked=st.booleans(),
    options=st.fixed_dictionaries(
        {"leaf_size": st.integers(1, 9)},
        optional={
            "branching": st.integers(2, 7),
            "codebook": st.integers(1, 40),
            "training": st.integers(1, 99),
            "components": st.just(1),
            "threshold": st.floats(0, 50),
        },
    ),
)
def test_visiting_every_leaf_equals_exhaustive_search(
    seed, count, dimensions, levels, masked, options
):
    rng = np.random.default_rng(seed)
    vectors, queries = (rng.integers(0, levels, (n, dimensions)) for n in (count, 20))
    mask = rng.random(queries.shape) < 0.7 if masked else np.ones(dimensions, bool)
    squares = (np.square(queries[:, None] - vectors) * mask[..., None, :]).sum(axis=2)
    tree = TSVQ(vectors, **options)
    assert tree.leaf_count <= options.get("codebook", count)
    for leaves in (tree.leaf_count, None):
        found = tree.query(
            np.where(mask, queries, np.nan), leaves=leaves, mask=mask if masked else None
        )
        assert np.array_equal(found.indices, squares.argmin(axis=1))
        np.testing.assert_allclose(found.distances, np.sqrt(squares.min(axis=1)))


@pytest.mark.parametrize("options", [{}, {"branching": 4}, {"components": 8}, {"training": 2000}])
def test_error_falls_as_leaves_grows(patches, options):
    vectors, queries = patches
    tree = TSVQ(vectors, leaf_size=16, **options)
    found = [tree.query(queries, leaves=leaves).distances for leaves in (1, 4, 16, None)]
    assert (np.diff(found, axis=0) <= 0).all()
    one, four, sixteen, exact = np.mean(found, axis=1)
    assert 1.3 * exact > one > four > sixteen
    assert sixteen < 1.02 * exact
    assert not tree.query(vectors).distances.any()


@pytest.mark.parametrize("scale", [1e-3, 1e-6, 1e-22])
def test_exhaustive_search_tells_close_vectors_apart(scale):
    """Products of such vectors round to the same. A mask makes the search measure every pair."""
    rng = np.random.default_rng(0)
    vectors, queries = (scale * rng.random((n, 37)) for n in (203, 75))
    vectors[100:] += 1
    queries[40:] += 1
    tree = TSVQ(vectors)
    quick, plain = (tree.query(queries, leaves=None, mask=mask) for mask in (None, np.ones(37)))
    assert np.array_equal(quick.indices, plain.indices)
    assert np.array_equal(quick.distances, plain.distances)


def test_the_codebook_and_the_threshold_set_the_trees_size(patches):
    vectors, _ = patches
    for branching in (2, 5):
        assert TSVQ(vectors, leaf_size=1, codebook=100, branching=branching).leaf_count == 100
    sizes = [TSVQ(vectors, leaf_size=1, threshold=error).leaf_count for error in (80, 40, 20)]
    assert sizes[0] < sizes[1] < sizes[2] < len(vectors)


@pytest.mark.parametrize(
    "recode", [lambda x: x + 1e12, lambda x: x * 2.0**-200, lambda x: x * 2.0**200]
)
def test_any_range_keeps_its_precision(patches, recode):
    want = TSVQ(patches[0]).query(patches[1], leaves=None).indices
    assert np.array_equal(
        TSVQ(recode(patches[0])).query(recode(patches[1]), leaves=None).indices, want
    )


def test_the_tree_does_not_depend_on_workers_or_later_changes(patches):
    vectors = patches[0].astype(np.float32)
    one, five = (TSVQ(vectors, workers=count) for count in (1, 5))
    want = one.query(patches[1])
    vectors[:] = 0
    assert np.array_equal(five.query(patches[1]), want)
    assert five.query(np.zeros((0, 27))).indices.shape == (0,)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TSVQ(np.zeros((0, 3))), "empty"),
        (lambda: TSVQ([[np.nan]]), "NaN"),
        (lambda: TSVQ(np.eye(3), branching=1), "branching"),
        (lambda: TSVQ(np.eye(3), components=4), "components"),
        (lambda: TSVQ(np.eye(3)).query(np.eye(2)), r"\(m, 3\)"),
        (lambda: TSVQ(np.eye(3)).query([[0, np.inf, 0]]), "infinity"),
        (lambda: TSVQ(np.eye(3)).query([[0, np.nan, 0]]), "NaN"),
        (lambda: TSVQ(np.eye(3)).query(np.eye(3), leaves=0), "leaves"),
        (lambda: TSVQ(np.eye(3)).query(np.eye(3), mask=[1, 0]), "mask"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(tx.InputError, match=message):
        call()
