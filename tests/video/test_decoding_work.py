import threading

import numpy as np
import pytest

import texsynx as tx
from texsynx.io.video import decoding
from texsynx.support.run import read_ahead
from texsynx.video import analysis, proxy


@pytest.fixture
def clip(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "SEAM_PIXELS", 1000)  # so that small frames are halved
    t, y, x = np.indices((40, 64, 80))
    still = np.random.default_rng(0).uniform(60, 190, (16, 20)).repeat(4, 0).repeat(4, 1)
    wave = still + 30 * np.sin(t / 2) * np.cos(x / 9 + y / 7)
    tx.io.write_video(tmp_path / "a.mp4", wave.astype(np.uint8))
    return tmp_path / "a.mp4"


def test_a_loop_decodes_its_file_twice_and_equals_that_of_the_array(clip, monkeypatch):
    monkeypatch.setattr(analysis, "_THUMBNAIL_PIXELS", 200)
    expected = tx.video.loop(tx.io.read_video(clip), workers=1).array
    decoded, frames = [], decoding.file_frames
    monkeypatch.setattr(
        decoding, "file_frames", lambda *how: (decoded.append(1) or each for each in frames(*how))
    )
    assert np.array_equal(tx.video.loop(clip, workers=3).array, expected)
    assert len(decoded) <= 2 * 40 + 1
    monkeypatch.setattr(proxy, "_MOST_BYTES", 0)
    decoded.clear()
    assert np.array_equal(tx.video.loop(clip).array, expected)
    assert len(decoded) > 3 * 40


@pytest.mark.parametrize("listed", [25, 60])
def test_a_wrong_index_does_not_change_the_loop(clip, listed):
    video = tx.io.Video(clip)
    video._playback = video._playback._replace(times=np.arange(listed + 1) / video.fps)
    assert np.array_equal(tx.video.loop(video).array, tx.video.loop(clip).array)


def test_reading_ahead_keeps_order_and_errors_and_leaves_no_thread():
    before = threading.active_count()
    assert list(read_ahead([None, 0, *range(9)], 2)) == [None, 0, *range(9)]
    with pytest.raises(ZeroDivisionError):
        list(read_ahead((1 / n for n in (2, 1, 0)), 2))
    assert next(read_ahead(range(99), 2)) == 0
    assert threading.active_count() == before
