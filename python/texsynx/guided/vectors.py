"""Guides that hold vectors, which must turn when the exemplar does."""

from collections.abc import Sequence

from texsynx.guided.tones import colors_of
from texsynx.imaging import normals
from texsynx.imaging.depth import white_of
from texsynx.support import checks
from texsynx.support.checks import Array
from texsynx.support.errors import InputError

TURNS_AS = {
    "color": "data",
    "normal_gl": "normal_gl",
    "normal_dx": "normal_dx",
    "direction": "normal_dx",  # both have x to the right and y down
}


def guide_kinds(kinds: str | Sequence[str], count: int) -> list[str]:
    given = list(kinds) if checks.is_list(kinds) else [kinds] * count
    if len(given) != count:
        raise InputError(f"kinds must hold one name for each of the {count} guides")
    return [checks.one_of(kind, "kinds", tuple(TURNS_AS)) for kind in given]


def paired_vectors(a: Array, b: Array, kind: str) -> tuple[Array, Array]:
    """A guide's two pictures as signed components from -1 to 1, however each was stored."""
    count = min(a.shape[-1], b.shape[-1], 2 if kind == "direction" else 3)
    if count < 2 or bool in (a.dtype, b.dtype):
        raise InputError(f'kinds has "{kind}" for a guide with no x and y channels; use "color"')
    return _signed(a[..., :count], kind), _signed(b[..., :count], kind)


def _signed(cells: Array, kind: str) -> Array:
    values = colors_of(cells, "data")
    if kind == "direction":  # these may all point one way, so only their type can tell
        return 2 * values - 1 if cells.dtype.kind == "u" else values
    middle = normals.zero_level(cells, kind) / white_of(cells.dtype)
    return (values - middle) / (1 - middle)
