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
