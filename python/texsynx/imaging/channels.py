"""What a map's channels mean."""

import math
from collections.abc import Sequence

import numpy as np

from texsynx.imaging.depth import convert_depth, white_of
from texsynx.support.checks import Array
from texsynx.support.errors import InputError

NORMAL_KINDS = ("normal_gl", "normal_dx")
KINDS = ("color", "data", *NORMAL_KINDS, "label")


def with_channels(array: Array, axes: int, name: str) -> Array:
    """The array in native byte order, with a channel axis after its `axes` grid axes."""
    if array.ndim not in (axes, axes + 1):
        raise InputError(
            f"{name} has shape {array.shape}, but the grid has {axes} axes; it needs those, "
            "and at most one more for channels"
        )
    if not array.size:
        raise InputError(f"{name} is empty: its shape is {array.shape}")
    native = array.astype(array.dtype.newbyteorder("="), copy=False)
    return native if array.ndim > axes else native[..., None]


def has_alpha(cells: Array, kind: str) -> bool:
    """Whether the last channel is opacity: the second or fourth of a color map, within range."""
    if kind != "color" or cells.ndim < 3 or cells.shape[-1] not in (2, 4):
        return False
    last = cells[..., -1]
    is_share = cells.dtype.kind == "f" and not ((last < 0) | (last > 1)).any()
    return cells.dtype.kind == "u" or is_share


def all_finite(cells: Array) -> bool:
    return cells.dtype.kind != "f" or (math.isfinite(cells.min()) and math.isfinite(cells.max()))


def match_channels(maps: Sequence[Array], name: str) -> list[Array]:
    """Give grey images color, and opaque ones alpha, where another in the list has it."""
    if len({cells.dtype for cells in maps}) > 1:
        types = ", ".join(str(cells.dtype) for cells in maps)
        raise InputError(f"{name} differ in type ({types}); convert them to one")
    counts = [cells.shape[-1] for cells in maps]
    if len(set(counts)) == 1:
        return list(maps)
    if max(counts) > 4 or maps[0].ndim < 3:
        raise InputError(f"{name} differ in channels ({counts}); give them the same")
    colors, alpha = 3 if max(counts) > 2 else 1, any(count % 2 == 0 for count in counts)
    matched = []
    for cells, count in zip(maps, counts, strict=True):
        full = np.full((*cells.shape[:-1], colors + alpha), white_of(cells.dtype), cells.dtype)
        full[..., :colors] = cells[..., : 3 if count > 2 else 1]
        if count % 2 == 0:
            full[..., -1] = cells[..., -1]
        matched.append(full)
    return matched


def conform(cells: Array, like: Array, name: str) -> Array:
    """An image in another's type and channels. Color is never dropped, though alpha may be."""
    if cells.dtype != like.dtype:
        if "i" in (cells.dtype.kind, like.dtype.kind):
            raise InputError(f"{name} differ in type ({like.dtype}, {cells.dtype}); convert one")
        cells = convert_depth(cells, like.dtype)
    if (cells.shape[-1], like.shape[-1]) in ((2, 1), (2, 3), (4, 3)):
        cells = cells[..., :-1]
    matched = match_channels([cells, like[(slice(1),) * (like.ndim - 1)]], name)[0]
    if matched.shape[-1] != like.shape[-1]:
        raise InputError(f"{name} are grey and color; convert one")
    return matched
