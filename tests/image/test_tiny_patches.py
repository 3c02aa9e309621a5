"""Patches that are tiny beside their atlas are searched for by sampling."""

import numpy as np
import pytest

import texsynx as tx
from texsynx.algorithms.patch import sizing
from texsynx.methods import GraphCut, Quilting

TISSUE = tx.samples.load("tissue")[:96, :96]


@pytest.fixture(autouse=True)
def small_budget(monkeypatch):
    monkeypatch.setattr(sizing, "_FEWEST_PLACES", 0)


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
    monkeypatch.setattr(sizing, "_FEWEST_PLACES", 1 << 40)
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
