"""Tiles fit in any order, and a field of them shows no grid."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

import texsynx as tx
from patterns import bricks, clouds, course_heights
from texsynx.cli import main
from texsynx.pbr.tileset.packing import KINDS, Packing


def fit(kind, colors):
    """Whether each tile of a (rows, columns, 4) field agrees with its neighbors."""
    right, left, below, above = (
        ([1, 2], [0, 3], [3, 2], [0, 1]) if kind == "corner" else (1, 3, 2, 0)
    )
    across = colors[:, :-1, right] == colors[:, 1:, left]
    return across.all() and (colors[:-1, :, below] == colors[1:, :, above]).all()


def misfit(tiles, atlas):
    """The largest difference between what lies past a border in a field, and in the atlas."""
    numbers, (height, width), guard = tiles.pick(7, 7, rng=1), tiles.size, tiles.guard
    rows, columns = np.divmod(numbers, tiles.tile_colors.shape[1])
    padded = np.pad(np.atleast_3d(atlas).astype(float), [(guard, guard)] * 2 + [(0, 0)], "wrap")
    field = np.full((7 * height + 2 * guard, 7 * width + 2 * guard, padded.shape[2]), np.nan)
    worst = 0
    for y, x in np.ndindex(7, 7):
        tile, place = (
            cells[i * height :, j * width :][: height + 2 * guard, : width + 2 * guard]
            for cells, i, j in ((padded, rows[y, x], columns[y, x]), (field, y, x))
        )
        worst = max(worst, np.nan_to_num(np.abs(place - tile)).max())
        place[...] = tile
    return worst


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("colors", [2, 3, 4])
def test_the_atlas_has_each_tile_once_and_wraps(kind, colors):
    packing = Packing.of(kind, colors)
    every = packing.tiles.reshape(-1, 4)
    assert len(np.unique(every, axis=0)) == len(every) == colors**4
    assert fit(kind, np.tile(packing.tiles, (2, 2, 1)))
    picked = packing.pick(90, 90, (-40, -7), 5)
    assert fit(kind, every[picked]) and len(np.unique(picked)) == colors**4
    assert np.array_equal(packing.pick(5, 6, (0, 0), 5), picked[40:45, 7:13])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("size", "evened"), [(16, False), ((48, 75), True), (160, True)])
def test_tiles_that_fit_agree_across_their_borders(tissue, kind, size, evened):
    tiles = tx.make_tileset(tissue, size, kind=kind, even_lighting=evened, rng=2)
    assert tiles.guard >= 1 and misfit(tiles, tiles.atlas) == 0
    assert misfit(tiles, np.roll(tiles.atlas, tiles.size[1] // 2, axis=1)) > 20
    assert np.array_equal(tiles.source.apply(tissue), tiles.atlas)


@pytest.mark.parametrize("kind", KINDS)
def test_a_field_does_not_repeat_at_one_tile(kind):
    field = tx.make_tileset(tx.samples.load("gravel"), 128, kind=kind, rng=1).lay(8, 8, rng=1)
    for along in (field, field.T):
        assert np.corrcoef(along[128:].ravel(), along[:-128].ravel())[0, 1] < 0.35


def test_courses_run_on_from_tile_to_tile():
    field = tx.make_tileset(bricks((120, 150)), 96, rng=1).lay(3, 3, rng=1)
    assert np.ptp(np.hstack(course_heights(field))) <= 2
    assert np.ptp(np.hstack(course_heights(np.tile(bricks((96, 96)), (3, 3))))) > 2


def test_a_striking_spot_keeps_off_the_borders():
    spotted = tx.samples.load("tissue")[:128, :128].copy()
    spot = np.zeros((128, 128), bool)
    spot[50:58, 60:68] = True
    spotted[spot] = (0, 255, 0)
    near = (np.arange(256) + 2) % 64 < 4
    for seed in range(3):
        shown = tx.make_tileset(spotted, 64, rng=seed).source.apply(spot, "label")
        assert not shown[near].any() and not shown[:, near].any()


def test_a_material_stays_aligned(tissue, tmp_path):
    height = (clouds(tissue.shape[:2]) * 65535).astype(np.uint16)
    normal = np.dstack([*np.gradient(height / 4000), np.ones(height.shape)])
    normal = np.rint(127.5 + 127.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True))
    maps = {"albedo": tissue, "normal": normal.astype(np.uint8), "height": height}
    tiles = tx.make_tileset(tx.Material(maps), 48, rng=1, workers=1)
    field = tiles.lay(2, 3, rng=1)
    assert field.shape == (96, 144) and field["height"].dtype == np.uint16
    assert np.abs(np.linalg.norm(field["normal"] / 127.5 - 1, axis=2) - 1).max() < 0.03
    assert np.array_equal(tiles.source.apply(height, "data"), tiles.atlas["height"])
    tiles.save(tmp_path / "set")
    again = tx.make_tileset(tx.Material(maps), 48, rng=1, workers=3).atlas
    for name, saved in tx.Material(tmp_path / "set").items():
        assert np.array_equal(saved, again[name]) and misfit(tiles, saved) == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_descriptions_name_the_atlas_and_its_colors(gravel, kind, tmp_path):
    tiles = tx.make_tileset(gravel / 255, (16, 20), kind=kind, rng=1)
    tiles.save(tmp_path)
    told = json.loads((tmp_path / "tileset.json").read_text())
    assert np.allclose(tx.io.read_image(tmp_path / told["maps"]["atlas"]["file"]), tiles.atlas)
    root = ElementTree.parse(tmp_path / "tileset.tsx").getroot()
    assert tx.io.read_image(tmp_path / root.find("image").get("source")).shape[:2] == (64, 80)
    assert (root.get("tilewidth"), root.find("wangsets/wangset").get("type")) == ("20", kind)
    order = "top top_right right bottom_right bottom bottom_left left top_left"  # Tiled's
    for tile, wang in zip(told["tiles"], root.iter("wangtile"), strict=True):
        assert wang.get("wangid") == ",".join(str(tile.get(at, -1) + 1) for at in order.split())


def test_the_command_takes_one_input_or_many(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = ["--size", "40x32", "--seed", "1"]
    assert main(["tileset", "sample:grass", "-o", "one", "--preview", *options]) == 0
    assert tx.io.read_image("one_preview.png").shape[:2] == (192, 240)
    assert main(["tileset", "sample:grass", "sample:gravel", "-o", "many", *options]) == 0
    assert (tmp_path / "many/grass/atlas.png").read_bytes() == (
        tmp_path / "one/atlas.png"
    ).read_bytes()
    assert main(["tileset", "one/atlas.png", "-o", "one", *options]) == 2  # would replace its input
