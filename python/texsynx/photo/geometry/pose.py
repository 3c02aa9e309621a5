"""Weighs lines, the texture's gradient and the lens together, to find how the surface lies.

The unknowns are the horizon (2), the log of the focal length, and each family's angle. Every cue
is a residual in standard deviations, so the sum of their squares also tests whether the picture
is flat already.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.photo.geometry import camera
from texsynx.photo.geometry.lines import Family
from texsynx.photo.geometry.spacing import Spacing
from texsynx.photo.geometry.texture_gradient import Gradient
from texsynx.support.checks import Array

# The horizon's size before any cue is used. 0.6 is a tilt of about 25 degrees.
_USUAL_HORIZON = 0.6
# How far textures are drawn out by themselves. Less reads more of that as foreshortening.
_USUAL_ANISOTROPY = 0.09
_ROUNDS = 12


class Pose(NamedTuple):
    horizon: Array
    focal: float
    angles: Array
    misfit: float
    """The sum of squared residuals."""
    doubt: float
    """The horizon's standard deviation, along its least certain direction."""

    def vanishing_points(self) -> Array:
        """(families, 3), each on the horizon."""
        alongs = np.column_stack([-np.sin(self.angles), np.cos(self.angles)])
        return np.column_stack([alongs, -alongs @ self.horizon])

    def to_plane(self) -> Array:
        """From the camera's units onto the surface, with the families along the axes."""
        points = self.vanishing_points()
        if len(points) == 2:
            rays = [camera.direction(point, self.focal) for point in points]
            axes = np.column_stack([*rays, (0, 0, 1)])
            return camera.upright(np.linalg.inv(axes) @ np.diag([1, 1, self.focal]))
        matrix = camera.from_horizon(self.horizon, self.focal)
        if len(points) == 1:
            x, y, _ = matrix @ points[0]
            matrix = camera.upright(camera.turned(matrix, -np.arctan2(y, x)))
        return matrix


class Cues(NamedTuple):
    families: Sequence[Family]
    """None, one, or two that are at right angles on the surface."""
    gradient: Gradient | None
    lens: camera.Lens
    spacing: Spacing | None = None
    """Of the first family."""

    def best(self) -> Pose:
        """The pose that fits best."""
        return self._solve(self._start(), 0)

    def facing(self) -> Pose:
        """The best pose in which the camera faces the surface."""
        return self._solve(np.concatenate([np.zeros(2), self._start()[2:]]), 2)

    def level_misfit(self) -> float:
        """The misfit if the camera faces the surface, and its lines are level as they are."""
        angles = np.rint(self._start()[3:] / (np.pi / 2)) * np.pi / 2
        return float(np.square(self._residuals(np.concatenate([np.zeros(3), angles]))).sum())

    def _start(self) -> Array:
        horizon = np.zeros(2) if self.gradient is None else self.gradient.horizon
        return np.array([*horizon, 0, *(family.angle for family in self.families)])

    def _residuals(self, unknowns: Array) -> Array:
        horizon, angles = unknowns[:2], unknowns[3:]
        focal = self.lens.focal * np.exp(self.lens.doubt * unknowns[2].clip(-8, 8))
        parts = [*horizon / _USUAL_HORIZON, unknowns[2]]
        rays = []
        for family, angle in zip(self.families, angles, strict=True):
            along = np.array([-np.sin(angle), np.cos(angle)])
            seen = _headings(family.anchors, family.angle, family.convergence)
            turns = np.angle(_headings(family.anchors, angle, -horizon @ along) / seen)
            parts.extend(turns / (np.sqrt(2) * family.error))
            rays.append(camera.direction(np.append(along, -horizon @ along), focal))
        if self.spacing is not None:
            across = horizon @ (np.cos(angles[0]), np.sin(angles[0]))
            parts.append((across - self.spacing.slope) / self.spacing.error)
        if len(rays) == 2:
            parts.append(rays[0] @ rays[1] / camera.ANGLE_ERROR)
        if self.gradient is not None:
            off = horizon - self.gradient.horizon
            parts.extend(np.linalg.solve(np.linalg.cholesky(self.gradient.covariance), off))
            if not self.families:
                parts.extend(_foreshortening_misfit(horizon * focal, self.gradient.anisotropy))
        return np.array(parts)

    def _solve(self, unknowns: Array, held: int) -> Pose:
        """Gauss-Newton, with the first `held` unknowns fixed."""
        nudges = 1e-6 * np.eye(len(unknowns))[held:]
        residuals = self._residuals(unknowns)
        for _ in range(_ROUNDS):
            slopes = np.array([self._residuals(unknowns + nudge) - residuals for nudge in nudges])
            inverse = np.linalg.pinv(slopes @ slopes.T * 1e12, 1e-14)
            step = np.concatenate([np.zeros(held), -inverse @ slopes @ residuals * 1e6])
            for share in (1, 0.3, 0.1):
                tried = self._residuals(unknowns + share * step)
                if tried @ tried < residuals @ residuals - 1e-4:
                    unknowns, residuals = unknowns + share * step, tried
                    break
            else:
                break
        doubt = 0.0 if held else float(np.sqrt(np.linalg.eigvalsh(inverse[:2, :2])[-1]))
        focal = float(self.lens.focal * np.exp(self.lens.doubt * unknowns[2].clip(-8, 8)))
        return Pose(unknowns[:2], focal, unknowns[3:], float(residuals @ residuals), doubt)


def _headings(points: Array, angle: float, convergence: float) -> Array:
    """The directions from (x, y) points toward a vanishing point, as complex numbers."""
    return np.asarray(1j * np.exp(1j * angle) - convergence * (points @ (1, 1j)))


def _foreshortening_misfit(slope: Array, anisotropy: Array) -> Array:
    """A tilt shortens the texture toward the horizon. A texture with a grain is not held to it."""
    x, y = slope
    squared = x * x + y * y + 1e-12
    expected = np.log1p(squared) / (2 * squared) * np.array([x * x - y * y, 2 * x * y])
    return np.asarray((anisotropy - expected) / (_USUAL_ANISOTROPY + 0.4 * np.hypot(*anisotropy)))
