"""Finds unaided how a photograph's surface lies, on a reduced copy.

Finds how a photograph's surface lies, from four corners or unaided.
"""

from typing import NamedTuple

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.imaging.homographies import corners, move
from texsynx.imaging.reduction import block_means
from texsynx.kernels.pictures import blur, warp_perspective
from texsynx.photo.geometry import camera, lines
from texsynx.photo.geometry.pose import Cues, Pose
from texsynx.photo.geometry.spacing import measure_spacing
from texsynx.photo.geometry.texture_gradient import measure_gradient
from texsynx.support.checks import Array, Shape, numeric_array
from texsynx.support.errors import InputError

# The longer side of the copy that is looked at. Larger is more exact, and slower.
_WORKING_SIDE = 768
_SMALLEST_SIDE = 48
# Lines that fix the horizon this well need no help from the texture's gradient, which is often
# biased, or from their spacing, which may be a little uneven.
_CERTAIN = 0.04
_EXACT = 0.012
# How much better than flat a tilt must fit, as a sum of squared standard deviations. Less flattens
# more photographs, and some swatches whose stones happen to grow toward one side.
_EVIDENCE = 9.0
# A picture under this many pixels a side is more often a swatch than a camera's frame.
_SWATCH_SIDE = 320
_SWATCH_EVIDENCE = 19.0
# One family of uneven lines may be a grain, as of wood or grass, which fans out by itself.
_GRAIN_EVIDENCE = 19.0
# A tilt with this share of that evidence is worth a warning.
_SUSPICION = 0.7
# Lines that are less prominent than this must agree with the texture's gradient.
_OBVIOUS = 3.3
# A family that is narrower than this is one line, which tells no tilt.
_ONE_LINE = 0.04
# One that is narrower than this, and that nothing crosses, is a border such as a rug's.
_ONE_BORDER = 0.1
# Even spacing may disagree this many times more with the gradient, since that is the worse cue.
_SPACING_LEEWAY = 3
# Cues whose best pose leaves this much misfit contradict each other.
_CONTRADICTION = 45.0
# Lines whose direction is less certain than this, in radians, are not leveled for their own sake.
_VAGUE = 0.015
# A cue that adds more misfit than this is wrong, such as lines that are not at right angles.
_DISAGREEMENT = 9.0
# Lines that stray from level by fewer pixels than this are not worth resampling for.
_LEAST_STRAY = 4.0
# The same as a share of the longer side, for a camera's frame and for a swatch.
_FRAME_STRAY = 0.002
_SWATCH_STRAY = 0.05
# A flat picture whose lines are turned by more than this is a diagonal pattern, and is left.
_LARGEST_TURN = np.radians(27)
_STEEPEST_TILT = np.radians(70)

# Corners may lie outside the photograph by this many times its longer side.
_FARTHEST_CORNER = 2.0


class View(NamedTuple):
    to_plane: Array | None
    """Takes the photograph's pixels onto the surface, at any scale. None leaves it as it is."""
    note: str
    sure: bool = True


_FLAT = View(None, "Already flat, so not resampled.")
UNSURE = View(
    None,
    "The photograph may be tilted, but by how much is unclear, so it was not flattened; give four "
    "corners to flatten it.",
    sure=False,
)


def check_corners(value: object, shape: Shape) -> Array:
    """Four (x, y) points that go clockwise around a convex shape."""
    points = numeric_array(value, "corners").astype(np.float64)
    if points.shape != (4, 2) or not np.isfinite(points).all():
        raise InputError(f'corners must be "auto", None or four (x, y) points, not {value!r:.80}')
    reach = _FARTHEST_CORNER * max(shape)
    middle = points.mean(axis=0) if np.abs(points).max() < 2 * reach else np.full(2, -1)
    if not ((middle >= 0) & (middle < shape[::-1])).all():
        raise InputError(
            f"corners lie outside the photograph, which is {shape[1]}x{shape[0]}; give (x, y) in "
            "its pixels"
        )
    sides = np.roll(points, -1, axis=0) - points
    after = np.roll(sides, -1, axis=0)
    if (sides[:, 0] * after[:, 1] - sides[:, 1] * after[:, 0]).min() < 1:
        raise InputError(
            "corners do not go clockwise around a rectangle; give its top left, top right, bottom "
            "right and bottom left, each as (x, y)"
        )
    return points


def from_corners(points: Array, shape: Shape, lens: camera.Lens) -> View:
    """The view in which four points are a rectangle's corners, in its true proportions."""
    centering = camera.centering(shape)
    a, b, c, d = np.column_stack([move(centering, points), np.ones(4)])
    # With the corners at their relative depths, the sides are vectors in space.
    depths = np.linalg.solve(np.column_stack([b, d, -c]), a)
    across, down = depths[0] * b - a, depths[1] * d - a
    focal = camera.fit_focal(across, down, lens)[0]
    sides = [side / np.linalg.norm(side * (1, 1, focal)) for side in (across, down)]
    to_plane = np.linalg.inv(np.column_stack([*sides, a])) @ centering
    (left, top), (right, bottom) = points[[0, 2]]
    if left < right and np.array_equal(points[[1, 3]], [(right, top), (left, bottom)]):
        return View(None, "The corners are level and square, so nothing was resampled.")
    return View(to_plane, "Flattened from the corners.")


class Reduced(NamedTuple):
    grey: Array
    """Log brightness, in which the light only adds."""
    usable: Array
    to_camera: Array
    """Takes the photograph's pixels to the camera's units."""


def find_view(cells: Array, usable: Array | None, lens: camera.Lens, workers: int) -> View:
    """How to flatten a photograph, or why not to."""
    shape = cells.shape[:2]
    small = reduce(cells, usable, _WORKING_SIDE, workers)
    if min(small.grey.shape) < _SMALLEST_SIDE:
        return View(None, "Too small to tell a tilt, so not resampled.")
    cues = gather_cues(small, lens, workers)
    pose, facing = cues.best(), cues.facing()
    is_swatch = shape[0] * shape[1] < _SWATCH_SIDE**2
    needed = _SWATCH_EVIDENCE if is_swatch else _EVIDENCE
    if len(cues.families) == 1 and cues.spacing is None and not is_swatch:
        needed = _GRAIN_EVIDENCE
    evidence = facing.misfit - pose.misfit
    if evidence < needed:
        is_diagonal = abs(camera.roll_of(facing.to_plane())) > _LARGEST_TURN
        is_vague = all(family.error > _VAGUE for family in cues.families)
        if is_diagonal or is_vague or cues.level_misfit() - pose.misfit < 2 * needed:
            return UNSURE if evidence > _SUSPICION * needed else _FLAT
        pose = pose if evidence > _SUSPICION * _EVIDENCE else facing
    to_plane = pose.to_plane()
    least = max(_LEAST_STRAY, (_SWATCH_STRAY if is_swatch else _FRAME_STRAY) * max(shape))
    if _stray(to_plane, small.to_camera, shape) < least:
        return _FLAT
    if camera.tilt_of(to_plane, pose.focal) > _STEEPEST_TILT or pose.misfit > _CONTRADICTION:
        return UNSURE
    return View(to_plane @ small.to_camera, _describe(pose))


def reduce(cells: Array, usable: Array | None, side: int, workers: int) -> Reduced:
    """A grey copy whose longer side is at most `side`."""
    shape = cells.shape[:2]
    if has_alpha(cells, "color"):
        opaque = cells[..., -1] > 0
        cells, usable = cells[..., :-1], opaque if usable is None else usable & opaque
    # Rows are summed first, since that reads memory in order.
    block = max(max(shape) // side, 1)
    if cells.dtype.kind == "f":
        cells = cells / (np.abs(cells).max() or 1)
    colors = block_means(cells, block)
    grey = sum(colors[..., c] for c in range(colors.shape[-1]))
    grey = np.asarray(grey)[..., None]
    seen = np.ones_like(grey) if usable is None else block_means(usable[..., None], block)
    to_small = np.diag([1 / block, 1 / block, 1.0])
    to_small[:2, 2] = (1 / block - 1) / 2
    if (ratio := max(grey.shape) / side) > 1.1:
        size = tuple(max(int(length / ratio), 1) for length in grey.shape[:2])
        back = np.array([[ratio, 0, (ratio - 1) / 2], [0, ratio, (ratio - 1) / 2], [0, 0, 1]])
        both = np.concatenate([grey, seen], axis=-1) if usable is not None else grey
        outside = np.zeros(both.shape[-1])
        both = warp_perspective(both, back, size, outside, nearest=False, workers=workers)
        grey, seen = both[..., :1], both[..., 1:] if usable is not None else np.ones((*size, 1))
        to_small = np.linalg.inv(back) @ to_small
    mask, grey = seen[..., 0] > 0.99, grey[..., 0]
    if not mask.any():
        return Reduced(np.zeros((1, 1)), mask, to_small)
    if usable is not None:
        grey = np.where(mask, grey, grey[mask].mean())
        mask = blur(mask[..., None], 1.5, workers)[..., 0] > 0.98  # the mask's edge is no line
    grey = grey - min(grey.min(), 0)
    grey = np.log(grey / (grey.mean() or 1) + 0.2)
    return Reduced(grey, mask, camera.centering(grey.shape) @ to_small)


def gather_cues(small: Reduced, lens: camera.Lens, workers: int, *, quick: bool = False) -> Cues:
    """The best one or two families of lines, and the texture's gradient if they leave doubt."""
    found = lines.find_families(lines.find_edges(small.grey, small.usable, workers))
    if not quick:  # ragged lines are straight in a smaller copy
        factor = 3 if min(small.grey.shape) >= 5 * _SMALLEST_SIDE else 2
        grey, usable = (block_means(each[..., None], factor)[..., 0] for each in small[:2])
        found += lines.find_families(lines.find_edges(grey, usable > 0.99, workers))
    found.sort(key=lambda family: family.error / (family.breadth + 0.03))

    def with_gradient(cues: Cues) -> Cues:
        return cues._replace(gradient=measure_gradient(small.grey, small.usable, workers))

    plain = [each for each in found if each.is_plain and each.breadth > _ONE_LINE]
    plain = [each for each in plain if each.breadth > _ONE_BORDER or _crossing(each, plain)]
    if not plain:
        return with_gradient(Cues([], None, lens))
    first, across = plain[0], _crossing(plain[0], found)
    cues = _with_second(Cues([first], None, lens), [each for each in across if each.is_plain])
    doubt = cues.best().doubt
    spacing = measure_spacing(first) if doubt > _EXACT else None
    if doubt > _CERTAIN and not (spacing and spacing.counted):
        cues = with_gradient(cues)
        # A few edges of large stones can line up by chance.
        without = cues._replace(families=[])
        if first.prominence < _OBVIOUS and _if_agreeing(without, cues) is without:
            return without
    if spacing is not None:
        leeway = 1 if cues.gradient is None else _SPACING_LEEWAY
        cues = _if_agreeing(cues, cues._replace(spacing=spacing), leeway)
    if len(cues.families) == 1:
        cues = _with_second(cues, [each for each in across if each.is_likely])
    if len(cues.families) == 2 and (second := cues.families[1]).breadth < _ONE_LINE:
        # Joints that are nearly in line were fitted at an arbitrary convergence.
        pose = cues.best()
        pencil = lines.Pencil(second.edges, pose.angles[1], pose.vanishing_points()[1, 2])
        again = max(second, pencil.refined(second.prominence), key=lambda family: family.energy)
        cues = cues._replace(families=[first, again])
    return cues


def _crossing(family: lines.Family, others: list[lines.Family]) -> list[lines.Family]:
    return [each for each in others if abs(np.sin(each.angle - family.angle)) > 0.5]


def _with_second(cues: Cues, candidates: list[lines.Family]) -> Cues:
    """The cues with the first of these families that can be at right angles to theirs."""
    for family in candidates:
        more = _if_agreeing(cues, cues._replace(families=[*cues.families, family]))
        if more is not cues:
            return more
    return cues


def _if_agreeing(cues: Cues, more: Cues, leeway: float = 1) -> Cues:
    return more if more.best().misfit - cues.best().misfit < leeway * _DISAGREEMENT else cues


def _stray(to_plane: Array, to_camera: Array, shape: Shape) -> float:
    """The most pixels by which the ends of a side of the picture differ once it is flattened."""
    scale = np.sqrt(abs(np.linalg.det(camera.jacobians(to_plane, np.zeros((1, 2)))[0])))
    points = move(to_plane @ to_camera, corners(shape)) / (scale * to_camera[0, 0])
    sides = np.abs(points - np.roll(points, -1, axis=0))
    return float(sides[range(4), (1, 0, 1, 0)].max())


def _describe(pose: Pose) -> str:
    to_plane = pose.to_plane()
    tilt, turn = np.degrees([camera.tilt_of(to_plane, pose.focal), abs(camera.roll_of(to_plane))])
    cue = "its lines" if len(pose.angles) else "how its texture shrinks"
    return f"Flattened from {cue}: it was tilted by {tilt:.0f} and turned by {turn:.1f} degrees."
