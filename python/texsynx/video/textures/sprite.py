"""Video sprites: an object matted out of a clip, which can be steered.

Schödl, Szeliski, Salesin and Essa, "Video Textures", sections 6.2 and 6.3.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from texsynx.algorithms.sequence.jumps import FrameDistances, Jumps, find_jumps
from texsynx.algorithms.sequence.playback import Policy, make_policy
from texsynx.io.video.reading import SHRINK, as_video
from texsynx.kernels.pictures import blur
from texsynx.results.clip_result import ClipResult
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, choose_seed, start_run
from texsynx.support.types import ClipLike, ImageLike, Seed
from texsynx.video.analysis import count_frames
from texsynx.video.textures.matting import Cutout, MatteEstimator, open_background
from texsynx.video.textures.sprite_map import Pose, SpriteMap, composite, placed

_REACH = 2  # frames that must match on each side of a jump
_CHOICES = 64  # jumps kept for each frame; more steer better, and slow the analysis
_SHORTEST_JUMP = 4
_FEWEST_FRAMES = 12
_THUMBNAIL = 12  # the side of the square on which poses are compared
_SPAN = 2.6  # what that square covers, in square roots of the object's area
_FULL_SPEED = 0.8  # the quantile of the clip's speeds that counts as full speed
_VELOCITY_LEVELS = 25  # a velocity that differs by full speed costs this many levels on each pixel
_VELOCITY_SIGMA = 1.5
_DISCOUNT = 0.9  # steering thumbnails about 1 / (1 - this) frames ahead
_SIGMA = 0.05  # the temperature of its choices; more varies the walk, and strays more
_LATERAL_COST = 0.8  # relative to standing still; more holds the line, and may stall
_FADE = (0.65, 0.3)  # the weight of the old stretch on each frame after a jump
_LOOK_AHEAD = 12  # `follow` heads for the point this many frames ahead; more cuts corners
_TIME_LIMIT = 8  # and stops after this many times the frames that full speed would need


class Sprite:
    """Mats out the one object that moves, and works out how to send it in any direction.

    Parameters
    ----------
    clip : ClipLike
        A video file, a folder of frames, an array or a `texsynx.io.Video`.
    background : ImageLike
        "green" for a green screen, "still" for a scene that does not move, a picture of the empty
        scene, or "auto".
    threshold : float or None
        How many 8-bit levels the object differs by. It is measured by default.
    directions : int
        How many headings get future costs of their own.
    steering : float
        What standing still costs each frame, in good jumps. More turns sooner, and jumps more
        roughly.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Attributes
    ----------
    background : ImageLike
        The empty scene, as 8-bit RGB.
    positions
        (frames, 2): the object's (x, y) in the clip, or NaN where it is not seen whole.
    velocities
        (frames, 2), in pixels a frame.

    References
    ----------
    .. [1] Schödl, Szeliski, Salesin and Essa, "Video Textures", 2000.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> t, y, x = np.indices((60, 48, 48))
    >>> ball = np.hypot(x - 24 - 12 * np.cos(t / 3), y - 24 - 12 * np.sin(t / 3)) < 4
    >>> sprite = tx.video.Sprite(ball, directions=4, rng=1)
    >>> sprite.follow([(10, 10), (40, 40)], frames=5).array.shape
    (5, 48, 48, 3)
    """

    def __init__(
        self,
        clip: ClipLike,
        *,
        background: ImageLike = "auto",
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
        named = isinstance(background, str) and background in ("auto", "green", "still")
        plate = str(background) if named else open_background(background)
        with start_run(0, workers, progress, "Analyzing") as run:
            count = count_frames(self._clip, 1)
            keyer, held = MatteEstimator(self._clip, plate, level), 0
            self.background: Array = keyer.plate
            self._cutouts: dict[int, Cutout] = {}
            for number, frame in enumerate(self._clip):
                if cutout := keyer.cut(frame):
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
                f"the object in {self._clip.name} never repeats a pose; use more frames"
            )

    def steer(
        self, position: ArrayLike, direction: ArrayLike = (1, 0), *, rng: Seed = None
    ) -> "Walker":
        """Put the sprite at (x, y), heading along (dx, dy), to be steered a frame at a time."""
        seed = choose_seed(self._rng if rng is None else rng)
        return Walker(self, _point(position, "position"), direction, seed)

    def follow(
        self,
        path: ArrayLike,
        *,
        frames: int | None = None,
        background: ImageLike | None = None,
        stream: bool = False,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> ClipResult:
        """Walk along a path, and make an 8-bit RGB clip of it.

        Parameters
        ----------
        path : ArrayLike
            (points, 2) of (x, y) in pixels.
        frames : int or None
            The most frames. By default the clip ends when the path does.
        background : ImageLike or None
            Another picture to walk on.
        stream : bool
            Make the frames only as they are saved, so that they need not fit in memory.
        rng, workers, progress
            A seed or a Generator; the number of threads, by default all usable cores; and True for
            a bar, or a function that takes the share done.

        Returns
        -------
        ClipResult
            A clip whose `stats` hold the "positions", the source "order" and whether it "arrived".
            Its source map replays the sprite alone, with zero for the background.
        """
        points, scene = _spaced(path), self._background(background)
        most = _TIME_LIMIT * int(len(points) / self._speed + _LOOK_AHEAD)
        most = most if frames is None else checks.whole_number(frames, "frames", 1)
        ahead = max(round(_LOOK_AHEAD * self._speed), 2)
        with start_run(self._rng if rng is None else rng, workers, progress, "Walking") as run:
            walker = self.steer(points[0], points[:ahead][-1] - points[0], rng=run.seed)
            poses, done = [walker.pose], 0
            while len(poses) < most and done < len(points) - 1 - ahead // 4:
                goal = points[: done + ahead + 1][-1]
                poses.append(walker.step(goal - walker.pose.position))
                gaps = points[done : done + 2 * ahead] - walker.pose.position
                done += int(np.linalg.norm(gaps, axis=1).argmin())
            stats = {
                "positions": np.array([pose.position for pose in poses]),
                "order": np.array([pose.frame for pose in poses]),
                "arrived": done >= len(points) - 1 - ahead // 4,
            }
            if frames is None and not stats["arrived"]:
                warnings.warn(
                    "the sprite did not reach the path's end; raise steering", stacklevel=2
                )
            used = {pose.frame for pose in poses} | {p.fading[0] for p in poses if p.fading}
            mattes = {number: self._cutouts[number] for number in sorted(used & {*self._cutouts})}
            source = SpriteMap((len(self._clip), *self._clip.size), scene.shape[:2], poses, mattes)

            def pictures() -> Iterator[Array]:
                return (composite(scene.copy(), mattes, pose) for pose in poses)

            like = self._clip.changed(lambda _, __: scene)
            result = ClipResult(pictures, source, like, run, stats)
            if not checks.flag(stream, "stream"):
                result.render(run.report)
            return result

    def draw(self, pose: Pose, background: ImageLike | None = None) -> Array:
        """An 8-bit RGB picture of the sprite on the empty scene, or on another picture."""
        return composite(self._background(background), self._cutouts, pose)

    def _background(self, background: ImageLike | None) -> Array:
        return self.background.copy() if background is None else open_background(background)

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
        self._speed = max(float(np.quantile(speeds, _FULL_SPEED)) if len(speeds) else 0, 0.1)

    def _find_jumps(self, count: int, report: Callable[[float], object]) -> Jumps:
        cv2, side = need("cv2", "video"), max(round(_SPAN * self._area**0.5), _THUMBNAIL)
        thumbnails = np.zeros((count, _THUMBNAIL, _THUMBNAIL, 2), np.float32)
        for number in np.flatnonzero(self._seen).tolist():
            layer = placed(self._cutouts[number], np.full(2, (side - 1) / 2), np.full(2, side))
            small = cv2.resize(layer, thumbnails.shape[1:3], interpolation=cv2.INTER_AREA)
            thumbnails[number] = np.dstack([small[..., :3].mean(axis=-1), 255 * small[..., 3]])
        # Copies give the velocity its weight while it stays within a byte.
        levels = 128 + 2 * _VELOCITY_LEVELS * self.velocities / self._speed
        motion = np.tile(levels, _THUMBNAIL**2 // 2)
        both = (
            np.hstack([thumbnails.reshape(count, -1), motion]).clip(0, 255).round().astype(np.uint8)
        )
        targets, costs = find_jumps(FrameDistances(both), _REACH, _CHOICES, _SHORTEST_JUMP, report)
        costs[~self._seen[targets] | ~self._seen[:, None]] = np.inf
        return Jumps(targets, costs)

    def _errors(self, heading: complex) -> Array:
        """The angle term: 0 at full speed on the heading, 1 at rest, and more if off course."""
        velocity = self.velocities @ np.array([1, 1j]) / self._speed
        speed, angle = np.abs(velocity), np.abs(np.angle(velocity / heading))
        forward = np.minimum(speed * np.cos(angle), 1)
        return np.asarray(1 - forward + _LATERAL_COST * speed * np.sin(angle))


class Walker:
    """A sprite under way. `pose` is where it is now, and `Sprite.draw` shows it."""

    def __init__(self, sprite: Sprite, position: Array, direction: ArrayLike, seed: int) -> None:
        self._policies, self._velocities = sprite._policies, sprite.velocities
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
