"""What a clip holds beside its pixels: when each frame shows, its shape, its colors, its sound."""

import math
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.io.video.color import UNSPECIFIED
from texsynx.support.checks import Array

DEFAULT_FPS = 30.0
# Frames this near to even steps are written evenly, in seconds. Matroska rounds to 0.001.
_ROUNDING = 0.0015
# Evening out the frames is worth a warning if it changes one's length by this share.
_NOTICED = 0.45


class Playback(NamedTuple):
    fps: float = DEFAULT_FPS
    times: Array | None = None
    """In seconds on the file's clock: when each frame starts, and then when the last one ends."""
    pixel_aspect: Fraction = Fraction(1)
    """A pixel's width over its height."""
    primaries: int = UNSPECIFIED
    transfer: int = UNSPECIFIED
    sound: Path | None = None
    """The file whose sound goes with `times`."""
    lost: tuple[str, ...] = ()
    """What no output can keep, as phrases for its warning."""
    profile: bytes | None = None
    """The ICC profile of the pictures that the frames came from."""

    @property
    def is_even(self) -> bool:
        if self.times is None:
            return True
        late = self.times - self.times[0] - np.arange(len(self.times)) / self.fps
        return bool(np.abs(late).max() <= _ROUNDING)

    @property
    def varies(self) -> bool:
        """Whether playing the frames evenly would show."""
        steps = np.ones(1) if self.times is None else np.diff(self.times) * self.fps
        return bool(np.abs(steps - 1).max(initial=0) > _NOTICED)

    def start_of(self, number: int) -> float:
        """Seconds from the first frame to this one."""
        if self.times is None:
            return number / self.fps
        known = min(number, len(self.times) - 1)
        return float(self.times[known] - self.times[0]) + (number - known) / self.fps

    def trimmed(self, start: int, stop: int) -> "Playback":
        if self.times is None or start >= len(self.times) - 1:
            return self._replace(times=None).without_sound("its frames have no times")
        return self._replace(times=self.times[start:][: min(stop - start, len(self.times)) + 1])

    def stretched(self, factor: Fraction) -> "Playback":
        """For frames made this much wider for their height. Square pixels stay square."""
        if self.pixel_aspect == 1:
            return self
        aspect = (self.pixel_aspect / factor).limit_denominator(1000)
        return self._replace(pixel_aspect=Fraction(1) if abs(aspect - 1) < 0.005 else aspect)

    def losing(self, what: str) -> "Playback":
        return self._replace(lost=(*self.lost, what))

    def without_sound(self, why: str) -> "Playback":
        if self.sound is None:
            return self
        return self._replace(sound=None).losing(f"the sound ({why})")

    def at_rate(self, fps: float) -> "Playback":
        if math.isclose(fps, self.fps, rel_tol=1e-5):
            return self
        return self._replace(fps=fps, times=None).without_sound("the frame rate has changed")

    def reordered(self) -> "Playback":
        """For an output whose frames are not the input's, one for one."""
        made = self._replace(times=None).without_sound("the frames are in a new order")
        if self.varies:
            return made.losing(f"the variable frame rate (it plays at the mean, {self.fps:.4g})")
        return made


def playback_of(clip: object) -> Playback:
    """That of a `Video` or a job's result, at its `fps`. Anything else has the default."""
    playback: Playback = getattr(clip, "_playback", Playback())
    return playback.at_rate(getattr(clip, "fps", None) or playback.fps)
