import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from patterns import noise
from texsynx.kernels.planes import ROW, Settings, Tables, make_plane

SIDE, JUMP_COST = 20, 19
STEPS = [(0, 0), *(step for step in itertools.product((-1, 0, 1), repeat=2) if any(step))]


def small_plane(seed):
    places = np.random.default_rng(seed).integers(0, SIDE, (2, SIDE // 2, SIDE // 2, 2))
    similar = (places[0] * ROW + places[1],) * 2
    settings = Settings(6, 4, 8, 1, JUMP_COST)
    tables = Tables(noise((SIDE, SIDE, 4), seed), settings, np.zeros((0, 2)), (1, 1), similar)
    return make_plane(tables, seed), places


@given(st.integers(0, 999), st.integers(0, 1))
def test_correction_takes_the_best_of_the_continued_and_the_similar(seed, level):
    (plane, similar), size = small_plane(seed), 1 << level
    cells = plane.blurred(level).reshape(SIDE, SIDE, 4).astype(int)
    padded = np.pad(cells, [(2 * size,) * 2] * 2 + [(0, 0)], "symmetric")
    places = np.random.default_rng(seed).integers(2, SIDE - 3, (5, 5, 2))

    def cost(place, factor):
        if min(place) < 0 or max(place) > SIDE - size:
            return np.inf
        around = padded[place[0] :: size, place[1] :: size][:5, :5]
        return factor * np.square(around - cells[places[..., 0], places[..., 1]]).sum()

    offers = []
    for step in STEPS:
        own = places[2 + step[0], 2 + step[1]] - size * np.array(step)
        jumps = similar[:, own[0] // 2, own[1] // 2].T + own % 2
        offers += [(own, 16), *((jump, JUMP_COST) for jump in jumps)]
    best = min(offers, key=lambda offer: cost(*offer))[0]
    found = plane.correct(level, [-1], (0, 0), (places @ (ROW, 1)).astype(np.int32))
    assert divmod(found.item(), ROW) == tuple(best)


@given(st.integers(0, 999), st.integers(-(2**50), 2**50))
def test_a_coherent_patch_is_left_alone_and_upsamples_to_one(seed, far):
    plane = small_plane(seed)[0]
    y, x = np.indices((14, 14), np.int32)
    patch = (y + 2) * ROW + x + 4
    assert np.array_equal(plane.correct(0, [0, 3], (far, -far), patch), patch[4:-4, 4:-4])
    finer = plane.upsample(0, (2 * far + 1, 0), (13, 14), (far, 0), patch[::2, ::2].copy())
    assert np.array_equal(finer, patch[1:])
