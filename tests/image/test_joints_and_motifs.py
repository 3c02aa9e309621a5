"""Lines run on and large motifs stay whole, even when the exemplar shows only a few."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import texsynx as tx
from patterns import clouds
from texsynx.algorithms.patch.placement import staggered_boxes
from texsynx.algorithms.patch.sizing import PatchSize
from texsynx.imaging.lattice import Lattice

PLAIN = tx.methods.GraphCut(placement="subpatch", patch=60)


def floor(bend=0.0):
    """Two and a half tiles each way, with thin dark joints."""
    y, x = np.indices((330, 400))
    rows, columns = y + 30 + bend * np.sin(x / 90), x + 50 + bend * np.sin(y / 80)
    joints = np.minimum(np.abs(rows % 130 - 65), np.abs(columns % 160 - 80))
    return ((140 + 60 * clouds(y.shape, 3)) * np.clip(joints / 2, 0.2, 1)).astype(np.uint8)


def straight_joints(picture, axis):
    """The first of each run of lines that are dark nearly from end to end."""
    whole = ndimage.maximum_filter1d(picture < 110, 3, axis, mode="wrap").mean(1 - axis) > 0.97
    return np.flatnonzero(whole & ~np.roll(whole, 1))


@pytest.mark.parametrize(("tileable", "bend"), [(False, 0), (True, 0), (True, 2.5)])
def test_the_joints_of_a_few_large_tiles_run_right_across(tileable, bend):
    made = tx.synthesize(floor(bend), (640, 660), tileable=tileable, rng=1).array
    for axis, spacing in enumerate((130, 160)):
        gaps = np.diff(straight_joints(made, axis))
        assert len(gaps) >= 3
        assert np.abs(gaps - spacing).max() < 0.05 * spacing
    assert (made < 110).mean() < 1.15 * (floor() < 110).mean()  # no stray pieces


def test_a_straightened_floor_replays_from_its_file(tmp_path):
    result = tx.synthesize(floor(2.5), (260, 320), tileable=True, rng=1)
    assert result.source.atlas.views[0].warp is not None
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(floor(2.5)), result.array)


def test_lines_are_found_in_any_part_that_is_usable():
    y, x = np.indices((330, 400))
    made = tx.synthesize(floor(), (520, 640), usable=np.abs(y - 0.8 * x) < 170, rng=2).array
    assert [len(straight_joints(made, axis)) for axis in (0, 1)] == [4, 4]


@pytest.mark.parametrize("tileable", [False, True])
def test_large_rings_stay_whole(tileable):
    y, x = np.indices((300, 300))
    centers = [(70, 80, 44), (90, 215, 36), (215, 140, 48), (290, 280, 40), (230, 5, 40)]
    rings = np.any([np.abs(np.hypot(y - b, x - a) - r + 8) < 8 for b, a, r in centers], axis=0)
    carpet = np.where(rings, 40, 190 + 30 * clouds(y.shape, 1)).astype(np.uint8)

    def share_whole(method):
        made = tx.synthesize(carpet, (600, 600), method=method, tileable=tileable, rng=3).array
        parts = ndimage.label(made < 110)[0]
        inner = np.setdiff1d(parts, [parts[0], parts[-1], parts[:, 0], parts[:, -1]])
        areas = [ndimage.binary_fill_holes(parts == n).sum() for n in inner]
        assert len(areas) >= (5 if method == "auto" else 1)
        return np.mean(
            [min(abs(a / (np.pi * r * r) - 1) for r in (36, 44, 48)) < 0.04 for a in areas]
        )

    assert share_whole("auto") == 1 > 0.6 > share_whole(PLAIN)


@given(st.data(), st.integers(1, 3))
def test_staggered_patches_cover_the_output_and_are_never_too_large(data, axes):
    def each(strategy):
        return np.array(data.draw(st.lists(strategy, min_size=axes, max_size=axes)))

    side, wrap = each(st.integers(3, 12)), each(st.booleans())
    shape = tuple((side + each(st.integers(2, 30))).tolist())
    covered = np.zeros(shape, bool)
    for lo, hi in staggered_boxes(shape, wrap, PatchSize(side, side // 3, 0 * side, 0 * side)):
        assert (hi - lo <= side).all()
        covered[np.ix_(*(np.arange(a, b) % n for a, b, n in zip(lo, hi, shape, strict=True)))] = (
            True
        )
    assert covered.all()


def test_large_tiles_are_scaled_to_fit_a_size_that_splits_their_period():
    checkers = Lattice(np.array([(1, 1), (1, -1)]) / 680, is_tiling=True)
    matrix = checkers.stretch_to_tile((1024, 1024), (True, True))
    turns = checkers.waves @ matrix * 1024
    assert np.allclose(turns, np.rint(turns))
    assert np.allclose(matrix, matrix[0, 0] * np.eye(2))
