"""Tells a rigid scene from one that keeps changing its look, as water, leaves and smoke do.

Smooth flow predicts a rigid surface several frames ahead. It does not predict ripples.
"""

import numpy as np

from texsynx.io.video.reading import Video
from texsynx.support.checks import Array
from texsynx.support.run import Run
from texsynx.video.masks import Holes, widened
from texsynx.video.optical_flow import blurred, lengths, pixel_places, sample
from texsynx.video.removal.flow.completion import filled_smoothly
from texsynx.video.removal.flow.copies import is_clear
from texsynx.video.removal.flow.window import FlowWindow

_AHEAD = 4  # frames; more notices slower water, and loses more to the flow's own errors
_FLOW_SIGMA = 3.0
_PARALLAX = 1.5  # the most that is believed, as a multiple of the camera's own motion
_DETAIL_SIGMA = 4.0  # only finer detail is compared, so that a change of exposure does not count
_AREA_SIGMA = 5.0
_NOISE = 1.2  # grey levels; detail this faint is not seen to change
# The error that a rigid surface may have, as a share of its detail: under a still camera, and under
# one that moves `_FAST` cells a frame, whose blur and parallax are harder to predict.
_ALLOWED = (0.16, 0.5)
_FAST = 7.0
_RIM = 20  # cells around a hole that speak for it
_SAMPLES = 3  # frames that are looked at, at least
_SPACING = 50  # and at most this many frames apart
# Beside water, only what is well within its allowance is followed, since frozen water shows more.
_DOUBTFUL = 0.65
_MEMORY = 0.6  # the share of its last verdict that a cell keeps, so that regions do not flicker


def restless_share(
    clip: Video, holes: Holes, marked: Array, cameras: Array | None, run: Run
) -> float:
    """The share of the holes' surroundings that is restless, from some of the `marked` frames."""
    count = min(max(_SAMPLES, len(marked) // _SPACING), len(marked))
    window = FlowWindow(clip, holes, cameras, _AHEAD, run.workers)
    verdicts = [np.zeros(0, bool)]
    for number in run.over(
        marked[((np.arange(count) + 0.5) * len(marked) / max(count, 1)).astype(int)].tolist(), count
    ):
        window.center_on(number)
        change, measured = _change(window, number)
        hole = window.frames[number].hole
        verdicts.append(change[measured & widened(hole, _RIM)] > 1)
    every = np.concatenate(verdicts)
    return float(every.mean()) if len(every) else 0.0


class RestlessCells:
    """Which cells of each frame are restless. In a hole, its surroundings decide."""

    def __init__(self, window: FlowWindow) -> None:
        self._window, self._number, self._change = window, -2, np.zeros(0)

    def at(self, number: int) -> Array:
        """Numbers must go up."""
        back = self._window.step(number, -1) if self._number == number - 1 else None
        if back:
            self._change = sample(self._change, back.by_camera(pixel_places(self._window.size)))
        if not back or number % _AHEAD == 0:
            change, measured = _change(self._window, number)
            change = filled_smoothly(change.clip(0, 2 * _DOUBTFUL)[..., None], ~measured)[..., 0]
            self._change = change + _MEMORY * (self._change - change) if back else change
        self._number = number
        return np.asarray(self._change > _DOUBTFUL)


def _change(window: FlowWindow, number: int) -> tuple[Array, Array]:
    """Each cell's error of prediction over what is allowed, and where it could be measured.

    The better of the two directions counts, since what is covered in one shows in the other.
    """
    own = window.frames[number]
    detail, known = _detail(own.grey), ~widened(own.hole, 3)
    least = np.full(window.size, np.inf, np.float32)
    for way in (-1, 1):
        frame, places, speed = _predicted(window, number, way)
        valid = known & is_clear(places, widened(window.frames[frame].hole, 3))
        if frame == number or not valid.any():
            continue
        other = sample(_detail(window.frames[frame].grey), places)
        error, size = _local_mean(detail - other, valid), _local_mean(detail, valid)
        noise = min(float(np.quantile(error[valid][::16], 0.1)), _NOISE)
        allowed = np.interp(speed, (0, _FAST), _ALLOWED) * (size + _NOISE) + noise
        least[valid] = np.minimum(least, error / allowed)[valid]
    return least, np.isfinite(least)


def _predicted(window: FlowWindow, number: int, way: int) -> tuple[int, Array, float]:
    """A frame some way off, where smooth flow puts each cell in it, and the camera's speed."""
    places, frame, speed = pixel_places(window.size), number, 0.0
    while abs(frame - number) < _AHEAD and (step := window.step(frame, way)):
        moved = step.by_camera(places)
        speed = float(lengths(moved - places).mean())
        parallax = sample(blurred(step.parallax, _FLOW_SIGMA), places)
        # Unless the camera moves there is no parallax, and such flow is the scene's own.
        share = np.minimum(_PARALLAX * speed / np.maximum(lengths(parallax), 1e-6), 1)
        places, frame = moved + parallax * share[..., None], frame + way
    return frame, places, speed


def _local_mean(values: Array, valid: Array) -> Array:
    total, weight = (blurred(each * valid, _AREA_SIGMA) for each in (np.abs(values), np.float32(1)))
    return np.asarray(total / np.maximum(weight, 1e-6))


def _detail(grey: Array) -> Array:
    values = grey.astype(np.float32)
    return np.asarray(blurred(values, 0.7) - blurred(values, _DETAIL_SIGMA))
