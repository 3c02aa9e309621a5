"""A photograph's geometry is undone, from corners or unaided, and a flat one is left alone."""

import functools

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import texsynx as tx
from patterns import TWELVE, noise
from shots import distortion, masonry, pebbles, project, shoot

SHAPE = (300, 400)
RECTANGLE = np.array([(170, 180), (290, 180), (290, 260), (170, 260)], float)
SURFACES = {
    "bricks": masonry(480, 20, 50),
    "three tiles across": masonry(480, 110, 110, stagger=0),
    "planks with no ends": masonry(480, 40, 5000, stagger=0.3),
}
RAMP = np.tile(np.linspace(0, 1, 500), (400, 1))
flatten = functools.partial(tx.prepare, light=False, foreign=False)


@functools.cache
def tilted_bricks(focal=0.8):
    photo, truth = shoot(SURFACES["bricks"], SHAPE, 30, 10, 8, focal)
    return photo, truth, project(np.linalg.inv(truth), RECTANGLE)


@pytest.mark.parametrize("angles", [(25, 200, -12), (35, 70, 6)])
@pytest.mark.parametrize("name", SURFACES)
def test_lines_come_out_level_and_evenly_spaced(name, angles):
    photo, truth = shoot(SURFACES[name], SHAPE, *angles)
    assert distortion(np.eye(3), truth, SHAPE)[0] > 1.8
    spread, skew, aspect = distortion(flatten(photo).homography, truth, SHAPE)
    assert spread < 1.05 and skew < 1 and aspect < 1.05


@pytest.mark.parametrize("toward", [0, 130])
def test_a_texture_with_no_lines_comes_out_at_one_scale(toward):
    photo, truth = shoot(pebbles(640, 2.5), SHAPE, 28, toward)
    assert distortion(np.eye(3), truth, SHAPE)[0] > 1.8
    assert distortion(flatten(photo).homography, truth, SHAPE)[0] < 1.25


def test_a_turned_picture_is_leveled():
    photo, truth = shoot(SURFACES["bricks"], SHAPE, 0, roll=7)
    spread, skew, _ = distortion(flatten(photo).homography, truth, SHAPE)
    assert spread < 1.01 and skew < 0.2


@pytest.mark.parametrize(
    "flat",
    [*SURFACES.values(), pebbles(400, 3), np.full((99, 99), 7, np.uint8), noise((9, 70)), RAMP],
)
def test_a_flat_picture_is_not_resampled(flat):
    prepared = flatten(flat)
    assert np.array_equal(prepared.array, flat) and prepared.usable.all()
    assert np.array_equal(prepared.homography, np.eye(3))


@pytest.mark.filterwarnings("ignore:The photograph may be tilted")
def test_real_swatches_are_not_resampled(corpus):
    for name in set(TWELVE) - {"brick_grey"}:  # that one was shot at an angle
        flat = tx.io.read_image(next((corpus / "textures").glob(f"{name}.*")))
        assert np.array_equal(flatten(flat).array, flat), name


def test_a_doubtful_tilt_is_left_with_a_warning(corpus):
    with pytest.warns(UserWarning, match="give four corners"):
        prepared = flatten(corpus / "textures/chickpeas.png")
    assert np.array_equal(prepared.homography, np.eye(3))


def test_corners_give_the_surface_in_its_true_proportions():
    photo, truth, corners = tilted_bricks(focal=0.6)
    prepared = flatten(photo, corners=corners)
    spread, skew, aspect = distortion(prepared.homography, truth, SHAPE)
    assert spread < 1.001 and skew < 0.01 and aspect < 1.02
    places = project(
        truth @ np.linalg.inv(prepared.homography), np.argwhere(prepared.usable)[:, ::-1]
    )
    want = ndimage.map_coordinates(SURFACES["bricks"][..., 0], places.T[::-1], float)
    assert np.abs(prepared.array[prepared.usable][:, 0] - want).mean() < 3
    seen = project(np.linalg.inv(prepared.homography), np.argwhere(prepared.usable)[:, ::-1])
    assert seen.min() > -0.5 and (seen.max(axis=0) < SHAPE[::-1]).all()
    assert 0.5 < prepared.usable.mean() < 0.9


def test_crop_keeps_the_rectangle():
    photo, _, corners = tilted_bricks()
    prepared = flatten(photo, corners=corners, crop=True)
    height, width = np.subtract(prepared.usable.shape, 1)
    want = [(0, 0), (width, 0), (width, height), (0, height)]
    np.testing.assert_allclose(project(prepared.homography, corners), want, atol=1e-6)
    assert prepared.usable.all() and width / height == pytest.approx(1.5, rel=0.03)
    level = flatten(photo, corners=RECTANGLE, crop=True)
    assert np.array_equal(level.array, photo[180:261, 170:291])


def test_exif_tells_the_focal_length_where_the_picture_cannot(tmp_path):
    photo, truth = shoot(SURFACES["bricks"], SHAPE, 40, focal=52 / np.hypot(36, 24) * 5 / 4)
    corners, exif = project(np.linalg.inv(truth), RECTANGLE), Image.Exif()
    exif.get_ifd(0x8769)[0xA405] = 52
    Image.fromarray(photo).save(tmp_path / "photo.jpg", exif=exif)

    def aspect(source, **options):
        return distortion(flatten(source, corners=corners, **options).homography, truth, SHAPE)[2]

    assert aspect(photo) > 1.1
    assert aspect(tmp_path / "photo.jpg") < 1.01 and aspect(photo, focal_length=52) < 1.01


def test_the_near_side_does_not_alias_and_the_horizon_is_left_out():
    stripes = np.tile(np.uint8([[0], [255]]), (150, 400))
    prepared = flatten(stripes, corners=[(190, 60), (210, 60), (390, 290), (10, 290)])
    assert prepared.usable.size <= 3.1 * stripes.size
    x, y = np.rint(project(prepared.homography, (200, 270))).astype(int)
    assert np.ptp(prepared.array[y - 3 : y + 3, x - 3 : x + 3]) < 25
    seen = project(np.linalg.inv(prepared.homography), np.argwhere(prepared.usable)[:, ::-1])
    assert seen[:, 1].min() > 60


@pytest.mark.parametrize(
    "corners", [RECTANGLE[::-1], RECTANGLE[[0, 2, 1, 3]], RECTANGLE[:3], RECTANGLE * 50, "level"]
)
def test_bad_corners_are_refused(corners):
    with pytest.raises(tx.InputError, match="corners"):
        tx.prepare(tilted_bricks()[0], corners=corners)
