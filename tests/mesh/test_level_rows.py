import numpy as np
import pytest
import trimesh

import texsynx as tx
from buildings import box, house, mean_gradient, pipe, seen_straight_on, tilt_of_rows
from patterns import clouds
from shots import masonry
from texsynx.cli import main
from texsynx.imaging.reduction import block_means

BRICKS, Y = masonry(120, 12, 30), (0, 1, 0)
PIXEL = 2.4 / 120


def bricked(mesh, **options):
    return tx.mesh.synthesize(BRICKS, mesh, width=2.4, rng=1, **options).bake(1024)


def courses(picture):
    return picture.mean(axis=1) - picture.mean()


@pytest.fixture(scope="module")
def brick_house():
    return bricked(house())


@pytest.mark.parametrize(
    ("middle", "normal"),
    [
        ((0, 1.5, 3), (0, 0, 1)),
        ((-4, 2, 0), (-1, 0, 0)),
        ((0, 4, 1.5), (0, 3, 2)),
        ((0, 4, -1.5), (0, 3, -2)),
    ],
)
def test_courses_are_level_and_of_their_real_height(brick_house, middle, normal):
    picture = seen_straight_on(brick_house, middle, normal, Y, (120, 120), PIXEL)
    assert abs(tilt_of_rows(picture)) <= 1
    assert np.abs(np.fft.rfft(courses(picture)))[:15].argmax() == 10


def test_a_tilted_wall_has_level_courses_unless_a_direction_is_given():
    wall = box((6, 3, 0.1)).apply_transform(trimesh.transformations.rotation_matrix(0.4, (0, 0, 1)))
    level, followed = (
        tilt_of_rows(
            seen_straight_on(
                bricked(wall, orientation=way), (0, 0, 0), (0, 0, 1), Y, (90, 90), PIXEL
            )
        )
        for way in ("auto", (np.cos(0.4), np.sin(0.4), 0))
    )
    assert abs(level) <= 1
    assert followed == pytest.approx(23, abs=1)


@pytest.mark.parametrize(("x", "z"), [(4, 3), (4, -3), (-4, 3), (-4, -3)])
def test_courses_meet_at_every_corner(brick_house, x, z):
    picture = seen_straight_on(
        brick_house, (x, 1.5, z), (np.sign(x), 0, np.sign(z)), Y, (120, 60), PIXEL
    )
    assert np.corrcoef(courses(picture[:, :29]), courses(picture[:, 31:]))[0, 1] > 0.8


def test_separate_buildings_and_unwelded_walls_share_their_courses():
    annex = box((3.1, 2.3, 2)).apply_translation((3.55, -0.35, 1.5))
    picture = seen_straight_on(
        bricked(box() + annex), (2, -0.3, 2.5), (0, 0, 1), Y, (96, 160), PIXEL
    )
    assert np.corrcoef(courses(picture[:, :75]), courses(picture[:, 85:]))[0, 1] > 0.8


@pytest.mark.parametrize("axis", [Y, (1, 0, 0)])
def test_rows_go_around_a_pipe_with_no_seam(axis):
    surface, side = bricked(pipe(axis)), np.cross(axis, (0, 0, 1))
    for angle in np.arange(0, 6.28, 0.9):
        normal = np.cos(angle) * side + np.sin(angle) * np.array((0, 0, 1))
        picture = seen_straight_on(surface, normal, normal, axis, (120, 60), PIXEL)
        assert abs(tilt_of_rows(picture)) <= 1
    assert surface.stats["borders"] == 0


def test_a_floor_follows_its_edges():
    floor = box((6, 0.1, 4)).apply_transform(trimesh.transformations.rotation_matrix(0.5, Y))
    across = (np.sin(0.5), 0, np.cos(0.5))
    assert (
        abs(tilt_of_rows(seen_straight_on(bricked(floor), (0, 0, 0), Y, across, (120, 120), PIXEL)))
        <= 1
    )


@pytest.mark.parametrize("up", ["z", (0, 0, 2)])
def test_up_names_the_axis_and_the_exemplar_is_upright(up):
    ramps = np.tile(np.arange(120)[:, None] % 12 * 20, (1, 120)).astype(np.uint8)
    surface = tx.mesh.synthesize(ramps, box(), width=2.4, up=up, rng=1).bake(768)
    for normal in ((1, 0, 0), (0, -1, 0)):
        picture = seen_straight_on(surface, (0, 0, 0), normal, (0, 0, 1), (96, 96), PIXEL)
        assert np.median(np.diff(picture, axis=0)) > 12


def test_patches_keep_the_detail_of_a_large_scan():
    scan = np.tile(tx.samples.load("gravel"), (2, 2))
    size = {"width": 4.0, "vertices": 4000, "rng": 1}
    surface = tx.mesh.synthesize(scan, box((3, 3, 0.1)), **size).bake(1024)
    picture = seen_straight_on(surface, (0, 0, 0), (0, 0, 1), Y, (200, 200), 4 / scan.shape[1])
    assert surface.stats["method"] == "graphcut"
    assert mean_gradient(picture) > 0.85 * mean_gradient(scan)


def test_a_texture_with_no_direction_runs_on_over_every_edge():
    surface = tx.mesh.synthesize(clouds((96, 96), 3), box(), width=2, rng=1).bake(768)
    for normal, along in (((1, 1, 0), (0, 0, 1)), ((0, -1, 1), (1, 0, 0))):
        picture = seen_straight_on(
            surface, np.multiply(normal, (2, 1.5, 2.5)), normal, along, (150, 20), 0.015
        )
        steps = np.abs(np.diff(picture, axis=1)).mean(axis=0)
        assert steps[8:12].max() < 1.6 * np.median(steps)


def test_organic_shapes_keep_the_relaxed_field_unless_level_is_asked_for():
    ball = trimesh.creation.icosphere(3, 0.8)
    with pytest.warns(UserWarning, match="up has no effect"):
        assert tx.mesh.synthesize(BRICKS, ball, vertices=300, up="z").stats["symmetry"] == 2
    for method in ("auto", "graphcut"):
        surface = bricked(ball, orientation="level", up="x", method=method)
        picture = seen_straight_on(surface, (0, 0, 1), (0, 0, 1), (1, 0, 0), (40, 40), PIXEL)
        assert abs(tilt_of_rows(picture)) < 8


def test_the_workers_do_not_matter_and_the_even_mesh_has_the_same_texture(gravel):
    one, three = (
        tx.mesh.synthesize(gravel, house(), vertices=3000, rng=1, workers=n) for n in (1, 3)
    )
    assert np.array_equal(one.bake(128).texture, three.bake(128).texture)
    assert (
        np.abs(
            one.displace(0).bake(256).preview(96, (0, 0)) * 1.0 - one.bake(256).preview(96, (0, 0))
        ).mean()
        < 6
    )


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"up": "w"}, "up"),
        ({"up": (0, 0, 0)}, "up"),
        ({"width": 0}, "width"),
        ({"method": "graphcut", "orientation": "random"}, "orientation"),
    ],
)
def test_bad_options_are_named(options, name):
    with pytest.raises(tx.InputError, match=name):
        tx.mesh.synthesize(BRICKS, box(), **options)


def test_the_command_takes_width_and_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tx.io.write_image("bricks.png", BRICKS)
    box().export("box.obj")
    assert (
        main(
            [
                "mesh",
                "bricks.png",
                "box.obj",
                "--width",
                "3",
                "--up",
                "-z",
                "--size",
                "64",
                "--seed",
                "1",
                "-o",
                "out.obj",
            ]
        )
        == 0
    )
    made = tx.mesh.synthesize(BRICKS, "box.obj", width=3, up="-z", rng=1).bake(64)
    assert np.array_equal(tx.io.read_image("out_albedo.png"), made.texture)


@pytest.mark.parametrize("name", ["textures/bricks_dark.png", "materials/castle_brick"])
def test_real_bricks_are_level_and_sharp_on_a_house(corpus, name):
    surface = tx.mesh.synthesize(corpus / name, house(), width=10, rng=1).bake(1536)
    path = corpus / name
    given = tx.io.read_image(next(path.glob("*diff*")) if path.is_dir() else path)
    shrink = -(-len(given) // 256)
    given = block_means(given, shrink)
    pixel = 10 / given.shape[1]
    size = (round(2.9 / pixel), round(7.9 / pixel))
    picture = seen_straight_on(surface, (0, 1.5, 3), (0, 0, 1), Y, size, pixel)
    assert abs(tilt_of_rows(picture)) <= 2
    assert mean_gradient(picture) > 0.85 * mean_gradient(given)
