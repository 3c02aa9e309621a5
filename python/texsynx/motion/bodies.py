"""A motion split into poses, and the path that carries them over the ground.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 5.2.3. Inside, y is up, and a
place on the ground is the complex number z + ix, so that a turn is a product.
"""

import itertools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from texsynx.io.bvh import Bvh
from texsynx.motion import rotations
from texsynx.motion.rotations import about, rotate
from texsynx.support.checks import Array, whole_number
from texsynx.support.errors import InputError

_UP = 1
# y is taken to be up unless the body is this many times taller along z.
_TALLER = 1.5
_MOST_PAIRED = 64


class Path(NamedTuple):
    places: Array
    headings: Array


class Body(ABC):
    poses: Array
    """(frames, values), seen from the path. A mean of nearby poses is a pose."""
    path: Path
    weights: Array
    """How far each value moves the body."""

    @abstractmethod
    def emphasis(self, weights: Mapping[Any, float]) -> tuple[Array, Array]:
        """A user's weights by joint or marker, for each value of a pose and for each point."""

    @abstractmethod
    def points(self, poses: Array) -> Array:
        """(frames, points, 3), seen from the path."""

    @abstractmethod
    def restore(self, poses: Array, path: Path) -> Array:
        """The motion in the form that it was given in."""


def on_ground(vectors: Array) -> Array:
    return np.asarray(vectors[..., 2] + 1j * vectors[..., 0])


def _in_space(places: Array) -> Array:
    return np.stack([places.imag, np.zeros(places.shape), places.real], axis=-1)


def find_up(points: Array) -> int:
    _, y, z = np.ptp(points, axis=1).mean(axis=0)
    return 2 if z > _TALLER * y else 1


def upright(up: int) -> Array:
    """The rotation that takes this axis to y."""
    return np.roll(np.eye(3), _UP - up, axis=0)


def local_frames(motion: Bvh) -> tuple[Array, Array]:
    """Each joint's rotation and place, as its parent sees them."""
    values = motion.values
    turns = np.tile(np.eye(3), (len(values), len(motion.joints), 1, 1))
    places = np.tile([joint.offset for joint in motion.joints], (len(values), 1, 1))
    for number, joint in enumerate(motion.joints):
        places[:, number, list(joint.moves)] = values[:, list(joint.moves.values())]
        for axis, column in joint.turns.items():
            turns[:, number] = turns[:, number] @ about(axis, np.radians(values[:, column]))
    return turns, places


def world_frames(parents: list[int], turns: Array, places: Array) -> tuple[Array, Array]:
    turns, places = turns.swapaxes(0, 1).copy(), places.swapaxes(0, 1).copy()
    for number, parent in enumerate(parents):
        if parent >= 0:
            places[number] = places[parent] + rotate(turns[parent], places[number])
            turns[number] = turns[parent] @ turns[number]
    return turns.swapaxes(0, 1), places.swapaxes(0, 1)


def moving_root(motion: Bvh) -> int:
    """The joint that travels. Some files hang it under a root that never moves."""
    moving = np.ptp(motion.values, axis=0) > 1e-5
    for number, joint in enumerate(motion.joints):
        if moving[[*joint.moves.values(), *joint.turns.values()]].any():
            return number if len(joint.moves) == 3 else 0
    return 0


def subtree(parents: list[int], top: int) -> list[int]:
    members = [top]
    for number in range(top + 1, len(parents)):
        if parents[number] < top:
            break
        members.append(number)
    return members


class Skeleton(Body):
    """A pose holds two columns of each joint's rotation, which are sines and cosines of its angles.

    Unlike the angles, they do not depend on the order of the axes or on jumps of 360 degrees.
    """

    def __init__(self, motion: Bvh, up: int | None) -> None:
        self._motion, self._top = motion, moving_root(motion)
        parents, top = [joint.parent for joint in motion.joints], self._top
        self._members = subtree(parents, top)
        self._parents = [parents[number] - top for number in self._members]
        turns, places = local_frames(motion)
        facing, points = world_frames(parents, turns, places)
        level = upright(find_up(points[:, self._members]) if up is None else up)
        self._base = level if parents[top] < 0 else level @ facing[0, parents[top]]

        joint = motion.joints[top]
        spin, place = self._base @ turns[:, top], rotate(self._base, places[:, top])
        since = spin @ spin[0].T
        yaw = np.arctan2(since[:, 0, 2] - since[:, 2, 0], since[:, 0, 0] + since[:, 2, 2])
        travels = len(joint.moves) == 3
        self.path = Path(on_ground(place) * travels, np.unwrap(yaw) * (len(joint.turns) == 3))
        back = about(_UP, -self.path.headings)
        turns[:, top] = back @ spin
        places[:, top] = rotate(back, place - _in_space(self.path.places))
        cells = np.concatenate([turns[..., :2], places[..., None]], axis=-1)
        self.poses = cells.reshape(len(cells), -1)

        weights = np.zeros(cells.shape[1:])
        for number in self._members:
            arms = points[0, subtree(parents, number)] - points[0, number]
            weights[number] = [np.linalg.norm(arms) / 2] * 2 + [len(arms) ** 0.5]
        self.weights = weights.ravel()

    def emphasis(self, weights: Mapping[Any, float]) -> tuple[Array, Array]:
        joints = self._motion.joints
        names = dict.fromkeys(joints[number].name for number in self._members)
        for name in weights:
            if name not in names:
                raise InputError(f"weights names {name!r}; the joints are {', '.join(names)}")
        # A point is moved by every joint above it, so it counts as the lightest of them does.
        # Otherwise a heavy finger would mostly weigh the swing of its arm.
        shares, places = np.zeros((2, len(joints)))
        for number in self._members:
            name, parent = joints[number].name, joints[number].parent
            is_top = number == self._top
            shares[number] = weights.get(name, 1 if is_top else shares[parent])
            places[number] = min(shares[number], np.inf if is_top else places[parent])
        # With no bone beyond it, a joint counts only by its place, and so no more than its parent.
        moved = (np.ptp(self.poses, axis=0) * self.weights).reshape(len(joints), 9).any(axis=1)
        has_bone = self.weights[::9] > 0
        for name, weight in weights.items():
            named = [number for number in self._members if joints[number].name == name]
            parent = joints[named[0]].parent
            is_idle = named[0] != self._top and not (has_bone | moved)[named].any()
            if is_idle and weight > places[parent]:
                warnings.warn(
                    f"the weight of {name} has no effect, as no bone or End Site lies beyond it; "
                    f"weigh {joints[parent].name}, which moves it",
                    stacklevel=3,
                )
        return shares.repeat(9), places[self._members]

    def _frames(self, poses: Array) -> tuple[Array, Array]:
        cells = poses.reshape(len(poses), -1, 3, 3)
        return rotations.from_columns(cells[..., :2]), cells[..., 2].copy()

    def points(self, poses: Array) -> Array:
        turns, places = self._frames(poses.reshape(len(poses), -1, 9)[:, self._members])
        return world_frames(self._parents, turns, places)[1]

    def restore(self, poses: Array, path: Path) -> Array:
        (turns, places), top = self._frames(poses), self._top
        ahead = about(_UP, path.headings)
        turns[:, top] = self._base.T @ ahead @ turns[:, top]
        root = rotate(ahead, places[:, top]) + _in_space(path.places)
        places[:, top] = rotate(self._base.T, root)
        values = np.empty((len(poses), self._motion.values.shape[1]))
        for number, joint in enumerate(self._motion.joints):
            values[:, list(joint.moves.values())] = places[:, number, list(joint.moves)]
            if joint.turns:
                angles = rotations.to_angles(turns[:, number], list(joint.turns))
                values[:, list(joint.turns.values())] = np.degrees(angles).round(7) + 0.0
        return values


class Markers(Body):
    """Points relative to a pivot. The most rigid pair, such as the hips, gives the heading."""

    def __init__(self, markers: Array, pivot: int | None, up: int | None) -> None:
        self._level = upright(find_up(markers) if up is None else up)
        points = rotate(self._level, markers)
        ground = on_ground(points)
        places = ground.mean(axis=1) if pivot is None else ground[:, pivot]
        tried = ground.T[:: -(-ground.shape[1] // _MOST_PAIRED)]
        floor = 0.01 * np.ptp(points, axis=1).mean() + 1e-12
        across = max(
            (a - b for a, b in itertools.combinations(tried, 2)),
            key=lambda gap: np.abs(gap).min() / (np.abs(gap).std() + floor),
            default=np.ones(len(points)),
        )
        self.path = Path(places, np.unwrap(np.angle(across)))
        seen = rotate(about(_UP, -self.path.headings)[:, None], points - _in_space(places)[:, None])
        self.poses = seen.reshape(len(seen), -1)
        self.weights = np.zeros(self.poses.shape[1])

    def emphasis(self, weights: Mapping[Any, float]) -> tuple[Array, Array]:
        shares = np.ones(self.poses.shape[1] // 3)
        for marker, weight in weights.items():
            shares[whole_number(marker, "each marker in weights", 0, len(shares) - 1)] = weight
        return shares.repeat(3), shares

    def points(self, poses: Array) -> Array:
        return poses.reshape(len(poses), -1, 3)

    def restore(self, poses: Array, path: Path) -> Array:
        points = rotate(about(_UP, path.headings)[:, None], self.points(poses))
        return rotate(self._level.T, points + _in_space(path.places)[:, None])
