"""A creature cut out of a clip, which can be steered.

Schödl, Szeliski, Salesin and Essa, "Video Textures", sections 6.2 and 6.3.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from texsynx.algorithms.sequence.jumps import FrameDistances, Jumps, find_jumps
from texsynx.algorithms.sequence.playback import Policy, make_policy
from texsynx.io.image.images import as_picture
from texsynx.io.video.reading import SHRINK, as_video
from texsynx.kernels.pictures import blur
from texsynx.results.movie import Movie
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, choose_seed, start_run
from texsynx.support.types import Seed
from texsynx.video.analysis import MOST_FRAMES
from texsynx.video.textures.matting import Cutout, MatteEstimator, as_colors

_REACH, _CHOICES, _SHORTEST_JUMP = 2, 64, 4
_FEWEST_FRAMES = 12
# Poses are compared on a square of this side, which spans this many times the root of their area.
_THUMBNAIL, _SPAN = 12, 2.6
# A difference of one brisk pace between two velocities counts as this many levels on every pixel.
_VELOCITY_LEVELS = 25
_VELOCITY_SIGMA = 1.5
# The share of the frames that are slower than a brisk pace.
_BRISK = 0.8
# Steering looks about 1 / (1 - this) frames ahead, and picks among choices this close to the best.
_DISCOUNT, _SIGMA = 0.9, 0.05
# What a step to the side costs, beside one not taken. More holds the line, and may stall.
_ASTRAY = 0.8
# How much of the last stretch still shows, on each frame after a jump.
_FADE = (0.65, 0.3)
# `follow` heads for the point this many frames of brisk pace ahead, and gives up after this many
# times the frames that such a pace would need.
_LOOK_AHEAD, _PATIENCE = 12, 8


class Pose(NamedTuple):
    frame: int
    """The source frame."""
    position: Array
    """The center of mass, as (x, y)."""
    fading: tuple[int, float] | None = None
    """Just after a jump, the frame that would have come and how much of it shows."""


class Sprite:
    """Mats out the one thing that moves, and works out how to send it in any direction.

    Args:
        clip: A video file, a folder of frames, an array or a `texsynx.io.Video`.
        background: "green" for a green screen, "still" for a scene that does not move, a picture
            of the empty scene, or "auto".
        threshold: How many 8-bit levels the thing differs by. It is measured by default.
        directions: How many headings get future costs of their own.
        steering: What standing still costs each frame, in good jumps. More turns sooner,
            and jumps more roughly.
        rng: The default seed of `steer` and `follow`.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.

    Attributes:
        background: The empty scene, as 8-bit RGB.
        positions: (frames, 2): the thing's (x, y) in the clip, or NaN where it is not seen whole.
        velocities: (frames, 2), in pixels a frame.
    """

    def __init__(
        self,
        clip: object,
        *,
        background: object = "auto",
        threshold: float | None = None,
        directions: int = 16,
        steering: float = 10.0,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> None:
        headings = checks.whole_number(directions, "directions", 2, 360)
        weight = checks.real_number(steering, "steering", 0, 1e6)
        level = None if threshold is None else checks.real_number(threshold, "threshold", 1, 255)
        self._clip, self._rng = as_video(clip), rng
        with start_run(0, workers, progress, "Analyzing") as run:
            if (count := len(self._clip)) > MOST_FRAMES:
                raise LimitError(f"{self._clip.name} has over {MOST_FRAMES:,} frames; {SHRINK}")
            matter, held = MatteEstimator(self._clip, background, level), 0
            self.background: Array = matter.plate
            self._cutouts: dict[int, Cutout] = {}
            for number, frame in enumerate(self._clip):
                if cutout := matter.cut(frame):
                    self._cutouts[number], held = cutout, held + cutout.pixels.nbytes
                if number % 256 == 16:
                    require_memory(2 * held * count // number, "the sprite", SHRINK)
                run.report(0.7 * number / count)
            self._measure_motion(count)
            jumps = self._find_jumps(count, run.part(0.7, 0.9).report)
            turns = np.exp(2j * np.pi * np.arange(headings) / headings)
            self._policies: list[Policy] = [
                make_policy(jumps, weight * self._errors(turn), _DISCOUNT, 0, _SIGMA)
                for turn in turns
            ]
        if not self._policies[0].alive.any():
            raise InputError(
                f"the thing in {self._clip.name} never repeats a pose; use more frames"
            )

    def steer(
        self,
        position: ArrayLike,
        direction: ArrayLike = (1, 0),
        *,
        rng: Seed = None,
    ) -> "Walker":
        """Put the sprite at (x, y), heading along (dx, dy), to be steered a frame at a time."""
        seed = choose_seed(self._rng if rng is None else rng)
        return Walker(
            self._policies, self.velocities, _point(position, "position"), direction, seed
        )

    def follow(
        self,
        path: ArrayLike,
        *,
        frames: int | None = None,
        background: object = None,
        stream: bool = False,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> Movie:
        """Walk along a path, and make an 8-bit RGB clip of it.

        Args:
            path: (points, 2) of (x, y) in pixels.
            frames: The most frames. By default the clip ends when the path does.
            background: Another picture to walk on.
            stream: Make the frames only as they are saved, so that they need not fit in memory.
            rng: A seed or a Generator.
            workers: Accepted like any job's.
            progress: True for a bar, or a function that takes the share done, from 0 to 1.

        Returns:
            A clip whose `stats` hold the "positions", the source "order" and whether it "arrived".
        """
        points, scene = _spaced(path), self._scene(background)
        most = _PATIENCE * int(len(points) / self._pace + _LOOK_AHEAD)
        most = most if frames is None else checks.whole_number(frames, "frames", 1)
        ahead = max(round(_LOOK_AHEAD * self._pace), 2)
        with start_run(self._rng if rng is None else rng, workers, progress, "Walking") as run:
            walker = self.steer(points[0], points[:ahead][-1] - points[0], rng=run.seed)
            poses, done = [walker.pose], 0
            while len(poses) < most and done < len(points) - 1 - ahead // 4:
                goal = points[: done + ahead + 1][-1]
                poses.append(walker.step(goal - walker.pose.position))
                gaps = np.linalg.norm(
                    points[done : done + 2 * ahead] - walker.pose.position, axis=1
                )
                done += int(gaps.argmin())
            stats = {
                "positions": np.array([pose.position for pose in poses]),
                "order": np.array([pose.frame for pose in poses]),
                "arrived": done >= len(points) - 1 - ahead // 4,
            }
            if frames is None and not stats["arrived"]:
                warnings.warn(
                    "the sprite did not reach the path's end; raise steering", stacklevel=2
                )

            def pictures() -> Iterator[Array]:
                return (self.draw(pose, scene) for pose in poses)

            like = self._clip.changed(lambda _, __: scene)
            movie = Movie(pictures, (len(poses), *scene.shape[:2]), like, run, stats)
            if not checks.flag(stream, "stream"):
                movie.render(run.report)
            return movie

    def draw(self, pose: Pose, background: object = None) -> Array:
        """An 8-bit RGB picture of the sprite on the empty scene, or on another picture."""
        picture = self._scene(background).copy()
        shown = [(pose.frame, 1.0)]
        if pose.fading is not None and pose.fading[0] in self._cutouts:
            shown = [(pose.frame, 1 - pose.fading[1]), pose.fading]
        reach = max(max(self._cutouts[frame].pixels.shape[:2]) for frame, _ in shown)
        low = np.clip(np.floor(pose.position) - reach, 0, picture.shape[1::-1]).astype(int)
        high = np.clip(np.floor(pose.position) + reach, 0, picture.shape[1::-1]).astype(int)
        if (high > low).all():
            layer = sum(
                share * _placed(self._cutouts[frame], pose.position - low, high - low)
                for frame, share in shown
            )
            under, layer = picture[low[1] : high[1], low[0] : high[0]], np.asarray(layer)
            under[...] = np.clip(np.rint(under * (1 - layer[..., 3:]) + layer[..., :3]), 0, 255)
        return picture

    def _scene(self, background: object) -> Array:
        if background is None:
            return self.background
        pixels = as_picture(background, "background").pixels
        if pixels.ndim not in (2, 3) or not pixels.size:
            raise InputError(f"background must be an image, but has shape {pixels.shape}")
        return as_colors(pixels)

    def _measure_motion(self, count: int) -> None:
        if len(self._cutouts) < _FEWEST_FRAMES:
            raise InputError(
                f"nothing stands whole against the background in {_FEWEST_FRAMES} frames of "
                f"{self._clip.name}; check background and threshold"
            )
        # Much more or less than the usual area is a hand, a shadow or a part.
        self._area = float(np.median([cutout.area for cutout in self._cutouts.values()]))
        self.positions: Array = np.full((count, 2), np.nan)
        for number, cutout in self._cutouts.items():
            if 0.4 < cutout.area / self._area < 2.5:
                self.positions[number] = cutout.position
        steps = np.diff(self.positions, axis=0, prepend=self.positions[:1])
        self._seen = np.linalg.norm(steps, axis=1) < 2 * self._area**0.5
        both = np.column_stack([np.where(self._seen[:, None], steps, 0), self._seen])
        smooth = blur(both, _VELOCITY_SIGMA, 1).astype(np.float64)
        self.velocities: Array = smooth[:, :2] / np.maximum(smooth[:, 2:], 1e-6)
        speeds = np.linalg.norm(self.velocities[self._seen], axis=1)
        self._pace = max(float(np.quantile(speeds, _BRISK)) if len(speeds) else 0, 0.1)

    def _find_jumps(self, count: int, report: Callable[[float], object]) -> Jumps:
        cv2, side = need("cv2", "video"), max(round(_SPAN * self._area**0.5), _THUMBNAIL)
        looks = np.zeros((count, _THUMBNAIL, _THUMBNAIL, 2), np.float32)
        for number in np.flatnonzero(self._seen).tolist():
            layer = _placed(self._cutouts[number], np.full(2, (side - 1) / 2), (side, side))
            small = cv2.resize(layer, looks.shape[1:3], interpolation=cv2.INTER_AREA)
            looks[number] = np.dstack([small[..., :3].mean(axis=-1), 255 * small[..., 3]])
        # Copies give the velocity its weight while it stays within a byte.
        paces = np.tile(
            128 + 2 * _VELOCITY_LEVELS * self.velocities / self._pace, _THUMBNAIL**2 // 2
        )
        both = np.hstack([looks.reshape(count, -1), paces]).clip(0, 255).round().astype(np.uint8)
        targets, costs = find_jumps(FrameDistances(both), _REACH, _CHOICES, _SHORTEST_JUMP, report)
        costs[~self._seen[targets] | ~self._seen[:, None]] = np.inf
        return Jumps(targets, costs)

    def _errors(self, heading: complex) -> Array:
        """The angle term: 0 for a brisk pace on the heading, 1 at rest, and more if astray."""
        velocity = self.velocities @ np.array([1, 1j]) / self._pace
        speed, angle = np.abs(velocity), np.abs(np.angle(velocity / heading))
        return np.asarray(
            1 - np.minimum(speed * np.cos(angle), 1) + _ASTRAY * speed * np.sin(angle)
        )


class Walker:
    """A sprite under way. `pose` is where it is now, and `Sprite.draw` shows it."""

    def __init__(
        self,
        policies: Sequence[Policy],
        velocities: Array,
        position: Array,
        direction: ArrayLike,
        seed: int,
    ) -> None:
        self._policies, self._velocities = policies, velocities
        self._rng, self._since_jump = np.random.default_rng(seed), len(_FADE)
        self.pose = Pose(int(self._policy(direction).future.min(axis=1).argmin()), position)

    def step(self, direction: ArrayLike) -> Pose:
        """Go on by one frame, heading along (dx, dy) as well as the clip allows."""
        last = self.pose
        frame = self._policy(direction).step(last.frame, self._rng.random())
        left = last.frame if frame != last.frame + 1 or last.fading is None else last.fading[0]
        self._since_jump = 0 if frame != last.frame + 1 else self._since_jump + 1
        fading = (left + 1, _FADE[self._since_jump]) if self._since_jump < len(_FADE) else None
        self.pose = Pose(frame, last.position + self._velocities[frame], fading)
        return self.pose

    def _policy(self, direction: ArrayLike) -> Policy:
        dx, dy = _point(direction, "direction")
        count = len(self._policies)
        return self._policies[round(float(np.arctan2(dy, dx)) / (2 * np.pi) * count) % count]


def _placed(cutout: Cutout, position: Array, size: "Array | tuple[int, int]") -> Array:
    """Premultiplied colors and alpha from 0 to 1, on a (width, height) grid."""
    cv2, layer = need("cv2", "video"), cutout.pixels.astype(np.float32)
    layer[..., 3] /= 255
    layer[..., :3] *= layer[..., 3:]
    shift = np.column_stack([np.eye(2), position - cutout.middle])
    return np.asarray(cv2.warpAffine(layer, shift, (int(size[0]), int(size[1]))))


def _point(value: ArrayLike, name: str) -> Array:
    point = checks.numeric_array(value, name).astype(np.float64)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError(f"{name} must be two finite numbers, (x, y), not {value!r}")
    return point


def _spaced(path: ArrayLike) -> Array:
    """Points one pixel apart along the path."""
    points = checks.numeric_array(path, "path").astype(np.float64)
    if points.shape[1:] != (2,) or len(points) < 2 or not (np.abs(points) < 1e5).all():
        raise InputError("path must be two or more (x, y) points, each within 100,000 pixels")
    along = np.cumsum([0, *np.linalg.norm(np.diff(points, axis=0), axis=1)])
    marks = np.linspace(0, along[-1], int(along[-1]) + 2)
    return np.column_stack([np.interp(marks, along, values) for values in points.T])
