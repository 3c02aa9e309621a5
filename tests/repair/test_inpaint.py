import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import bricks, clouds, course_heights, mean_step, middle_hole, noise
from texsynx.imaging.pyramid import push_pull_fill

METHODS = ["auto", "priority", "growing", "neighborhood", "graphcut", "quilting", "optimization"]


@pytest.mark.parametrize("method", METHODS)
def test_only_the_hole_changes_and_its_values_are_never_read(gravel, method):
    image, hole = gravel[:64, :64] / 255.0, middle_hole((64, 64), 16)
    black, poisoned = (
        tx.inpaint(np.where(hole, value, image), hole, method=method, rng=1, workers=workers)
        for value, workers in ((0.0, 1), (np.nan, 3))
    )
    assert np.array_equal(black.array, poisoned.array)
    assert np.array_equal(black.array[~hole], image[~hole])
    roughest = 1.7 if method == "priority" else 1.5  # as in its paper, it blends no seams
    assert 0.5 < mean_step(black, hole) / mean_step(image, ~hole) < roughest
    sources = black.source.coordinates().astype(int)
    assert not hole[sources[..., 0], sources[..., 1]].any()


def test_a_fill_has_the_grain_that_a_smear_or_added_noise_lacks(gravel):
    hole = middle_hole(gravel.shape, 36)
    smear = push_pull_fill(gravel[..., None], ~hole, 1)[..., 0]
    noisy = smear + hole * np.random.default_rng(0).normal(0, 14, hole.shape)

    def misfit(picture):
        """The worst ratio, over three scales, of the detail in the hole to that around it."""
        bands = (ndimage.gaussian_laplace(np.asarray(picture, float), s) for s in (0.6, 1.5, 3))
        return max(abs(np.log(band[hole].std() / band[~hole].std())) for band in bands)

    assert misfit(tx.inpaint(gravel, hole, rng=1)) < 0.25 < 0.5 < min(map(misfit, (smear, noisy)))


def test_rows_continue_and_grain_stays_sharp():
    wall, hole = bricks((156, 150)), middle_hole((156, 150), 50)
    filled = tx.inpaint(wall, hole, rng=1).array
    assert (course_heights(filled) == 13).all()
    assert 0.85 < mean_step(filled, hole) / mean_step(wall, hole) < 1.15


@pytest.mark.parametrize("method", ["auto", "priority"])
def test_a_slanted_line_carries_on(method):
    y, x = np.indices((100, 120))
    picture = (np.where(y > 30 + x / 3, 60, 180) + noise(y.shape) // 16).astype(np.uint8)
    hole = middle_hole(y.shape, 30)
    filled = tx.inpaint(picture, hole, method=method, rng=1).array
    assert ((filled > 128) != (picture > 128))[hole].mean() < 0.03


def test_a_change_of_light_is_hidden():
    y, x = np.indices((120, 120))
    light = 200 * np.exp(-((y - 60) ** 2 + (x - 60) ** 2) / 3000.0)
    picture, hole = light + clouds(y.shape, 1.0) * 8, middle_hole(y.shape, 36)
    rim = hole & ~middle_hole(y.shape, 34)
    result = tx.inpaint(picture, hole, rng=1)
    blended, copied = result.array, result.apply(picture, "label")
    assert np.abs(blended - picture)[rim].mean() < 0.6 * np.abs(copied - picture)[rim].mean()


def test_a_calm_area_gets_no_island():
    picture = (100 + noise((200, 200)) // 32).astype(np.uint8)
    picture[:70] = clouds((70, 200), 1.5) * 255
    hole = np.zeros((200, 200), bool)
    hole[110:, 30:] = True
    assert np.abs(tx.inpaint(picture, hole, rng=1).array[hole] - 104.0).max() < 15


def test_every_kind_of_mask_marks_the_same_hole(tissue):
    hole = middle_hole(tissue.shape, 12)
    soft = np.where(hole, 200, 40).astype(np.uint8)
    masks = [hole, hole * 1, hole * np.uint16(65535), np.dstack([hole * np.uint8(255)] * 3), soft]
    first, *rest = (tx.inpaint(tissue, mask, rng=1).array for mask in masks)
    assert not np.array_equal(first, tissue)
    assert all(np.array_equal(first, other) for other in rest)


def test_transparent_pixels_are_the_hole_and_come_back_opaque(tissue):
    hole = middle_hole(tissue.shape, 14)
    filled = tx.inpaint(np.dstack([tissue, ~hole * np.uint8(255)]), rng=1).array
    assert (filled[..., 3] == 255).all()
    assert np.array_equal(filled[~hole, :3], tissue[~hole])


def test_an_empty_mask_changes_nothing(tissue):
    assert np.array_equal(tx.inpaint(tissue, np.zeros((80, 96), bool)), tissue)


@pytest.mark.parametrize("method", METHODS)
def test_holes_on_borders_in_corners_and_one_pixel_thin_are_filled(method):
    hole = np.zeros((70, 81), bool)
    hole[:5, :6] = hole[-3:, 30:50] = hole[20, 10:70] = hole[-1, -1] = True
    image = np.where(hole, 0, 100 + noise(hole.shape) // 8).astype(np.uint8)
    assert tx.inpaint(image, hole, method=method, rng=1).array.min() >= 80


@pytest.mark.parametrize("dtype", [bool, np.uint16, np.float16, ">f4", np.int32])
@pytest.mark.parametrize("channels", [(), (2,), (9,)])
def test_type_and_channels_are_kept(dtype, channels):
    image = (clouds((40, 44, *channels)) * 2).round().astype(dtype)
    result = tx.inpaint(image, middle_hole(image.shape, 8), rng=1)
    assert (result.array.shape, result.array.dtype) == (image.shape, image.dtype)


def test_a_nearly_full_mask_warns_and_works(gravel):
    hole = ~middle_hole(gravel.shape, 26)
    with pytest.warns(UserWarning, match="inverted"):
        assert tx.inpaint(gravel * ~hole, hole, rng=1).array[hole].std() > gravel.std() / 2


@pytest.mark.parametrize("method", METHODS)
def test_an_exemplar_can_fill_everything(gravel, method):
    blank, hole = np.zeros((30, 34), np.uint8), np.ones((30, 34), bool)
    result = tx.inpaint(blank, hole, exemplar=gravel[:50, :50], method=method, rng=1)
    assert (result.source.exemplar_numbers() == 1).all()
    assert result.array.std() > 5


def test_only_what_is_usable_is_copied(gravel):
    usable, hole = np.indices(gravel.shape)[1] < 30, middle_hole(gravel.shape, 20)
    assert tx.inpaint(gravel, hole, usable=usable, rng=1).source.coordinates()[hole, 1].max() < 30


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mask": np.ones((80, 96), bool)}, "whole image"),
        ({"mask": np.ones((96, 80), bool)}, r"\(96, 80\).*\(80, 96\)"),
        ({"mask": None}, "no transparency"),
        ({"usable": np.indices((80, 96))[0] < 2}, "as large as a patch"),
        ({"usable": np.zeros((80, 96))}, "usable marks nothing"),
        ({"image": np.full((80, 96), np.nan)}, "NaN"),
        ({"method": "magic"}, "method must be"),
    ],
)
def test_bad_input_is_named(tissue, change, message):
    with pytest.raises(tx.InputError, match=message):
        tx.inpaint(**{"image": tissue, "mask": middle_hole(tissue.shape, 10), **change})


def test_work_and_the_saved_map_follow_the_holes(tmp_path, gravel):
    image, hole = np.tile(gravel, (30, 40)), np.zeros((2880, 3840), bool)
    hole[500:520, 600:620] = hole[2000:2010, 3000:3030] = True
    result = tx.inpaint(image * ~hole, hole, rng=1)
    assert len(result.stats["holes"]) == 2
    assert result.array[hole].min() > 0
    result.source.save(tmp_path / "map.npz")
    with np.load(tmp_path / "map.npz") as saved:
        assert sum(array.size for array in saved.values()) < image.size / 20


def test_a_long_wire_is_repaired_in_parts(gravel):
    image, hole = np.tile(gravel, (3, 18)), np.zeros((288, 1728), bool)
    hole[np.arange(1728) // 7, np.arange(1728)] = True
    result = tx.inpaint(image * ~hole, hole, rng=1)
    assert len(result.stats["holes"]) > 1
    assert np.abs(result.array[hole] - image[hole].astype(int)).mean() < 10


def test_the_source_map_repairs_other_maps(tissue):
    hole, height = middle_hole(tissue.shape, 16), tissue[..., 0].astype(np.uint16) * 257
    result = tx.inpaint(tx.Material({"albedo": tissue, "height": height * ~hole}), hole, rng=1)
    assert np.array_equal(result.apply(height, "data"), result.material["height"])
    assert np.abs(result.material["height"] / 257 - result.array[..., 0])[hole].mean() < 2


@pytest.mark.parametrize(
    ("pad", "shape"),
    [(5, (90, 106)), ((0, 9), (89, 105)), (((0, 3), (8, 0)), (83, 104)), (0, (80, 96))],
)
def test_extend_pads_as_numpy_does(tissue, pad, shape):
    inside = np.pad(np.ones((80, 96), bool), pad)
    extended = tx.extend(tissue, pad, rng=1).array
    assert extended.shape[:2] == shape
    assert np.array_equal(extended[inside].reshape(tissue.shape), tissue)
    assert extended.min(axis=-1).all()


def test_extended_rows_stay_in_step():
    heights = course_heights(tx.extend(bricks((104, 120)), ((0, 0), (30, 30)), rng=1).array)
    # In a corner, a joint has sources on one side only and may slip by a pixel.
    assert np.abs(heights - 13).max() <= 1
    assert (heights == 13).mean() > 0.95


@pytest.mark.parametrize("pad", [-1, 1.5, (1, 2, 3), "4", None, 10**9, 10**30])
def test_a_bad_pad_is_refused(tissue, pad):
    with pytest.raises(tx.InputError, match="pad"):
        tx.extend(tissue, pad)


def test_priority_also_synthesizes(gravel):
    made = tx.synthesize(gravel, (60, 70), method="priority", rng=1).array
    assert 0.6 < made.std() / gravel.std() < 1.4


@pytest.mark.parametrize("side", [3, 32, 60])
def test_entire_placement_lets_patches_reach_further_and_fills_only_the_hole(gravel, side):
    hole = middle_hole(gravel.shape, side)
    made = tx.inpaint(gravel, hole, method=tx.methods.GraphCut(placement="entire"), rng=1)
    assert min(made.stats["holes"][0]["reach"]) > 0
    assert np.array_equal(made.array[~hole], gravel[~hole])
    y, x = np.rint(made.source.coordinates()[hole]).astype(int).T
    assert not hole[y, x].any()
