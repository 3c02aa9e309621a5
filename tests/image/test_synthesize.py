import dataclasses

import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import bricks, clouds, copied_from, course_heights, noise, wrap_step
from texsynx.methods import GraphCut, Quilting

PLACEMENTS = ["auto", "subpatch", "entire", "random"]
METHODS = [*(GraphCut(placement=name) for name in PLACEMENTS), Quilting(), GraphCut(exact=True)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("tileable", [False, True])
def test_every_cell_is_a_copy_of_its_source(tissue, method, tileable):
    method = dataclasses.replace(method, blend="none")
    result = tx.synthesize(
        tissue, (131, 149), method=method, tileable=tileable, stretch=False, rng=1
    )
    assert np.array_equal(result.array, copied_from(result, tissue))
    assert 0 < result.source.seams().mean() < 0.15


@pytest.mark.parametrize("method", ["auto", "quilting", GraphCut(placement="entire")])
@pytest.mark.parametrize("period", [(7,), (11, 13)])
def test_a_periodic_exemplar_is_continued_exactly(method, period):
    exemplar = np.tile(noise(period), [6] * len(period))
    made = tx.synthesize(exemplar, [150] * len(period), method=method, rng=2).array
    for axis, length in enumerate(period):
        along = np.moveaxis(made, axis, 0)
        assert np.array_equal(along[length:], along[:-length])


@pytest.mark.parametrize(("room", "shape"), [((300,), (900,)), ((20, 24, 28), (36, 40, 44))])
def test_sequences_and_volumes_wrap_without_a_jump(room, shape):
    exemplar = clouds(room)
    made = [tx.synthesize(exemplar, shape, tileable=True, rng=seed).array for seed in range(5)]
    jumps = [np.abs(each - np.roll(each, 1, axis=0)).max() for each in made]
    assert made[0].shape == shape
    assert np.median(jumps) < 2 * np.abs(np.diff(exemplar, axis=0)).max()


def test_matching_and_cutting_beat_random_placement(gravel):
    def cost(**options):
        method = GraphCut(patch=40, refine=0, **options)
        made = (tx.synthesize(gravel, (200, 200), method=method, rng=seed) for seed in range(6))
        return sum(result.stats["seam_cost"] for result in made)

    assert cost(placement="subpatch") < 0.95 * cost(placement="subpatch", k=1000, trials=1)
    assert cost(placement="entire", balance=0) < cost(placement="random", trials=1)


@pytest.mark.parametrize("cost", ["plain", "gradient"])
@pytest.mark.parametrize("tileable", [False, True])
def test_refinement_lowers_the_seam_cost_and_never_raises_it(cost, tileable):
    method = GraphCut(placement="subpatch", patch=24, overlap=2, cost=cost, refine=5)
    result = tx.synthesize(clouds((80, 80)), (120, 120), method=method, tileable=tileable, rng=4)
    costs = result.stats["seam_costs"]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]


@pytest.mark.parametrize("tileable", [(True, False), (False, True)])
def test_only_the_chosen_axis_wraps(tileable):
    made = tx.synthesize(clouds((90, 90)), (160, 170), tileable=tileable, rng=5)
    wrapped = tileable.index(True)
    assert wrap_step(made, wrapped) < 1.6
    assert wrap_step(made, 1 - wrapped) > 2.5


def test_rows_stay_straight():
    made = tx.synthesize(bricks((120, 130)), (390, 400), rng=6).array
    assert set(course_heights(made)) == {13}


@pytest.mark.parametrize(
    "method", ["auto", "quilting", GraphCut(placement="entire", blend="spline")]
)
def test_only_usable_cells_are_read(gravel, method):
    usable = np.ones(gravel.shape, bool)
    usable[30:50, 40:70] = False
    made = [
        tx.synthesize(
            np.where(usable, gravel, junk),
            (140, 140),
            usable=usable,
            method=method,
            transforms=["rotate:20"],
            even_lighting=True,
            rng=7,
        ).array
        for junk in (0.0, 1e6, np.nan)
    ]
    assert np.array_equal(made[0], made[1])
    assert np.array_equal(made[0], made[2])


def test_a_small_usable_region_is_enough(gravel):
    usable = np.zeros(gravel.shape, bool)
    usable[33:47, 51:64] = True
    result = tx.synthesize(gravel, (60, 60), usable=usable, rng=8)
    assert copied_from(result, usable).all()


def test_balance_spreads_use_over_the_exemplar():
    exemplar = clouds((96, 96), 1.5)
    exemplar[:, :48] = 0.5 + (exemplar[:, :48] - 0.5) / 3  # a calm half, which matches best

    def calm_share(balance):
        result = tx.synthesize(exemplar, (300, 300), method=GraphCut(balance=balance), rng=9)
        return (result.source.coordinates()[..., 1] < 48).mean()

    assert abs(calm_share(2.0) - 0.5) < abs(calm_share(0.0) - 0.5) - 0.05


@pytest.mark.parametrize(("blend", "reach"), [("feather", 5), ("spline", 19)])
def test_blending_softens_seams_and_leaves_the_rest(blend, reach):
    exemplar = clouds((200, 200), 3)
    hard, soft = (
        tx.synthesize(exemplar, (260, 260), method=GraphCut(blend=name, blend_width=width), rng=1)
        for name, width in (("none", None), (blend, reach / 2.5))
    )
    seams = hard.source.seams()
    far = ~ndimage.maximum_filter(seams, 2 * reach + 3)
    assert far.any()
    assert np.array_equal(hard.array[far], soft.array[far])
    steps = [np.abs(np.diff(r.array, 2, axis=1))[seams[:, 1:-1]].mean() for r in (hard, soft)]
    assert steps[1] < 0.6 * steps[0]


def test_the_result_is_an_array_a_picture_and_a_recipe(tissue):
    result = tx.synthesize(tissue, (50, 120))
    assert np.asarray(result) is result.array
    assert result._repr_png_().startswith(b"\x89PNG")
    assert np.array_equal(tx.synthesize(tissue, (50, 120), rng=result.seed), result)
    assert np.array_equal(result.apply(tissue), result)


def test_progress_rises_to_one_and_can_stop_the_job(gravel):
    seen = []
    tx.synthesize(gravel, (200, 200), progress=seen.append)
    assert len(seen) > 5
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def stop(done):
        raise ValueError("enough")

    with pytest.raises(ValueError, match="enough") as caught:
        tx.synthesize(gravel, (200, 200), progress=stop)
    assert not isinstance(caught.value, tx.InputError)
