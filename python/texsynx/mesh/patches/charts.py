"""Lays a model flat in large charts, turned so that the texture's rows are level.

Walls unroll together around their corners, and a chart's vertical place follows from its height on
the model, so that courses meet wherever two charts do.
"""

from typing import NamedTuple

import numpy as np

from texsynx.mesh.model import Model
from texsynx.mesh.patches.pieces import COPLANAR, Pieces, projected_parts, sums_by
from texsynx.mesh.patches.unfolding import Unfolded, laid_apart, unfold
from texsynx.support.checks import Array

_FLOOR = np.sin(np.radians(4))  # a face that slopes less has no level direction
_WALL = np.sin(np.radians(1))
_LEAST_ANCHORED = np.sin(np.radians(12))  # on a gentler slope, height says little about the row
_GENTLE_CURVE = np.sin(np.radians(25))
# A closed piece is a pipe, whose rows go around it, unless one plane has this share of its area.
_PIPE_PLANE = 0.2


class Charts(NamedTuple):
    """Lengths are in units of the model's extent, as in `Pieces`."""

    flat: Unfolded
    planes: Array
    """The normal of the plane that each face is projected on."""
    periods: Array
    """For each chart that closes on itself along its rows, their length. Otherwise zero."""
    slopes: Array
    """For each chart whose rows follow its height, the sine of its slope. Otherwise zero."""


def make_charts(
    model: Model, pieces: Pieces, up: Array, rows: Array | None, is_level: bool
) -> Charts:
    """`rows` is a direction for the texture's x axis, in place of the level one.

    Unless `is_level`, the texture has no direction, and charts are not cut to keep it level.
    """
    parts, planes = projected_parts(pieces)
    apart, (a, b) = laid_apart(planes), pieces.faces.T
    corners = (model.points[model.faces] - model.middle) / model.extent
    lengths = np.linalg.norm(pieces.ends[:, 1] - pieces.ends[:, 0], axis=1)
    costs = (pieces.bends > COPLANAR) * (3 - lengths)  # loops are cut at their shortest corner
    touching = _touching(model, pieces)

    def unfolded(joined: Array) -> Unfolded:
        faces = np.vstack([pieces.faces[joined], touching])
        ends = np.vstack([pieces.ends[joined], corners[touching[:, 0], :2]])
        return unfold(apart, faces, ends, np.r_[costs[joined], np.zeros(len(touching))])

    joined = pieces.is_smooth & (parts[a] == parts[b])
    is_wall = (np.abs(planes @ up) < _WALL) & ~pieces.is_curved
    is_pipe = _pipes(unfolded(joined), pieces, joined) & (rows is None)
    is_pipe &= (np.bincount(parts, ~is_wall) > 0)[parts]
    wanted = _level(pieces, planes, up) if rows is None else np.broadcast_to(rows, planes.shape)
    if is_level:
        ways = _ways(apart, wanted)
        turns = apart.between(pieces.faces, pieces.ends)[0] * ways[b]
        agrees = np.abs(np.angle(turns * ways[a].conj())) < COPLANAR
        agrees &= (ways[a] == 0) == (ways[b] == 0)
        joined &= agrees | is_pipe[a] | (pieces.bends < COPLANAR) | pieces.is_curved[a]
    if rows is None:
        groups = pieces.groups(joined)
        is_upright = (np.bincount(groups, ~is_wall) == 0)[groups]
        joined |= is_upright[a] & is_upright[b] & (pieces.bends < 3)

    flat = unfolded(joined)
    loops = _loops(flat, pieces, joined)
    turns = _turns(flat, pieces, corners, wanted)
    pipes = np.unique(flat.charts[is_pipe])
    turns[pipes] = (
        np.where((loops[pipes] * turns[pipes]).real < 0, -1, 1) * _unit(loops[pipes]).conj()
    )
    loops *= turns
    periods = np.where(np.abs(loops.imag) < 0.01 * np.abs(loops), np.abs(loops), 0)
    flat, slopes = _anchored(flat.moved(turns[flat.charts]), pieces, corners, up)
    return Charts(flat, planes, periods, slopes)


def _level(pieces: Pieces, planes: Array, up: Array) -> Array:
    """Each face's level direction. On a gentle slope that wanders, so the model's own axes rule."""
    level, ground = np.cross(up, planes), laid_apart(up[None]).axes[0]
    ways = level @ ground
    main = np.exp(0.25j * np.angle((_unit(ways) ** 4 * np.abs(ways) ** 4 * pieces.areas).sum()))
    quarters = np.rint(np.angle(ways / main) / (np.pi / 2)) * ~pieces.is_curved
    snapped = ((main * 1j**quarters)[:, None] * ground.conj()).real
    is_gentle = np.abs(ways) < np.where(pieces.is_curved, _GENTLE_CURVE, _LEAST_ANCHORED)
    is_gentle &= pieces.is_curved | (np.abs(ways) > _FLOOR)
    return np.where(is_gentle[:, None], snapped, level)


def _unit(numbers: Array) -> Array:
    return np.asarray(np.exp(1j * np.angle(numbers)))


def _sums(charts: Array, numbers: Array, count: int = 0) -> Array:
    return np.asarray(
        sums_by(charts, np.column_stack([numbers.real, numbers.imag]), count) @ (1, 1j)
    )


def _ways(flat: Unfolded, wanted: Array) -> Array:
    """A direction in space as a unit place on each face, or zero if it hardly lies in the face."""
    ways = np.einsum("fk,fk->f", flat.axes, wanted)
    return np.asarray(_unit(ways) * (np.abs(ways) > _FLOOR))


def _touching(model: Model, pieces: Pieces) -> Array:
    """Pairs of faces in one plane that share only a vertex, as at a T-junction."""
    faces = np.flatnonzero(~pieces.is_curved & (pieces.areas > 1e-14)).repeat(3)
    vertices = model.faces[faces, np.arange(len(faces)) % 3]
    keys = np.column_stack([vertices, np.rint(pieces.normals[faces] * 500).astype(int)])
    order = np.lexsort(keys.T)
    pairs = np.column_stack([faces[order[:-1]], faces[order[1:]]])
    is_same = (keys[order[:-1]] == keys[order[1:]]).all(axis=1)
    return np.asarray(pairs[is_same & (pieces.numbers[pairs[:, 0]] != pieces.numbers[pairs[:, 1]])])


def _loops(flat: Unfolded, pieces: Pieces, joined: Array) -> Array:
    """For each chart, the shift across its longest edge that closes a loop without a turn."""
    faces, ends = pieces.faces[joined], pieces.ends[joined]
    factors, shifts = flat.between(faces, ends)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    cuts = np.flatnonzero((np.abs(factors - 1) < COPLANAR) & (np.abs(shifts) > 2e-3))
    cuts = cuts[np.argsort(lengths[cuts], kind="stable")]
    middles = flat.place(faces[cuts, 1], ends[cuts]).mean(axis=1)
    loops = np.zeros(flat.charts.max() + 1, complex)
    loops[flat.charts[faces[cuts, 0]]] = shifts[cuts] + (factors[cuts] - 1) * middles
    return loops


def _pipes(flat: Unfolded, pieces: Pieces, joined: Array) -> Array:
    """Whether each face belongs to one."""
    largest = np.zeros(flat.charts.max() + 1)
    np.maximum.at(largest, flat.charts, pieces.plane_areas)
    is_round = largest < _PIPE_PLANE * np.bincount(flat.charts, pieces.areas)
    return np.asarray(
        (is_round & (_loops(flat, pieces, joined) != 0))[flat.charts] & ~pieces.is_curved
    )


def _turns(flat: Unfolded, pieces: Pieces, corners: Array, wanted: Array) -> Array:
    """The factor that levels each chart. A floor follows its edges, with its longer side across."""
    areas, every = np.bincount(flat.charts, pieces.areas), np.arange(len(corners))
    level = _sums(flat.charts, _ways(flat, wanted) * pieces.areas)
    places = flat.place(every, corners)
    # An edge inside a chart is a triangle's diagonal, and takes back what its two faces gave.
    runs = np.roll(places, 1, axis=1) - places
    inner = flat.charts[pieces.faces[:, 0]] == flat.charts[pieces.faces[:, 1]]
    twice = np.diff(flat.place(pieces.faces[inner, 0], pieces.ends[inner]))[:, 0]

    def outline(power: int) -> Array:
        given = _sums(flat.charts, (np.abs(runs) * _unit(runs) ** power).sum(axis=1))
        taken = _sums(
            flat.charts[pieces.faces[inner, 0]], np.abs(twice) * _unit(twice) ** power, len(areas)
        )
        return np.asarray(given - 2 * taken)

    squares, around = outline(4), outline(0).real
    # A round floor has no edges to follow, and takes the model's own axes.
    squares = np.where(np.abs(squares) > 0.1 * around, squares, 1)
    along = np.exp(0.25j * np.angle(squares))
    along *= np.where((outline(2) * along.conj() ** 2).real < -0.01 * around, 1j, 1)
    return _unit(np.where(np.abs(level) > 0.3 * areas, level, along)).conj()


def _anchored(flat: Unfolded, pieces: Pieces, corners: Array, up: Array) -> tuple[Unfolded, Array]:
    """Move each chart of one slope up or down, until its rows count from the model's middle."""
    weights = pieces.areas + 1e-30

    def mean(values: Array) -> Array:
        return np.asarray(
            np.bincount(flat.charts, values * weights) / np.bincount(flat.charts, weights)
        )

    rises = flat.axes.imag @ up
    slopes = np.round(mean(rises), 3)
    slopes *= (slopes > _LEAST_ANCHORED) & (mean(np.abs(rises - slopes[flat.charts])) < 0.005)
    middles = corners.mean(axis=1, keepdims=True)
    rows = mean(flat.place(np.arange(len(corners)), middles)[:, 0].imag)
    moves = np.where(slopes > 0, mean(middles[:, 0] @ up) / np.maximum(slopes, 1e-9) - rows, 0)
    return flat.moved(1, 1j * moves[flat.charts]), slopes
