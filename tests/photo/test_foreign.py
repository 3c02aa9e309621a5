"""What `prepare` leaves out of a photograph, and what it keeps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import texsynx as tx
from patterns import TWELVE, bricks, clouds, noise
from texsynx.imaging.components import regions_of

SHAPE = (420, 480)
Y, X = np.indices(SHAPE)
LIGHT = np.linspace(0.7, 1, SHAPE[1])[:, None]
WALL = (0.6 * bricks(SHAPE) + 70 * clouds(SHAPE, 0.8))[..., None] * (1.1, 0.9, 0.8)
GLARE = 300 * np.exp(-((X - 250) ** 2 + (Y - 200) ** 2) / 2500)
THINGS = {
    "door": ((abs(X - 240) < 50) & (Y > 250), (60, 30, 20)),
    "sky": (Y < 140 + 0.05 * X, (120, 170, 230)),
    "skirting": (Y > 390, (230, 230, 220)),
    "foot": (((X - 150) / 35) ** 2 + ((Y - 420) / 90) ** 2 < 1, (30, 30, 50)),
    "shadow": (X + 0.6 * Y > 520, 0.5 * WALL),
    "blur": (Y < 120, ndimage.gaussian_filter(WALL, (3, 3, 0))),
    "glare": (GLARE > 200, 400),
}


def photograph(where, what):
    return (np.where(where[..., None], what, WALL) * LIGHT).clip(0, 255).astype(np.uint8)


def usable_of(photo):
    return tx.prepare(photo, corners=None).usable


@pytest.mark.parametrize("thing", THINGS)
def test_a_foreign_thing_is_left_out(thing):
    where, what = THINGS[thing]
    usable = usable_of(photograph(where, what))
    assert usable[where].mean() < 0.02
    assert usable[~where].mean() > 0.75
    assert ndimage.label(usable)[1] == 1


def test_a_knot_and_a_dark_tile_stay():
    knot = np.hypot(X - 350, Y - 300) < 18
    tile = (abs(X - 130) < 40) & (abs(Y - 130) < 40)
    assert usable_of(photograph(knot | tile, np.where(tile[..., None], WALL / 2, 30))).all()


def test_foreign_false_keeps_everything():
    assert tx.prepare(photograph(*THINGS["door"]), corners=None, foreign=False).usable.all()


def test_default_synthesis_does_not_copy_a_door():
    door = THINGS["door"][0]
    photo = photograph(*THINGS["door"])

    def share(**options):
        return tx.synthesize(photo, (700, 700), rng=1, **options).apply(door, "label").mean()

    assert share() == 0 < share(usable=np.ones(SHAPE, bool))


def test_swatches_are_wholly_usable(corpus):
    for name in TWELVE:
        assert usable_of(next((corpus / "textures").glob(f"{name}.*"))).all(), name


def test_the_door_in_a_slate_wall(corpus):
    usable = usable_of(corpus / "photos" / "slate_with_door.jpg")
    door = np.zeros_like(usable)
    door[364:, 367:577] = True
    assert usable[door].mean() < 0.05
    assert usable[~door].mean() > 0.7


@given(shape=st.tuples(st.integers(1, 30), st.integers(1, 30)), seed=st.integers(0, 999))
def test_regions_are_the_connected_parts(shape, seed):
    mask = noise(shape, seed) > 110
    labels, count = ndimage.label(mask)
    want = {(labels == label + 1).tobytes() for label in range(count)}
    assert {region.tobytes() for region in regions_of(mask)} == want
