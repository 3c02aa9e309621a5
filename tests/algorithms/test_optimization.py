import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, sparse

import texsynx as tx
from patterns import bricks, clouds, course_heights, noise, wrap_step
from texsynx.control import Quadratic, SoftConstraint
from texsynx.methods import Optimization
from texsynx.results.votes import Ballots, QuadraticTerm, Votes

PLAIN = {"robustness": 2, "falloff": False, "gradient": 0, "balance": 0}


def optimize(exemplar, shape, tileable=False, **options):
    return tx.synthesize(exemplar, shape, method=Optimization(**options), tileable=tileable, rng=1)


@given(
    st.integers(0, 2**32),
    st.sampled_from([(9,), (5, 6), (4, 3, 4)]),
    st.sampled_from([0, 7]),
    st.booleans(),
)
def test_the_e_step_equals_a_dense_solve(seed, shape, gradient, pulled):
    rng, axes = np.random.default_rng(seed), len(shape)
    atlas, falloff = rng.random((*[7] * axes, 1)), rng.random([3] * axes).astype("f4") + 0.1
    corners = np.argwhere(np.ones(shape))[::2]
    sources, weights = (
        rng.integers(0, 5, corners.shape),
        rng.random(len(corners)).astype("f4") + 0.1,
    )
    cell = np.eye(np.prod(shape)).reshape(*shape, -1)
    rows, mass = [], np.zeros(shape)
    for corner, source, weight in zip(corners, sources, weights, strict=True):
        for p in np.argwhere(falloff):
            at, value, share = (
                tuple((corner + p) % shape),
                atlas[tuple(source + p)][0],
                weight * falloff[tuple(p)],
            )
            rows.append((cell[at], value, share))
            mass[at] += share
            for q in p + np.eye(axes, dtype=int)[p < 2]:
                slope = atlas[tuple(source + q)][0] - value
                rows.append((cell[tuple((corner + q) % shape)] - cell[at], slope, gradient * share))
    pull = QuadraticTerm(rng.random((*shape, 1)), rng.random(shape))
    rows += [
        (cell[at], pull.center[at][0], pulled * pull.weights[at] * mass[at])
        for at in np.ndindex(shape)
    ]
    system, values, shares = (np.array(column) for column in zip(*rows, strict=True))
    want = np.linalg.solve(system.T @ (system * shares[:, None]), system.T @ (values * shares))

    votes = Votes(corners, np.ravel_multi_index(sources.T, [7] * axes), weights, falloff, gradient)
    got = votes.solve(Ballots(atlas), shape, 2, terms=[pull] * pulled, tolerance=1e-9)
    np.testing.assert_allclose(got.ravel(), want, atol=1e-5)


@pytest.mark.parametrize("tileable", [False, True])
def test_the_plain_energy_never_rises_within_a_level(tissue, tileable):
    passes = optimize(tissue, (70, 90), tileable, iterations=8, **PLAIN).stats["passes"]
    for _, stage in itertools.groupby(passes, lambda record: (record["level"], record["window"])):
        energies = np.array([record["energy"] for record in stage])
        assert (np.diff(energies) <= 1e-5 * energies[0]).all()
        assert energies[-1] < energies[0]


def test_several_resolutions_repair_a_twirl_that_one_cannot():
    board = (np.indices((128, 128)) // 16).sum(axis=0) % 2 * 1.0
    y, x = np.indices(board.shape) - 63.5
    turned = (x + 1j * y) * np.exp(0.9j * np.maximum(1 - np.hypot(x, y) / 56, 0) ** 1.5)
    twirled = ndimage.map_coordinates(board, [turned.imag + 63.5, turned.real + 63.5], order=1)

    def wrong(**options):
        return np.abs(
            optimize(board, board.shape, start=twirled, balance=0, **options).array - board
        ).mean()

    assert wrong() < 0.01
    assert wrong(levels=1) > 0.03


def test_the_output_keeps_its_grain_wraps_and_replays(gravel):
    seen = []
    result = optimize(gravel, (100, 120), True, callback=seen.append)
    assert np.abs(np.diff(result.array * 1.0)).mean() > 0.85 * np.abs(np.diff(gravel * 1.0)).mean()
    assert max(wrap_step(result, 0), wrap_step(result, 1)) < 1.6
    assert len(seen) == len(result.stats["energies"])
    assert seen[0].size < seen[-1].size
    assert np.abs(seen[-1].astype(int) - result.array).mean() < 1
    np.testing.assert_allclose(result.apply(gravel * 2.0 + 5), result.array * 2.0 + 5, atol=1.1)
    assert set(np.unique(result.apply(gravel // 128 * 9, kind="label"))) == {0, 9}


def test_rows_of_a_regular_pattern_meet():
    assert set(course_heights(optimize(bricks((120, 130)), (195, 200)).array)) == {13}


def test_a_soft_constraint_arranges_the_texture_and_a_firm_one_paints():
    exemplar, weight = clouds((96, 96), 4), np.zeros((64, 96))
    weight[:, :32] = weight[:, 64:] = 0.3
    target = np.where(weight > 0, np.arange(96) > 48, np.nan)
    soft = optimize(exemplar, (64, 96), control=SoftConstraint(target, weight))
    unpainted = soft.apply(exemplar)
    assert unpainted[:, 64:].mean() > unpainted[:, :32].mean() + exemplar.std()
    firm = optimize(exemplar, (64, 96), control=SoftConstraint(target, 1e4 * weight))
    np.testing.assert_allclose(firm.array[weight > 0], target[weight > 0], atol=0.01)


def test_a_users_own_energy_is_minimized(gravel):
    cells = np.arange(48 * 48).reshape(48, 48)
    gaps = (
        sparse.eye(cells.size).tocsr()[cells.ravel()]
        - sparse.eye(cells.size).tocsr()[cells[:, ::-1].ravel()]
    )
    free, mirrored = (
        optimize(gravel, (48, 48), control=c).array * 1.0
        for c in (None, Quadratic(50 * gaps.T @ gaps))
    )
    assert np.abs(mirrored - mirrored[:, ::-1]).mean() < 0.1 * np.abs(free - free[:, ::-1]).mean()


@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(st.integers(8, 21), st.integers(1, 21), st.booleans()), min_size=1, max_size=3
    ),
    st.sampled_from(["?", "u1", ">u2", "i4", "f2", "f8"]),
    st.sampled_from([1, 4, 5]),
)
def test_any_size_and_type_is_filled(axes, dtype, channels):
    room, shape, wrap = zip(*axes, strict=True)
    exemplar = (noise((*room, channels)) // 2 + 9).astype(dtype)
    made = optimize(exemplar, shape, wrap, iterations=2).array
    assert (made.shape, made.dtype) == ((*shape, channels), exemplar.dtype)
    assert exemplar.min() <= made.min() <= made.max() <= exemplar.max()


def test_only_usable_cells_are_read(gravel):
    usable = np.ones(gravel.shape, bool)
    usable[30:50, 40:70] = False
    first, second = (
        tx.synthesize(
            np.where(usable, gravel, junk), (50, 50), usable=usable, method="optimization", rng=6
        )
        for junk in (0.0, np.nan)
    )
    assert np.array_equal(first, second)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"windows": (64,)}, "smaller windows"),
        ({"levels": 9}, "fewer levels"),
        ({"start": noise((9, 9))}, r"\(9, 9\).*\(20, 20"),
        ({"control": SoftConstraint(np.full((20, 20), np.nan))}, "NaN"),
        ({"control": SoftConstraint(0, -1)}, "weight"),
        ({"control": Quadratic(sparse.eye(9))}, "a row for each cell"),
        ({"control": "firm"}, "SoftConstraint"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(tx.InputError, match=message):
        optimize(noise((32, 32)), (20, 20), **options)
