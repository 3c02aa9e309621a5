import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import noise


def steepest(height, tiled=False):
    cells = np.tile(height, (2, 2)) if tiled else height
    return max(np.abs(np.diff(cells.astype(float), axis=axis)).max() for axis in (0, 1))


@pytest.fixture
def ground():
    hills = ndimage.gaussian_filter(noise((150, 160), 3) / 255, 9)
    height = ((hills - hills.min()) / np.ptp(hills) * 60000).astype(np.uint16)
    return tx.Material({"albedo": tx.samples.load("gravel")[:150, :160], "height": height})


@pytest.mark.parametrize("name", ["gravel", "grass", "tissue"])
def test_a_tile_is_left_alone_however_it_is_rolled(name):
    photo = tx.samples.load(name)[:128, :128]
    assert not np.array_equal(tx.make_tileable(photo, rng=1, even_lighting=False), photo)
    tile = tx.synthesize(photo, (160, 160), tileable=True, rng=1).array
    for shift in (0, 13, 50, 101):
        rolled = np.roll(tile, (shift, 2 * shift), (0, 1))
        assert np.array_equal(tx.make_tileable(rolled, rng=1), rolled)


@pytest.mark.parametrize("name", ["castle_brick", "gingham", "rusty_metal", "sand_rocks"])
def test_a_tileable_scan_is_left_alone(corpus, name):
    scan = tx.Material.load(corpus / "materials" / name)
    made = tx.make_tileable(scan, rng=1).material
    assert all(np.array_equal(made[role], scan[role]) for role in scan)


def test_a_tile_keeps_its_slow_tones_but_a_step_of_tone_is_mended():
    grain = ndimage.gaussian_filter(noise((256, 256, 3)) / 255, (1.5, 1.5, 0), mode="wrap")
    waves = grain * (1 + 0.4 * np.cos(np.arange(256) * np.pi / 128))[:, None]
    assert np.array_equal(tx.make_tileable(waves, rng=1), waves)
    ramp = grain + np.linspace(0, 0.1, 256)[:, None]
    assert not np.array_equal(tx.make_tileable(ramp, rng=1, even_lighting=False), ramp)


def test_a_tiled_height_map_has_no_cliffs(ground, tmp_path):
    height, result = ground["height"], tx.make_tileable(ground, rng=1)
    made = result.material["height"]
    assert steepest(result.apply(height, "label"), True) > 5 * steepest(height)
    assert steepest(made, True) < 2 * steepest(height)
    assert np.array_equal(made[37:113, 40:120], height[37:113, 40:120])
    assert steepest(tx.make_tileable(height, rng=1).array, True) < 2 * steepest(height)
    result.source.save(tmp_path / "map.npz")
    assert np.array_equal(tx.SourceMap.load(tmp_path / "map.npz").apply(height, "data"), made)


@pytest.mark.parametrize("method", ["graphcut", "quilting"])
def test_a_synthesized_height_map_has_no_cliffs(ground, method):
    made = tx.synthesize(ground, (220, 220), method=method, tileable=True, rng=1).material
    assert steepest(made["height"], True) < 2 * steepest(ground["height"])


def test_without_a_blend_heights_are_exact_copies(ground):
    method = tx.methods.GraphCut(blend="none")
    result = tx.synthesize(ground, (200, 200), method=method, stretch=False, rng=1)
    assert np.array_equal(result.material["height"], result.apply(ground["height"], "label"))
