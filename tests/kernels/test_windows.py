"""Matching and voting over windows, against slow versions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texsynx.kernels import windows

ROOM = (4, 9, 12)


@given(
    seed=st.integers(0, 2**32),
    side=st.tuples(*(st.integers(1, n) for n in ROOM)),
    shape=st.tuples(*(st.integers(1, 11) for _ in ROOM)),
    channels=st.integers(1, 5),
    masked=st.booleans(),
    workers=st.integers(1, 3),
)
def test_matches_and_votes_equal_the_slow_versions(seed, side, shape, channels, masked, workers):
    rng = np.random.default_rng(seed)
    exemplar, output = (rng.random((*size, channels), np.float32) for size in (ROOM, shape))
    falloff, bias = rng.uniform(0.1, 1, side), rng.choice([0, 1, 1.5], ROOM)
    bias[0, 0, 0] = 1
    known = rng.random(shape) < (0.7 if masked else 1)
    corners, candidates = rng.integers(shape, size=(5, 3)), rng.integers(-9, 450, (5, 40))
    candidates[:, -1] = 0
    matches, errors = windows.match(
        exemplar, bias, candidates, 0, falloff, corners, output, known if masked else None, workers
    )

    def under(corner):
        return np.ix_(
            *((at + np.arange(n)) % m for at, n, m in zip(corner, side, shape, strict=True))
        )

    def window(match):
        starts = np.unravel_index(match, ROOM)
        return exemplar[tuple(slice(at, at + n) for at, n in zip(starts, side, strict=True))]

    votes = np.zeros(output.shape)
    for corner, tried, match, error in zip(corners, candidates, matches, errors, strict=True):
        weights = falloff * known[under(corner)]
        sums = {
            each: (np.square(window(each) - output[under(corner)]).sum(axis=-1) * weights).sum()
            for each in tried
            if 0 <= each < bias.size and bias.flat[each] and window(each).shape[:-1] == side
        }
        assert sums[match] * bias.flat[match] <= 1.0001 * min(
            s * bias.flat[c] for c, s in sums.items()
        )
        np.testing.assert_allclose(error * weights.sum(), sums[match], rtol=1e-4)
        np.add.at(votes, under(corner), 2 * falloff[..., None] * window(match))
    found = windows.vote(exemplar, falloff, corners, matches, np.full(5, 2), shape, workers)
    np.testing.assert_allclose(found, votes, rtol=1e-4)


@given(st.integers(0, 2**32), st.lists(st.integers(1, 7), min_size=1, max_size=3))
def test_taps_are_read_around_the_ends(seed, shape):
    rng = np.random.default_rng(seed)
    cells = rng.random((*shape, 3), np.float32)
    corners, taps = rng.integers(0, shape, (9, len(shape))), rng.integers(0, 4, (5, len(shape)))
    wanted = [[cells[tuple((corner + tap) % shape)] for tap in taps] for corner in corners]
    assert np.array_equal(windows.read_taps(cells, corners, taps, 2), np.reshape(wanted, (9, -1)))


@given(st.integers(0, 2**32), st.sampled_from([(5000,), (70, 61), (3, 1, 800)]), st.booleans())
def test_the_agreement_equals_the_slow_version(seed, shape, masked):
    rng = np.random.default_rng(seed)
    sums, *slopes = rng.random((1 + len(shape), *shape, 3)) + 0.1
    present = rng.random(shape) < (0.8 if masked else 1)
    got = windows.agree(sums, slopes, present if masked else None, 3)
    mean, force = sums[..., :2] / sums[..., 2:], 0
    for axis, tally in enumerate(slopes):
        tally *= (present & np.roll(present, -1, axis))[..., None]
        misfit = tally[..., :2] - tally[..., 2:] * (np.roll(mean, -1, axis) - mean)
        force += np.roll(misfit, 1, axis) - misfit
        assert np.array_equal(got.edges[axis], tally[..., 2])
    assert np.array_equal(got.mass, sums[..., 2])
    np.testing.assert_allclose(np.moveaxis(got.mean, 0, -1), mean)
    np.testing.assert_allclose(np.moveaxis(got.force, 0, -1), force, atol=1e-12)
