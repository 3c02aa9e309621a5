import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import texsynx as tx
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import as_video
from texsynx.video.masks import Holes

Y, X = np.indices((64, 96))
LABELS = sum(n * (np.hypot(Y - 30, X - x) < 11) for n, x in ((1, 15), (2, 45), (3, 75)))
DISC = LABELS == 2
PALETTE = np.uint8([(0, 0, 0), (128, 0, 0), (0, 64, 0), (224, 224, 192)])
FORMS = {
    "bytes": np.uint8([0, 1, 2, 3]),
    "integers": np.arange(4),
    "floats": np.arange(4.0),
    "with a void": np.uint8([0, 1, 2, 255]),
    "ids": np.uint16([0, 7, 1001, 26002]),
    "colors": PALETTE,
    "opaque": np.uint8([(n, n, n, 255) for n in range(4)]),
}


def holes(mask, frames):
    return np.array(list(Holes(mask, as_video(np.zeros((frames, 64, 96), np.uint8), "clip"))))


@pytest.mark.parametrize("form", FORMS)
def test_every_numbered_object_is_marked(form):
    assert np.array_equal(as_mask(FORMS[form][LABELS], DISC.shape, "mask"), LABELS > 0)
    frames = np.array([LABELS * (LABELS == 1), LABELS, 0 * LABELS])
    assert np.array_equal(holes(FORMS[form][frames], 3), frames > 0)


def test_a_folder_of_palette_masks(tmp_path):
    frames = np.uint8([LABELS * DISC, LABELS])
    for number, frame in enumerate(frames):
        picture = Image.fromarray(frame)
        picture.putpalette(PALETTE.tobytes())
        picture.save(tmp_path / f"{number}.png")
    assert np.array_equal(holes(tmp_path, 2), frames > 0)


@pytest.mark.parametrize("sigma", [0.3, 0.5, 2, 8])
def test_a_soft_edge_is_no_object(sigma):
    soft = ndimage.gaussian_filter(DISC * 255.0, sigma).astype(np.uint8)
    assert np.array_equal(as_mask(soft, DISC.shape, "mask"), soft > soft.max() // 2)


def test_the_noise_of_compression_is_no_object(tmp_path):
    for quality in (20, 75, 100):
        Image.fromarray(DISC * np.uint8(255)).save(tmp_path / "mask.jpg", quality=quality)
        assert np.array_equal(as_mask(tmp_path / "mask.jpg", DISC.shape, "mask"), DISC)
    frames = np.array([DISC, LABELS == 1, LABELS < 0])
    tx.io.write_video(tmp_path / "mask.mp4", frames * np.uint8(255))
    assert np.array_equal(holes(tmp_path / "mask.mp4", 3), frames)
