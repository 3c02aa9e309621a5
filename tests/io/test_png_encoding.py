import io
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image

import texsynx as tx
from texsynx.io.image import png, png_encoding
from texsynx.io.image.png_encoding import encode_png


@pytest.mark.parametrize("dtype", ["u1", "u2"])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_bands_join_into_one_stream_on_any_workers(monkeypatch, dtype, channels):
    monkeypatch.setattr(png_encoding, "_BAND_BYTES", 700)
    grey = tx.samples.load("gravel")[:90, :61].astype(dtype) * (np.iinfo(dtype).max // 255)
    pixels = np.dstack([np.roll(grey, n, 1) for n in range(channels)])
    pixels[40:60] = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, pixels[:20].shape)
    data = encode_png(pixels, workers=1)
    assert data == encode_png(pixels, workers=3)
    bands = [bytes(chunk[8:-4]) for name, chunk in png._chunks(data) if name == b"IDAT"]
    rows = np.frombuffer(zlib.decompress(b"".join(bands)), np.uint8).reshape(90, -1)
    assert len(bands) > 5 and 4 in rows[:, 0]
    read = np.atleast_3d(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED))
    assert np.array_equal(read[..., [2, 1, 0, 3][:channels]] if channels > 1 else read, pixels)


@pytest.mark.parametrize("period", [256, 16])
def test_photographs_and_patterns_pack_about_as_well_as_with_pillow(period):
    pixels = np.tile(tx.samples.load("tissue")[:period, :period], (256 // period, 256 // period, 1))
    with io.BytesIO() as file:
        Image.fromarray(pixels).save(file, "PNG", compress_level=3)
        assert len(encode_png(pixels)) < file.tell() + 0.05 * pixels.nbytes
