"""Tangent-space normal maps: red points right, and green up (OpenGL) or down (DirectX)."""

import numpy as np

from texsynx.imaging.depth import cast, white_of
from texsynx.support.checks import Array
from texsynx.support.errors import InputError


def zero_level(cells: Array, kind: str) -> float:
    """The stored value of a zero component: the middle of the range, unless the map is signed."""
    if cells.ndim != 3 or cells.shape[-1] < 2 or cells.dtype == bool:
        raise InputError(f'kind="{kind}" needs an image with 2 to 4 channels, not {cells.shape}')
    # Filtering can push an unsigned map a little below zero. A signed one averages near it.
    floor = -0.05 * white_of(cells.dtype)
    signed = cells.dtype.kind in "if" and bool((cells[..., :2] < floor).any())
    if cells.dtype.kind == "f" and not signed:
        finite = cells[..., :2][np.isfinite(cells[..., :2])]
        signed = bool(finite.size and finite.mean(dtype=np.float64) < 0.1)
    return 0.0 if signed else white_of(cells.dtype) / 2


def turn(cells: Array, matrix: Array, kind: str, zero: float) -> Array:
    """Turn the vectors as `matrix`, from view to exemplar in (y, x), has turned the picture."""
    left, _, right = np.linalg.svd(matrix)
    rotation = np.round((left @ right)[::-1, ::-1], 12)  # in (x, y), with y down
    if np.array_equal(rotation, np.eye(2)):
        return cells
    if kind == "normal_gl":
        rotation = rotation * [[1, -1], [-1, 1]]
    x, y = (cells[..., c].astype(np.float64) - zero for c in (0, 1))
    turned = cells.copy()
    for c in (0, 1):
        turned[..., c] = cast(x * rotation[0, c] + y * rotation[1, c] + zero, cells.dtype)
    return turned


def restore_length(blended: Array, copied: Array, zero: float) -> None:
    """Blending shortens vectors. Give each changed one the length of the plain copy, in place."""
    if blended.shape[-1] < 3:
        return
    differs = blended != copied
    changed = np.nonzero(differs[..., 0] | differs[..., 1] | differs[..., 2])
    now, before = (cells[changed][:, :3].astype(np.float64) - zero for cells in (blended, copied))
    length, wanted = (np.linalg.norm(v, axis=1, keepdims=True) for v in (now, before))
    restored = np.where(length > 0, now * wanted / np.maximum(length, 1e-30), before)
    blended[changed[0], changed[1], :3] = cast(restored + zero, blended.dtype)


def guess_convention(cells: Array) -> str:
    """Tell the convention from the picture: a surface's true slopes have no curl."""
    middle = tuple(slice(max(n // 2 - 256, 0), n // 2 + 256) for n in cells.shape[:2])
    x, y = (np.nan_to_num(cells[middle][..., c].astype(np.float64)) for c in (0, 1))
    x_down = (x[1:, 1:] + x[1:, :-1]) - (x[:-1, 1:] + x[:-1, :-1])
    y_across = (y[1:, 1:] + y[:-1, 1:]) - (y[1:, :-1] + y[:-1, :-1])
    return "normal_dx" if (x_down * y_across).sum() > 0 else "normal_gl"
