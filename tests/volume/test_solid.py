import numpy as np
import pytest
from scipy import ndimage

import texsynx as tx
from patterns import clouds, stripes
from texsynx.io.image.images import read_stack


def change(volume):
    """The mean step along each axis."""
    return [np.abs(np.diff(volume.astype(float), axis=axis)).mean() for axis in range(3)]


def two_point(cells, axis):
    along = np.moveaxis(cells, axis, 0)
    return np.array([(along[gap:] & along[: len(along) - gap]).mean() for gap in range(16)])


def test_slices_keep_the_contrast_and_the_volume_tiles(gravel):
    volume = tx.solid(gravel, (32, 40, 36), rng=1).array
    assert volume.shape[:3] == (32, 40, 36)
    for axis in range(3):
        slices = np.moveaxis(volume, axis, 0).astype(float)
        assert slices.std(axis=(1, 2)).mean() > 0.85 * gravel.std()
        steepest = np.abs(np.diff(slices, axis=0)).mean(axis=(1, 2)).max()
        across, unrelated = (np.abs(slices[0] - slices[n]).mean() for n in (-1, len(slices) // 2))
        assert across < 1.1 * steepest < unrelated
        assert change(volume)[axis] == pytest.approx(
            np.abs(np.diff(gravel.astype(float))).mean(), rel=0.3
        )


def test_two_phases_keep_their_share_and_their_correlation():
    field = clouds((128, 128))
    pores = field > np.quantile(field, 0.7)
    volume = tx.solid(pores, 48, rng=1).array
    assert volume.dtype == bool
    assert volume.mean() == pytest.approx(0.3, abs=0.02)
    for axis in range(3):
        assert np.abs(two_point(volume, axis) - two_point(pores, 0)).max() < 0.03


@pytest.mark.parametrize(
    ("views", "varies"),
    [
        (lambda s: [None, s, s], (True, False, False)),
        (lambda s: [s, s, None], (True, True, False)),
        (lambda s: [None, s.T, s.T], (False, True, True)),
        (lambda s: s, (True, True, False)),
        (lambda s: s.T, (True, False, True)),
    ],
    ids=["sheets", "bars", "deep bars", "level grain", "upright grain"],
)
def test_striped_views_give_sheets_or_bars(views, varies):
    steps = change(tx.solid(views(stripes((48, 48))), 32, rng=1).array)
    for step, expected in zip(steps, varies, strict=True):
        assert step > 35 if expected else step < 5


def test_a_solid_replays_saves_and_repeats(tissue, tmp_path):
    views = [tissue, None, tissue[:40, ::-1]]
    result = tx.solid(views, (9, 17, 12), rng=1, workers=1)
    assert np.array_equal(result.array, tx.solid(views, (9, 17, 12), rng=1, workers=3).array)
    result.source.save(tmp_path / "map.npz")
    again = tx.SourceMap.load(tmp_path / "map.npz").apply([views[0] / 2, views[2] / 2])
    assert np.array_equal(again, result.array / 2)
    result.save(tmp_path / "solid.tif")
    assert np.array_equal(read_stack(tmp_path / "solid.tif"), result.array)
    assert result.explain().ndim == 3


@pytest.mark.parametrize("dtype", [">u2", np.float16, np.float64])
@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 20, 3), 7])
def test_any_type_and_shape(gravel, dtype, shape):
    image = gravel[:20, :30].astype(dtype)
    volume = tx.solid(image, shape, rng=1).array
    assert volume.dtype == image.dtype
    assert np.isin(volume, image).all()


def test_a_constant_image_and_bad_input(gravel):
    assert (tx.solid(np.full((9, 9), 5.0), 8).array == 5).all()
    for views, shape in [([None] * 3, 8), ([gravel] * 2, 8), (gravel[:4], 8), (gravel, (8, 8))]:
        with pytest.raises(tx.InputError):
            tx.solid(views, shape)
    with pytest.raises(tx.LimitError):
        tx.solid(gravel, 10_000)


def test_slices_have_the_shapes_that_blurred_noise_lacks():
    y, x = np.indices((96, 96))
    centers = np.random.default_rng(0).uniform(0, 96, (40, 2, 1, 1))
    nearest = np.sort(np.hypot(y - centers[:, 0], x - centers[:, 1]), axis=0)
    walls = nearest[1] - nearest[0] < 2.5

    def largest_share(volume):
        """The share of a slice's walls that lie in its largest connected piece."""
        sizes = [np.bincount(ndimage.label(each)[0].ravel())[1:] for each in volume]
        return np.mean([each.max() / each.sum() for each in sizes if each.size])

    volume = tx.solid(walls, 32, rng=1).array
    controls = [clouds(volume.shape, sigma) for sigma in (0.7, 1.0, 1.5)]
    controls = [largest_share(each > np.quantile(each, 1 - walls.mean())) for each in controls]
    assert max(controls) < 0.6 < largest_share(volume)


def test_a_material_gives_a_volume_for_each_map(tissue, tmp_path):
    image = tissue[:24, :24]
    result = tx.solid(tx.Material({"albedo": image, "height": image[..., 1]}), (6, 8, 9), rng=1)
    assert np.array_equal(result.material["height"], result.array[..., 1])
    result.save(tmp_path / "maps")
    assert np.array_equal(read_stack(tmp_path / "maps" / "albedo.tif"), result.array)
