"""A quick look at whether a picture would gain from `prepare`."""

import numpy as np

from texsynx.imaging.channels import all_finite
from texsynx.imaging.depth import cast
from texsynx.imaging.reduction import block_means
from texsynx.photo.foreign import find_usable
from texsynx.photo.geometry import camera, survey
from texsynx.support.checks import Array

# The longer side of the copy that is looked at. Larger notices more, and delays every command.
_SIDE = 320
# The tilt is believed with this much evidence, in squared standard deviations, which is more than
# `prepare` asks for, since a false hint is a nuisance.
_EVIDENCE = 11.0
# A smaller tilt than this does not show in the output.
_VISIBLE_TILT = np.radians(4)
# Foreign things on less than this share of the picture are not mentioned.
_VISIBLE_AREA = 0.03


def what_needs_preparing(cells: Array) -> str:
    """What is wrong with the picture as an exemplar, or nothing."""
    step = max(max(cells.shape[:2]) // (4 * _SIDE), 1)
    cells = cells[::step, ::step]
    if cells.shape[-1] > 4 or not all_finite(cells):
        return ""
    small = survey.reduce(cells, None, _SIDE, 1)
    if min(small.grey.shape) < _SIDE // 8:
        return ""
    cues = survey.gather_cues(small, camera.Lens(), 1, quick=True)
    pose = cues.best()
    is_tilted = camera.tilt_of(pose.to_plane(), pose.focal) > _VISIBLE_TILT
    if is_tilted and cues.facing().misfit - pose.misfit > _EVIDENCE:
        return "seems to be photographed at an angle"
    if cells.dtype.kind != "u":
        return ""
    colors = cast(block_means(cells, max(round(max(cells.shape[:2]) / _SIDE), 1)), cells.dtype)
    belongs = find_usable(colors, np.ones(colors.shape[:2], bool), 1)
    return "seems to show more than the texture" if 1 - belongs.mean() > _VISIBLE_AREA else ""
