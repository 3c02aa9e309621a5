"""Patches that are tiny beside their atlas are searched for by sampling, and make only a pool."""

import numpy as np
import pytest

import texsynx as tx
from texsynx.algorithms.patch import budget
from texsynx.methods import GraphCut, Quilting

TISSUE = tx.samples.load("tissue")[:96, :96]


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setattr(budget, "_FEWEST_PLACES", 0)


def test_the_search_does_not_grow_with_the_atlas():
    counts = [
        tx.synthesize(TISSUE, (48, 48), method=GraphCut(patch=8), transforms=poses, rng=1).stats
        for poses in ((), ("mirror", "rotate"))
    ]
    assert 0 < counts[0]["search_samples"] == counts[1]["search_samples"] < TISSUE[..., 0].size


def test_seams_are_nearly_those_of_a_full_search(monkeypatch):
    def cost():
        method = GraphCut(patch=10)
        return tx.synthesize(TISSUE, (64, 64), method=method, rng=1).stats["seam_cost"]

    sampled = cost()
    monkeypatch.setattr(budget, "_FEWEST_PLACES", 1 << 40)
    assert sampled < 1.25 * cost()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tileable": True, "transforms": "mirror"},
        {"scale": (1, 1.3)},
        {"method": Quilting()},
        {"method": GraphCut(placement="random")},
    ],
)
def test_a_tight_mask_is_kept_to_on_any_workers(options):
    usable = (np.indices((96, 96)) % 16 < 12).all(axis=0)
    one, three = (
        tx.synthesize(TISSUE, (40, 50), usable=usable, rng=1, workers=n, **options) for n in (1, 3)
    )
    assert one.stats["search_samples"] > 0
    assert one.apply(usable, kind="label").all()
    assert np.array_equal(one.array, three.array)


@pytest.fixture
def no_allowance(monkeypatch):
    monkeypatch.setattr(budget, "_STARTING_CELLS", 0)


@pytest.mark.parametrize(("patch", "overlap"), [(2, 1), (4, 1), (8, 4)])
def test_the_patches_placed_stay_a_small_share_of_the_cells(no_allowance, patch, overlap):
    method = GraphCut(patch=patch, overlap=overlap)
    result = tx.synthesize(TISSUE, (256, 256), method=method, rng=1)
    assert result.stats["patch"] == (patch, patch)
    assert result.stats["overlap"] == (overlap, overlap)
    assert np.prod(result.stats["pool"]) < 256**2 / 3
    assert result.stats["patches"] < 256**2 / 25


def test_an_overlap_of_nearly_the_whole_patch_is_reduced_with_a_warning(no_allowance):
    with pytest.warns(UserWarning, match=r"overlap \(19, 19\).*exact=True"):
        result = tx.synthesize(TISSUE, (128, 128), method=GraphCut(patch=20, overlap=19), rng=1)
    assert result.stats["overlap"] == (10, 10)


def test_a_tiny_patch_under_a_varying_scale_is_enlarged_with_a_warning(no_allowance):
    with pytest.warns(UserWarning, match=r"patch \(2, 2\).*exact=True"):
        result = tx.synthesize(TISSUE, (128, 128), method=GraphCut(patch=2), scale=(1, 1.2), rng=1)
    assert result.stats["patches"] < 128**2 / 25


def test_a_pooled_output_is_like_one_made_whole(no_allowance, monkeypatch):
    usable = np.indices((96, 96)).sum(axis=0) < 120
    given = {"method": GraphCut(patch=5), "usable": usable, "tileable": True, "rng": 1}
    pooled, again = (tx.synthesize(TISSUE, (160, 200), workers=n, **given) for n in (1, 3))
    monkeypatch.setattr(budget, "_MOST_WORK", 1e9)
    whole = tx.synthesize(TISSUE, (160, 200), **given)
    assert "pool" in pooled.stats
    assert "pool" not in whole.stats
    assert np.array_equal(pooled.array, again.array)
    assert pooled.apply(usable, kind="label").all()
    assert pooled.stats["seam_cost"] == pytest.approx(whole.stats["seam_cost"], rel=0.2)
    assert pooled.source.seams().mean() == pytest.approx(whole.source.seams().mean(), rel=0.15)


def test_the_papers_exact_setting_makes_no_pool(no_allowance):
    method = GraphCut(patch=4, exact=True)
    assert "pool" not in tx.synthesize(TISSUE[:12, :12], (64, 64), method=method, rng=1).stats


def test_a_spline_is_no_wider_than_tiny_patches_are_apart():
    tiny, usual = (
        tx.synthesize(TISSUE, (64, 64), method=GraphCut(patch=side, blend="spline"), rng=1)
        for side in (6, 40)
    )
    assert (tiny.source.blend.width, usual.source.blend.width) == (2, 8)


def test_a_mask_that_scaling_leaves_nothing_of_is_refused():
    usable = np.zeros((96, 96), bool)
    usable[:9, :9] = True
    with pytest.raises(tx.InputError, match="usable has no region"):
        tx.synthesize(TISSUE, (32, 32), usable=usable, scale=1 / 8)
