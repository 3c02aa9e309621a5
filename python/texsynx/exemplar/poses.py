"""The poses that `transforms` names, as matrices from a view's steps to the exemplar's.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4.
"""

import itertools
import math
from typing import Any

import numpy as np

from texsynx.support.checks import Array, is_list
from texsynx.support.errors import InputError

SMALLEST_SCALE = 1 / 16
LARGEST_SCALE = 16
_SCALES = (0.8, 1.25)
_NAMES = 'mirror, mirror_x, mirror_y, rotate, scale, "rotate:DEGREES" or "scale:FACTOR"'


def pose_matrices(transforms: Any, axes: int) -> list[Array]:
    """Every mix of the named mirrors, turns and scales. The identity comes first."""
    if isinstance(transforms, set | frozenset):
        transforms = sorted(transforms, key=str)
    flips: set[int] = set()
    angles, scales = [0.0], [1.0]
    for item in transforms if is_list(transforms) else [transforms]:
        name, amount = _parse(item)
        if axes < 2 and name in ("mirror_y", "rotate"):
            raise InputError(f"transforms has {item!r}, which needs a grid of at least 2 axes")
        if name == "rotate":
            angles += (90, 180, 270) if amount is None else [amount]
        elif name == "scale":
            scales += _SCALES if amount is None else [amount]
        else:
            flips |= {"mirror_x": {-1}, "mirror_y": {-2}}.get(name, {-1, -min(axes, 2)})
    signs = [(1, -1) if axis in flips else (1,) for axis in range(-axes, 0)]
    matrices = {}
    for scale, angle, sign in itertools.product(scales, angles, itertools.product(*signs)):
        matrix = np.round(np.diag(sign) @ _rotation(angle, axes) / scale, 12) + 0.0
        matrices[matrix.tobytes()] = matrix
    return list(matrices.values())


def _parse(item: object) -> tuple[str, float | None]:
    name, colon, text = item.partition(":") if isinstance(item, str) else ("", "", "")
    if not colon and name in ("mirror", "mirror_x", "mirror_y", "rotate", "scale"):
        return name, None
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if name not in ("rotate", "scale") or not math.isfinite(amount):
        raise InputError(f"transforms has {item!r}; each must be {_NAMES}")
    if name == "scale" and not SMALLEST_SCALE <= amount <= LARGEST_SCALE:
        raise InputError(f"transforms has {item!r}; a factor must be from 1/16 to 16")
    return name, amount


def _rotation(degrees: float, axes: int) -> Array:
    """Turns the picture counterclockwise, in the last two axes."""
    matrix = np.eye(axes)
    if axes > 1:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        matrix[-2:, -2:] = [[cos, sin], [-sin, cos]]
    return matrix
