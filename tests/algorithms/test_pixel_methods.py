"""Neighborhood search, growing and mixtures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import texsynx as tx
from patterns import clouds, copied_from, noise, wrap_step
from texsynx.methods import Growing, Neighborhood

ORDERS = ["auto", "scanline", "random", "spiral", "independent"]


def roughness(image):
    return np.abs(np.diff(np.asarray(image, float), axis=1)).mean()


@pytest.mark.parametrize("method", [*(Neighborhood(order=order) for order in ORDERS), Growing()])
def test_the_output_copies_cells_keeps_their_grain_and_wraps(gravel, method):
    result = tx.synthesize(gravel[:64, :64], (80, 90), method=method, tileable=True, rng=1)
    assert np.array_equal(result.array, copied_from(result, gravel))
    assert roughness(result) == pytest.approx(roughness(gravel[:64, :64]), rel=0.3)
    assert wrap_step(result, 1) < 2


@pytest.mark.parametrize("method", ["neighborhood", "growing"])
@pytest.mark.parametrize("period", [(5,), (7, 6), (8, 8), (3, 4, 3)])
@pytest.mark.parametrize("tileable", [False, True])
def test_a_periodic_exemplar_is_reproduced_exactly(method, period, tileable):
    tile = noise(period)
    shape = np.multiply(period, 7)
    made = tx.synthesize(
        np.tile(tile, [5] * len(period)), shape, method=method, tileable=tileable, rng=2
    )
    shifts = (np.roll(tile, shift, range(tile.ndim)) for shift in np.ndindex(period))
    assert any(np.array_equal(made, np.tile(shifted, [7] * len(period))) for shifted in shifts)


def test_coherent_candidates_keep_the_detail_that_the_tree_alone_loses(gravel):
    plain, coherent = (
        tx.synthesize(gravel, (128, 128), method=Neighborhood(coherent=flag, size=5), rng=3)
        for flag in (False, True)
    )
    assert coherent.stats["boundaries"].mean() < 0.7 * plain.stats["boundaries"].mean()
    assert roughness(plain) < roughness(coherent) < 1.2 * roughness(gravel)


def test_diagnostics_show_error_at_patch_boundaries_and_convergence(gravel):
    result = tx.synthesize(gravel, (128, 128), method=Neighborhood(passes=4, levels=3), rng=4)
    stats = result.stats
    assert stats["locations"].shape == (128, 128, 2)
    assert (stats["best_error"] <= stats["second_error"]).all()
    assert (
        stats["best_error"][stats["boundaries"]].mean()
        > 2 * stats["best_error"][~stats["boundaries"]].mean()
    )
    finest = [record for record in stats["passes"] if record["level"] == 0]
    assert {record["level"] for record in stats["passes"]} == {0, 1, 2}
    assert finest[-1]["changed"] < finest[0]["changed"]
    assert finest[-1]["error"] < stats["passes"][0]["error"]


def test_growing_defers_poor_matches_and_still_finishes(gravel):
    def deferred(threshold):
        result = tx.synthesize(
            gravel[:32, :32], (40, 40), method=Growing(threshold=threshold), rng=5
        )
        assert (result.source.exemplar_numbers() == 0).all()
        return sum(ring["deferred"] for ring in result.stats["passes"])

    assert deferred(100) == 0 < deferred(0.1) < deferred(0)


@pytest.mark.parametrize("method", ["neighborhood", "growing"])
def test_only_usable_cells_are_read(gravel, method):
    usable = np.ones(gravel.shape, bool)
    usable[30:50, 40:70] = False
    first, second = (
        tx.synthesize(np.where(usable, gravel, junk), (50, 50), usable=usable, method=method, rng=6)
        for junk in (0.0, np.nan)
    )
    assert np.array_equal(first, second)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    axes=st.lists(
        st.tuples(st.integers(8, 19), st.integers(1, 15), st.booleans()), min_size=1, max_size=3
    ),
    order=st.sampled_from([*ORDERS, "growing", "mix"]),
    channels=st.sampled_from([1, 3, 9]),
)
def test_any_size_is_filled(seed, axes, order, channels):
    room, shape, wrap = zip(*axes, strict=True)
    exemplar = noise((*room, channels), seed)
    if order == "mix":
        result = tx.mix([exemplar, exemplar[::-1]], shape, tileable=wrap, rng=seed)
    else:
        method = Growing() if order == "growing" else Neighborhood(order=order)
        result = tx.synthesize(exemplar, shape, method=method, tileable=wrap, rng=seed)
    assert result.array.shape == (*shape, channels)
    assert (result.source.exemplar_numbers() >= 0).all()


@pytest.mark.parametrize("method", ["neighborhood", "growing"])
def test_a_constant_image_stays_constant(method):
    assert (tx.synthesize(np.full((20, 20), 7), (30, 30), method=method).array == 7).all()


def test_a_ramp_mixture_changes_its_pattern_and_is_no_cross_fade():
    fine, coarse = (
        (field - field.mean()) / field.std() for field in (clouds((96, 96), s, s) for s in (2, 4))
    )
    ramp = np.linspace(0, 1, 300)
    result = tx.mix([fine, coarse], (96, 300), weights=[1 - ramp, ramp], rng=7)
    slopes = [roughness(part) for part in np.split(result.array, 3, axis=1)]
    assert slopes[0] > 1.1 * slopes[1] > 1.2 * slopes[2]

    # Each source's share can be seen alone. In a cross-fade the two would be unrelated.
    shares = [result.apply(pair)[:, 120:180] for pair in ([fine, 0 * coarse], [0 * fine, coarse])]
    assert np.corrcoef(*map(np.ravel, shares))[0, 1] > 0.6
    assert result.array[:, 120:180].std() > 0.8


def test_a_mixture_lays_together_what_its_guides_call_alike():
    """The spots are light in one exemplar and dark in the other, which misleads intensity."""
    spots = [field > np.median(field) for field in (clouds((48, 48), 3, seed) for seed in (1, 2))]
    both = [0.2 + 0.6 * spots[0], 0.8 - 0.6 * spots[1]]

    def agreement(**options):
        result, none = tx.mix(both, (40, 40), rng=1, **options), np.zeros((48, 48))
        shares = [result.apply(pair) for pair in ([1.0 * spots[0], none], [none, 1.0 * spots[1]])]
        return np.corrcoef(*map(np.ravel, shares))[0, 1]

    assert agreement(guides=spots) > 0.7
    assert agreement() < 0
    for wrong in (spots[:1], [spots[0], spots[1][1:]], [spots[0], None], [np.ones((48, 48))] * 2):
        with pytest.raises(tx.InputError, match="guides"):
            agreement(guides=wrong)


def test_a_weight_of_zero_leaves_a_source_out(gravel):
    painted = np.zeros((40, 60), np.uint8)
    painted[:, 30:] = 255
    result = tx.mix(
        [gravel // 4, 255 - gravel // 4], (40, 60), weights=[255 - painted, painted], sizes=[5, 9]
    )
    assert np.array_equal(result.array > 128, painted > 0)


def test_the_intensity_channel_aligns_patterns_of_unlike_colors():
    points = [
        ndimage.gaussian_filter(1.0 * (clouds((64, 64), 3, seed) > 0.55), 1) for seed in (1, 2)
    ]
    sources = [points[0][..., None] * (1, 0, 0), points[1][..., None] * (0, 1, 0)]

    def agreement(intensity):
        made = tx.mix(sources, (80, 80), intensity=intensity, rng=8).array
        return np.corrcoef(made[..., 0].ravel(), made[..., 1].ravel())[0, 1]

    assert agreement(8) > 0.8 > 0.5 > agreement(0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: Neighborhood(size=4), "odd"),
        (lambda x: Neighborhood(sizes=(3, 5), levels=3), "each level"),
        (lambda x: Neighborhood(order="zigzag"), "order"),
        (lambda x: Growing(window=1), "window"),
        (lambda x: tx.synthesize(x, (9, 9), method=Neighborhood(size=33)), "smaller size"),
        (lambda x: tx.synthesize(x, (9, 9), method=Neighborhood(levels=9)), "fewer levels"),
        (lambda x: tx.synthesize(x, (9, 9), method=Growing(window=33)), "smaller window"),
        (lambda x: tx.synthesize(x, (9, 9), method="neighborhood", usable=np.eye(32)), "usable"),
        (lambda x: tx.synthesize(x, (9, 9), method="growing", scale=(1, 2)), "patch method"),
        (lambda x: tx.mix(x, (9, 9)), "list"),
        (lambda x: tx.mix([x, x], (9, 9), weights=[1]), "each of the 2"),
        (lambda x: tx.mix([x, x], (9, 9), weights=[0, 0]), "all zero"),
        (lambda x: tx.mix([x, x], (9, 9), weights=[1, -1]), "negative"),
        (lambda x: tx.mix([x, x], (9, 8), weights=[1, np.ones((8, 9))]), r"\(8, 9\).*\(9, 8\)"),
        (lambda x: tx.mix([x, x], (9, 9), method="quilting"), "neighborhood"),
        (lambda x: tx.mix([x, x], (10**6, 10**6)), "memory"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(tx.InputError, match=message):
        call(noise((32, 32)))


def test_a_sparse_search_matches_as_well_with_fewer_distances(gravel, monkeypatch):
    def last_pass(side):
        return tx.synthesize(gravel, (side, side), method="neighborhood", rng=1).stats["passes"][-1]

    sparse, larger = last_pass(160), last_pass(240)
    monkeypatch.setattr("texsynx.algorithms.pixel.neighborhood._SPARSE_ABOVE", np.inf)
    full = last_pass(160)
    assert 160**2 < sparse["distances"] < 0.7 * full["distances"]
    assert sparse["error"] < 1.05 * full["error"]
    assert larger["distances"] < 1.3 * (240 / 160) ** 2 * sparse["distances"]
