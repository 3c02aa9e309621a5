"""Measures when a file's frames show. Headers often give no rate, or only a nominal one."""

import itertools
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from texsynx.io.video.playback import DEFAULT_FPS, Playback
from texsynx.support.checks import Array
from texsynx.support.extras import need

# Frames are stored at most this far out of order.
_REORDERING = 32
# The nominal rate stands if the clip's length by it is off by under this share,
_NOMINAL_SHARE = 0.01
# or under this many frames. A phone's mean rate falls a little short of its nominal one.
_NOMINAL_FRAMES = 0.35
# Browsers show a GIF's frame for a tenth of a second if its delay is under two hundredths.
_GIF_TOO_SHORT, _GIF_DEFAULT = 0.015, 0.1


def measure(container: Any, stream: Any, first: Any, start: int, stop: int) -> Playback:
    """The rate and times of frames `start` to `stop`, given the first frame that decodes."""
    nominal = float(stream.guessed_rate or stream.average_rate or DEFAULT_FPS)
    times = _packet_times(container, stream, stop, nominal)
    origin = first.time or 0.0
    # An interlaced frame may fill two packets, and a raw stream has no times.
    if first.interlaced_frame or len(times) < 2 or not (np.diff(times) > 0).all():
        rate = float(stream.average_rate or nominal)
        return Playback(rate, origin + np.arange(len(times)) / rate).trimmed(start, stop)
    if container.format.name == "gif":
        steps = _gif_delays(container.name, np.diff(times))
        times = np.append(0, np.where(steps < _GIF_TOO_SHORT, _GIF_DEFAULT, steps).cumsum())
    elif container.format.name == "avi":  # it only counts frames, in the order of decoding
        times += origin - times[0]
    else:  # a stream that was cut may begin with frames that cannot be decoded
        times = times[min(int(np.searchsorted(times, origin - 1e-6)), len(times) - 2) :]
    playback = Playback(nominal, times).trimmed(start, stop)
    if playback.times is None:
        return playback
    count, length = len(playback.times) - 1, float(playback.times[-1] - playback.times[0])
    if abs(length * nominal - count) <= max(_NOMINAL_SHARE * count, _NOMINAL_FRAMES):
        return playback
    return playback._replace(fps=min(max(round(count / length, 6), 0.01), 1000))


def _gif_delays(path: str, guessed: Array) -> Array:
    """FFmpeg gives a frame that states no delay the one before it, and browsers do not."""
    from PIL import Image, ImageSequence

    delays = guessed.copy()
    # Damage is reported if a job reads that far.
    with suppress(Exception), Image.open(path) as gif:
        for number, frame in zip(range(len(delays)), ImageSequence.Iterator(gif), strict=False):
            delays[number] = frame.info.get("duration", 0) / 1000
    return delays


def _packet_times(container: Any, stream: Any, stop: int, nominal: float) -> Array:
    """Each frame's start, and the last one's end, without decoding. They may go past `stop`."""
    packets = (each for each in container.demux(stream) if each.size and not each.is_discard)
    found = []
    with suppress(need("av", "video").FFmpegError):  # damage is reported if a job reads that far
        for packet in itertools.islice(packets, min(stop + _REORDERING, sys.maxsize)):
            stamp = packet.dts if container.format.name == "avi" else packet.pts
            found.append((stamp or 0, packet.duration or 0))
    if not found:
        return np.zeros(1)
    starts, lengths = np.array(sorted(found), float).T * float(stream.time_base or 0)
    steps, last = np.diff(starts), lengths[-1]
    # Where frames have no lengths, the demuxer gives each the same guess.
    if len(steps) and (not last or (np.ptp(lengths) == 0 and last < steps.min() / 2)):
        last = np.median(steps)
    return np.append(starts, starts[-1] + (last or 1 / nominal))
