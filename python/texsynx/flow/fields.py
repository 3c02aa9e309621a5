"""Ready-made flow fields."""

from collections.abc import Sequence

import numpy as np

from texsynx.imaging.reduction import block_for, block_means
from texsynx.io.image.masks import as_mask
from texsynx.kernels.pictures import resize
from texsynx.kernels.solving import GridSystem, cg
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.types import MaskLike

KINDS = ("translate", "rotate", "sink", "source", "saddle", "stream")
# How steeply a stream meanders.
_MEANDER = 0.35
# The way around obstacles is found on a grid of about this many cells.
_SOLVED_CELLS = 256 * 256
# Between obstacles a stream speeds up by at most this much.
_FASTEST = 3.0


def field(
    kind: str, shape: Sequence[int], *, speed: float = 1.0, obstacles: MaskLike | None = None
) -> Array:
    """Make a common flow field.

    Parameters
    ----------
    kind : str
        "translate" moves right, and "stream" meanders right. "rotate" (clockwise), "sink", "source"
        and "saddle" are still in the middle and grow faster outward.
    shape : tuple of int
        (height, width).
    speed : float
        Pixels a frame; for the last four kinds, at the nearest edge. Negative reverses.
    obstacles : mask, optional
        A mask that "stream" or "translate" bends around.

    Returns
    -------
    ndarray
        (height, width, 2) float32 of (dx, dy) in pixels a frame, with y down.

    Examples
    --------
    >>> import texsynx as tx
    >>> tx.flow.field("translate", (4, 6), speed=2)[-1, -1].tolist()
    [2.0, 0.0]
    """
    size = checks.grid_shape(shape)
    if len(size) != 2:
        raise InputError(f"shape must be (height, width), not {size}")
    require_memory(64 * size[0] * size[1], f"a field of shape {size}", "use a smaller size")
    speed = checks.real_number(speed, "speed", -1e6, 1e6)
    y, x = (
        (along - (n - 1) / 2) / (min(size) / 2)
        for along, n in zip(np.indices(size), size, strict=True)
    )
    heading = _MEANDER * np.sin(np.pi * x)
    dx, dy = {
        "translate": (1 + 0 * x, 0 * y),
        "rotate": (-y, x),
        "sink": (-x, -y),
        "source": (x, y),
        "saddle": (x, -y),
        "stream": (np.cos(heading), np.sin(heading)),
    }[checks.one_of(kind, "kind", KINDS)]
    flow = np.stack([dx, dy], axis=-1)
    if obstacles is not None:
        if kind not in ("stream", "translate"):
            raise InputError(f'only "stream" and "translate" bend around obstacles, not {kind!r}')
        flow = _bend_around(flow, as_mask(obstacles, size, "obstacles"))
    return np.asarray(speed * flow, np.float32)


def _bend_around(flow: Array, blocked: Array) -> Array:
    """The nearest flow that neither piles up nor enters an obstacle. It may leave by any edge."""
    block = block_for(blocked.shape, _SOLVED_CELLS)
    free, small = block_means(~blocked[..., None], block)[..., 0] == 1, block_means(flow, block)
    gates, fluxes = [], []
    for axis in (0, 1):
        ends = [(int(axis == other),) * 2 for other in (0, 1)]
        is_free, moves = (np.pad(part, ends, "edge") for part in (free, small[..., 1 - axis]))
        gates.append(np.delete(is_free, 0, axis) & np.delete(is_free, -1, axis))
        fluxes.append(gates[-1] * (np.delete(moves, 0, axis) + np.delete(moves, -1, axis)) / 2)
    # The pressure is zero outside, so an open edge adds to the diagonal.
    rim = np.full(free.shape, 1e-9)
    for axis, end in ((0, 0), (0, -1), (1, 0), (1, -1)):
        np.moveaxis(rim, axis, 0)[end] += 1
    system = GridSystem(free.shape, rim + ~free, [gates[0][1:-1], gates[1][:, 1:-1]])
    pressure = cg(system, -np.diff(fluxes[0], axis=0) - np.diff(fluxes[1], axis=1), rtol=1e-4).x
    parts = []
    for axis in (1, 0):
        flux = fluxes[axis] - gates[axis] * np.diff(pressure, axis=axis, prepend=0, append=0)
        parts.append((np.delete(flux, 0, axis) + np.delete(flux, -1, axis)) / 2)
    bent = resize(np.stack(parts, axis=-1), blocked.shape, 1) * ~blocked[..., None]
    return np.asarray(bent / np.maximum(np.linalg.norm(bent, axis=-1, keepdims=True) / _FASTEST, 1))
