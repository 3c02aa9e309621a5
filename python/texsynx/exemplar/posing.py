"""Turns one map of each exemplar into the cells of each view of an atlas."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from texsynx.exemplar.atlas import Atlas, View
from texsynx.imaging import channel_means, normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.depth import cast
from texsynx.support.checks import Array

_remembered: ContextVar[dict[tuple[int, int], tuple[Array, View, Array]] | None]
_remembered = ContextVar("remembered", default=None)


@contextmanager
def resampling_once() -> Iterator[None]:
    """In the block, a map that is posed again is not resampled again. No map may change in it."""
    token = _remembered.set({})
    try:
        yield
    finally:
        _remembered.reset(token)


def _shown(view: View, cells: Array, nearest: bool, workers: int) -> Array:
    kept, key = _remembered.get(), (id(view), id(cells))
    if kept is None or view.is_exact or nearest:
        return view.show(cells, workers, nearest=nearest)
    if key not in kept:  # holding both keeps their numbers from being used again
        kept[key] = (view.show(cells, workers), view, cells)
    return kept[key][0]


def pose(
    atlas: Atlas, maps: Sequence[Array], kind: str, even_lighting: bool, workers: int
) -> list[Array]:
    alpha = all(has_alpha(cells, kind) for cells in maps)
    zero = normals.zero_level(maps[0], kind) if kind in NORMAL_KINDS else None
    posed = []
    for view in atlas.views:
        cells = maps[view.exemplar]
        if alpha and not view.is_exact:  # weighted by alpha, hidden colors do not bleed in
            cells = unpremultiply(view.show(premultiply(cells), workers), cells)
        else:
            cells = _shown(view, cells, kind == "label" or cells.dtype == bool, workers)
        if zero is not None:
            cells = normals.turn(cells, view.matrix, kind, zero)
        if even_lighting and kind == "color":
            cells = channel_means.even_out(cells, atlas.usable[view.region], alpha, workers)
        posed.append(cells)
    return posed


def premultiply(cells: Array) -> Array:
    values = cells.astype(np.result_type(cells.dtype, np.float32))
    values[..., :-1] = np.where(values[..., -1:] > 0, values[..., :-1], 0) * values[..., -1:]
    return values


def unpremultiply(values: Array, like: Array) -> Array:
    """Straight colors in the type of `like`, with alpha kept within its range."""
    alpha = values[..., -1:]
    np.divide(values[..., :-1], alpha, out=values[..., :-1], where=alpha > 0)
    np.clip(alpha, 0, 1 if like.dtype.kind == "f" else None, out=alpha)
    return cast(values, like.dtype)
