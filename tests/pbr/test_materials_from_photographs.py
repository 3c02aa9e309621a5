import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from gltf_rules import checked
from patterns import clouds, middle_hole
from texsynx.cli import main

HEIGHT = 9 * clouds((128, 128), 3)


def slopes(height):
    """The x and y of OpenGL normals, up to their length."""
    return (
        np.dstack(
            [
                np.roll(height, 1, 1) - np.roll(height, -1, 1),
                np.roll(height, -1, 0) - np.roll(height, 1, 0),
            ]
        )
        / 2
    )


def photographed(degrees, albedo=(0.5, 0.4, 0.3), height=HEIGHT):
    toward = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    light = (0.9 + 0.8 * slopes(height) @ toward).clip(0.05)
    return np.rint(255 * (light[..., None] * albedo).clip(0, 1) ** (1 / 2.2)).astype(np.uint8)


def agreement(maps, height):
    return np.corrcoef(maps["normal"][..., :2].ravel(), slopes(height).ravel())[0, 1]


@pytest.mark.parametrize("degrees", [20, 100, 250])
def test_a_side_light_is_inverted_where_dark_is_deep_fails(degrees):
    photo = photographed(degrees)
    guess = np.corrcoef(slopes(photo.mean(axis=-1)).ravel(), slopes(HEIGHT).ravel())[0, 1]
    assert agreement(tx.estimate_maps(photo, light=degrees), HEIGHT) > 0.6 > 0.1 > guess


@pytest.mark.parametrize("degrees", [55, 120])
def test_a_light_from_above_is_found(degrees):
    assert agreement(tx.estimate_maps(photographed(degrees)), HEIGHT) > 0.5


def test_paint_is_not_relief():
    patches = ndimage.gaussian_filter((clouds((128, 128), 6)[::-1] > 0.5) * 1.0, 0.7)[..., None]
    colored, grey = (
        tx.estimate_maps(photographed(90, 0.5 - patches * loss, 0 * HEIGHT), light=90)["normal"][
            ..., :2
        ].std()
        for loss in ((0.05, 0.3, 0.4), (0.25, 0.25, 0.25))
    )
    assert colored < 0.35 * grey


def test_the_albedo_loses_shading_and_stays_in_range():
    photo = photographed(90)
    assert tx.estimate_maps(photo, light=90)["albedo"][..., 0].std() < 0.85 * photo[..., 0].std()
    albedo = tx.estimate_maps((HEIGHT.mean() < HEIGHT) * np.uint8(255))["albedo"]
    assert albedo.shape == (128, 128)
    assert 30 <= albedo.min() < albedo.max() <= 240


def test_options_take_effect():
    plain, deep, inverted = (
        tx.estimate_maps(photographed(90), light=90, relief=n) for n in (1, 2, -1)
    )
    assert deep["height"].std() == pytest.approx(2 * plain["height"].std(), rel=0.01)
    assert np.abs(inverted["height"] + plain["height"].astype(int) - 65535).max() <= 1
    assert agreement(inverted, HEIGHT) < -0.6
    assert np.corrcoef(plain["occlusion"].ravel(), plain["height"].ravel())[0, 1] > 0.5
    metal = tx.estimate_maps(photographed(90) * np.uint16(257), roughness=0.25, metallic=1)
    assert metal["roughness"].mean() / 65535 == pytest.approx(0.25, abs=0.02)
    assert metal["roughness"].std() > 0
    assert (metal["metallic"] == 65535).all()


def assert_agrees_and_wraps(result):
    maps = result.material
    height = maps["height"] / 65535 * result.stats["depth"]
    normal = maps["normal"] / 127.5 - 1
    assert np.abs(normal[..., :2] / normal[..., 2:] - slopes(height)).mean() < 0.005
    for cells in maps.values():
        for axis in (0, 1):
            steps = np.abs(np.roll(cells, 1, axis) - cells.astype(float)).swapaxes(0, axis)
            assert steps[0].mean() < 1.5 * steps.mean()


def test_a_material_wraps_and_can_be_redone(gravel):
    made = tx.make_material(gravel, (96, 128), rng=1, workers=1)
    assert_agrees_and_wraps(made)
    assert np.array_equal(
        tx.make_material(gravel, (96, 128), rng=1, workers=3).material["normal"],
        made.material["normal"],
    )
    spot = middle_hole((96, 128), 40)
    again = made.redo(spot, rng=2)
    assert_agrees_and_wraps(again)
    for name, cells in made.material.items():
        assert np.array_equal(again.material[name][~spot], cells[~spot])
        assert (again.material[name][spot] != cells[spot]).mean() > 0.5


@pytest.mark.parametrize("engine", ["gltf", "unreal", "unity", "godot", "blender"])
def test_each_engine_gets_its_packing_and_reads_back(engine, tmp_path):
    maps = tx.estimate_maps(photographed(90), light=90, metallic=0.2)
    tx.export_material(maps, tmp_path / "rock", engine)
    back = tx.Material(tmp_path / "rock")
    assert back["height"].dtype == np.uint16
    assert np.array_equal(back["height"], maps["height"])
    assert np.array_equal(back["ao"], maps["occlusion"])
    assert np.array_equal(back["metallic"], maps["metallic"])
    assert np.array_equal(
        255 - back["gloss"] if engine == "unity" else back["roughness"], maps["roughness"]
    )
    green = np.corrcoef(back["normal"][..., 1].ravel(), maps["normal"][..., 1].ravel())[0, 1]
    assert green == pytest.approx(-1 if engine == "unreal" else 1, abs=0.01)


def test_the_command_converts_a_scan_and_previews_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maps = dict(tx.estimate_maps(photographed(90), light=90))
    tx.Material(maps | {"specular": maps["roughness"]}).save("scan")
    assert (
        main(["material", "scan", "--size", "96", "--for", "unreal", "--preview", "-o", "floor"])
        == 0
    )
    names = {path.name for path in tmp_path.glob("floor/*")}
    assert names == {
        f"T_floor_{end}.png" for end in ("BaseColor", "Normal_DX", "ORM", "Height", "specular")
    }
    assert tx.io.read_image("floor_preview.png").shape == (192, 192, 3)
    checked(tmp_path / "floor_preview.glb")
    with pytest.warns(UserWarning, match="scanned"):
        tx.make_material("scan", relief=2)
