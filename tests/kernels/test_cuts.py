import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

import texsynx as tx
from patterns import clouds

seeds = st.integers(0, 2**32)
grids = st.lists(st.integers(1, 9), min_size=1, max_size=3).map(tuple)


def random_graph(seed, nodes, count):
    rng = np.random.default_rng(seed)
    terminals = rng.integers(0, 30, (2, nodes)) * (rng.random((2, nodes)) < 0.4)
    return rng.integers(0, nodes, (count, 2)), rng.integers(0, 12, (count, 2)), *terminals


def random_grid(seed, shape):
    rng = np.random.default_rng(seed)
    weights = [
        rng.integers(0, 12, np.diff(np.zeros(shape), axis=k).shape) for k in range(len(shape))
    ]
    return weights, *(rng.integers(0, 80, (2, *shape)) * (rng.random((2, *shape)) < 0.3))


def as_graph(weights, source, sink):
    nodes = np.arange(source.size).reshape(source.shape)
    ends = [
        (np.delete(nodes, -1, k).ravel(), np.delete(nodes, 0, k).ravel()) for k in range(nodes.ndim)
    ]
    both = np.concatenate([w.ravel() for w in weights])
    return (
        np.concatenate(ends, axis=1).T,
        np.column_stack([both, both]),
        source.ravel(),
        sink.ravel(),
    )


def capacity(labels, edges, capacities, source, sink):
    first, second = labels[edges.T]
    crossing = capacities[first & ~second, 0].sum() + capacities[~first & second, 1].sum()
    return crossing + source[~labels].sum() + sink[labels].sum()


def scipy_flow(edges, capacities, source, sink):
    n = len(source)
    tails = [*edges[:, 0], *edges[:, 1], *[n] * n, *range(n)]
    heads = [*edges[:, 1], *edges[:, 0], *range(n), *[n + 1] * n]
    values = np.array([*capacities[:, 0], *capacities[:, 1], *source, *sink], np.int32)
    graph = sparse.csr_matrix((values, (tails, heads)), (n + 2, n + 2))
    return maximum_flow(graph, n, n + 1).flow_value


@given(seeds, st.integers(1, 8), st.integers(0, 20))
def test_min_cut_equals_brute_force(seed, nodes, count):
    graph = random_graph(seed, nodes, count)
    labelings = itertools.product([False, True], repeat=nodes)
    cut = tx.kernels.min_cut(*graph)
    assert cut.flow == min(capacity(np.array(labels), *graph) for labels in labelings)
    assert cut.flow == capacity(cut.labels, *graph)


@given(seeds, st.integers(2, 200), st.integers(0, 700))
def test_min_cut_equals_scipy(seed, nodes, count):
    graph = random_graph(seed, nodes, count)
    cut = tx.kernels.min_cut(*graph)
    assert cut.flow == scipy_flow(*graph) == capacity(cut.labels, *graph)


@given(seeds, st.integers(2, 14), st.integers(5, 14), st.integers(0, 3), st.booleans())
def test_a_seam_from_border_to_border_equals_the_general_cut(seed, height, width, turns, islands):
    _, *terminals = random_grid(seed, (height, width))
    source, sink = np.multiply(terminals, islands)
    source[seed % height :, 0] = sink[: 1 + seed % 5, -1] = 1000
    source, sink = np.rot90(source, turns), np.rot90(sink, turns)
    weights = random_grid(seed, source.shape)[0]
    cut, general = tx.kernels.grid_cut(weights, source, sink), as_graph(weights, source, sink)
    assert cut.flow == scipy_flow(*general)
    assert np.array_equal(cut.labels.ravel(), tx.kernels.min_cut(*general).labels)


@given(seeds, st.integers(7, 16), st.integers(7, 16), st.booleans(), st.booleans())
def test_a_closed_seam_equals_the_general_cut(seed, height, width, swapped, islands):
    weights, *terminals = random_grid(seed, (height, width))
    inner, outer = np.multiply(terminals, islands)
    outer[[0, -1]] = outer[:, [0, -1]] = 1000
    inner[1 + seed % (height - 3), 1 + seed % (width - 3) :][:2] = 1000
    source, sink = (outer, inner) if swapped else (inner, outer)
    cut, general = tx.kernels.grid_cut(weights, source, sink), as_graph(weights, source, sink)
    assert cut.flow == scipy_flow(*general)
    assert np.array_equal(cut.labels.ravel(), tx.kernels.min_cut(*general).labels)


@given(seeds, grids, st.sampled_from([1, 10**12]))
def test_grid_cut_equals_scipy(seed, shape, scale):
    weights, source, sink = random_grid(seed, shape)
    graph = as_graph(weights, source, sink)
    cut = tx.kernels.grid_cut([w * scale for w in weights], source * scale, sink * scale)
    assert cut.labels.shape == shape
    assert cut.flow == int(scipy_flow(*graph)) * scale
    assert cut.flow == int(capacity(cut.labels.ravel(), *graph)) * scale


@pytest.mark.parametrize("shape", [(9001,), (131, 150), (21, 34, 45), (90, 1, 99), (70, 99, 1)])
def test_banded_cut_is_a_true_cut_near_the_minimum(shape):
    gap = (np.abs(clouds(shape, 3) - 0.5) * 400).astype(int) + 20
    weights = [np.delete(gap, 0, k) + np.delete(gap, -1, k) for k in range(len(shape))]
    source, sink = np.zeros((2, *shape), int)
    source[0] = sink[-1] = 10**6
    exact = tx.kernels.grid_cut(weights, source, sink)
    banded = tx.kernels.grid_cut(weights, source, sink, exact=False)
    assert banded.flow == capacity(banded.labels.ravel(), *as_graph(weights, source, sink))
    assert exact.flow <= banded.flow <= 1.1 * exact.flow


def test_banded_cut_keeps_a_constraint_of_one_cell():
    weights = [np.ones((199, 200), int), np.ones((200, 199), int)]
    source, sink = np.zeros((2, 200, 200), int)
    source[101, 77] = sink[100, 77] = sink[0, 0] = 10**6
    cut = tx.kernels.grid_cut(weights, source, sink, exact=False)
    assert cut.flow == 4
    assert np.argwhere(cut.labels).tolist() == [[101, 77]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 2]], [[1, 1]], [1, 0], [0, 1]), "does not exist"),
        (([[0, 1]], [[-1, 1]], [1, 0], [0, 1]), "negative"),
        (([[0, 1]], [[0.5, 1]], [1, 0], [0, 1]), "whole numbers"),
        (([[0, 1]], [[1, 1]], [1, 0], [0]), "sink must have shape"),
        (([[0, 1]], [[2**62, 2**62]], [1, 0], [0, 1]), "scale the values down"),
    ],
)
def test_bad_graphs_are_refused(arguments, message):
    with pytest.raises(tx.InputError, match=message):
        tx.kernels.min_cut(*arguments)


def test_weights_of_the_wrong_shape_are_refused():
    with pytest.raises(tx.InputError, match=r"weights\[1\] must have shape \(3, 3\)"):
        tx.kernels.grid_cut([np.ones((2, 4)), np.ones((3, 4))], np.ones((3, 4)), np.ones((3, 4)))
