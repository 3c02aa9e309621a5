"""The work that a job counts grows with its output, and gently with its exemplar."""

import pytest

import texsynx as tx
from patterns import clouds
from texsynx.methods import GraphCut

GRAVEL = tx.samples.load("gravel")
COUNTERS = ("cut_nodes", "transforms", "distances")


def work(exemplar, side, **options):
    stats = tx.synthesize(exemplar, (side, side), rng=1, **options).stats
    return {name: stats[name] for name in COUNTERS}


def test_ten_times_the_output_is_at_most_twelve_times_the_work():
    small, large = work(GRAVEL, 500), work(GRAVEL, 1581)
    for name in COUNTERS:
        assert 2 * small[name] < large[name] < 12 * small[name], name


def test_a_larger_exemplar_adds_little():
    method = GraphCut(patch=100)
    small, large = (work(clouds((side, side)), 600, method=method) for side in (200, 800))
    for name in COUNTERS:
        assert 0 < large[name] < 1.6 * small[name], name


def test_a_banded_cut_grows_with_the_seam_and_an_exact_one_with_the_area():
    def growth(exact):
        small, large = (
            work(clouds((patch + 8,) * 2), 2 * patch, method=GraphCut(patch=patch, exact=exact))
            for patch in (60, 180)
        )
        return large["cut_nodes"] / small["cut_nodes"]

    assert growth(exact=False) < 4.5
    assert growth(exact=True) > 7


@pytest.mark.parametrize("patch", [None, 8])
def test_the_work_is_the_same_on_any_workers(patch):
    one, three = (work(GRAVEL, 200, method=GraphCut(patch=patch), workers=n) for n in (1, 3))
    assert one == three
