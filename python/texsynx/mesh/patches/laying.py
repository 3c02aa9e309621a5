"""Textures a model with whole patches: unroll it, synthesize one canvas, and cut across borders."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.image.synthesize import synthesize as synthesize_flat
from texsynx.imaging.reduction import block_means
from texsynx.mesh.model import Model
from texsynx.mesh.patches import borders, canvas
from texsynx.mesh.patches.charts import Charts, make_charts
from texsynx.mesh.patches.pieces import Pieces
from texsynx.mesh.patches.shader import PatchShader
from texsynx.methods import PatchMethod
from texsynx.results.drawing import for_display
from texsynx.support.checks import Array
from texsynx.support.run import Run

# If the surface would show more of the exemplar's pixels than this, which no atlas holds, the
# exemplar is reduced, though not below the next side.
_MOST_PIXELS = 40_000_000
_LEAST_SIDE = 128
# A seam may run this share of the exemplar's side from its border. More finds better seams.
_BAND = 0.25
# Seams are cut on cells, of which the exemplar has at most this many across, and the model the
# next.
_CELLS_ACROSS = 200
_MOST_CELLS = 1_500_000


class Direction(NamedTuple):
    up: Array
    rows: Array | None
    """Where the exemplar's grain is to run, if not level."""
    grain: float
    """Its angle from the exemplar's x axis toward y."""
    matters: bool
    """Whether the texture shows if it is turned."""


def lay_patches(
    exemplars: Exemplars,
    usable: Array | None,
    model: Model,
    pieces: Pieces,
    direction: Direction,
    pixel: float,
    options: PatchMethod,
    run: Run,
) -> tuple[PatchShader, dict[str, Any]]:
    """`pixel` is the side of one of the exemplar's, in the model's units."""
    side = min(exemplars.shapes[0])
    scale = min(max(pixel * math.sqrt(_MOST_PIXELS / model.area), _LEAST_SIDE / side), 1)
    pixel, band = pixel / scale, _BAND * side * scale
    cell = math.ceil(max(side * scale / _CELLS_ACROSS, math.sqrt(model.area / _MOST_CELLS) / pixel))
    charts = make_charts(model, pieces, direction.up, direction.rows, direction.matters)
    if direction.rows is not None and abs(direction.grain) > 0.05:
        turned = charts.flat.moved(np.exp(-1j * direction.grain))
        charts = Charts(turned, charts.planes, 0 * charts.periods, 0 * charts.slopes)
    numbers, to_chart = charts.flat.charts, _to_chart(charts, pieces, model.extent / pixel)
    points = (model.points[model.faces] - model.middle) / model.extent
    corners = np.einsum("fak,fnk->fna", to_chart[:, :3, :3], points) + to_chart[:, None, :3, 3]
    extents = _extents(charts, corners, pieces.areas, model.extent / pixel)

    shape = tuple(round(length * scale) for length in exemplars.shapes[0])
    layout = canvas.plan_canvas(extents, shape, 4 + (not direction.matters) * round(band), run.seed)
    made = synthesize_flat(
        exemplars,
        layout.shape,
        method=options,
        tileable=(layout.wraps_down, True),
        usable=usable,
        scale=None if scale == 1 else scale,
        rng=run.seed,
        workers=run.workers,
        progress=run.part(0, 0.8).report,
    )
    maps = made.material or dict.fromkeys(exemplars.layers, made.array)
    layers = {
        name: layer._replace(
            maps=[np.atleast_3d(maps[name]).astype(layer.maps[0].dtype, copy=False)]
        )
        for name, layer in exemplars.layers.items()
    }
    colors = block_means(for_display(made.array, 2)[..., :3], min(cell, *layout.shape))
    canvas.match_rings(layout, extents, colors, cell, band)

    own = np.zeros((len(extents.areas), 2, 4))
    own[:, (0, 1), (0, 1)], own[..., 3] = layout.scales, layout.offsets
    mending, size = (
        borders.Mending(corners, numbers, own, colors, cell),
        np.array(layout.shape[::-1]),
    )
    found = _borders(charts, pieces, to_chart, own, extents.areas, size, cell, direction.matters)
    for border in run.part(0.8, 1).over(found, len(found)):
        mending.mend(border, band, size)
    shader = PatchShader(
        replace(exemplars, layers=layers),
        model,
        numbers,
        to_chart,
        mending,
        cell,
        pixel,
        run.workers,
    )
    return shader, {"charts": len(own), "canvas": layout.shape, "borders": len(found)}


def _to_chart(charts: Charts, pieces: Pieces, pixels: float) -> Array:
    """(faces, 4, 4): from points of `Pieces` into the face's chart, in pixels and with y down."""
    flat = np.column_stack([charts.flat.axes, charts.flat.origins]) * pixels
    matrices = np.tile(np.eye(4), (len(flat), 1, 1))
    matrices[:, 0], matrices[:, 1] = flat.real, -flat.imag
    matrices[:, 2, :3] = charts.planes * pixels * pieces.is_curved[:, None]
    return matrices


def _extents(charts: Charts, corners: Array, areas: Array, pixels: float) -> canvas.Extents:
    numbers = charts.flat.charts
    low, high = (np.full((numbers.max() + 1, 2), limit) for limit in (np.inf, -np.inf))
    np.minimum.at(low, numbers, corners[..., :2].min(axis=1))
    np.maximum.at(high, numbers, corners[..., :2].max(axis=1))
    return canvas.Extents(
        low, high, np.bincount(numbers, areas) * pixels**2, charts.periods * pixels, charts.slopes
    )


def _borders(
    charts: Charts,
    pieces: Pieces,
    to_chart: Array,
    own: Array,
    areas: Array,
    size: Array,
    cell: float,
    has_direction: bool,
) -> list[borders.Border]:
    """Where the texture breaks and should not. Rows that turn at a crease are left to end there."""
    numbers, ranks = charts.flat.charts, np.argsort(np.argsort(-areas, kind="stable"))
    ends = np.insert(pieces.ends, 3, 1, axis=2)
    # The second face takes on the first's texture. Within one chart, it is the one on the left.
    order = ranks[numbers[pieces.faces]] - 1e-9 * np.einsum(
        "esk,ek->es", to_chart[pieces.faces, 0], ends[:, 0]
    )
    faces = np.take_along_axis(pieces.faces, np.argsort(order, axis=1, kind="stable"), axis=1)
    there, here = (np.einsum("eak,enk->ena", to_chart[each], ends) for each in faces.T)
    a, b = (
        np.einsum("eak,enk->ena", own[numbers[each]], at)
        for each, at in zip(faces.T, (there, here), strict=True)
    )
    breaks = (np.abs((a - b + size / 2) % size - size / 2) > 0.5).any(axis=(1, 2))

    factors = charts.flat.between(faces, pieces.ends)[0].conj()
    shifts = there[:, 0, :2] @ (1, 1j) - factors * (here[:, 0, :2] @ (1, 1j))
    matrices = np.tile(np.diag([1.0, 1, 0, 1]), (len(faces), 1, 1))
    rows = np.column_stack([factors, 1j * factors, 0 * factors, shifts])
    matrices[:, 0], matrices[:, 1] = rows.real, rows.imag
    is_round = breaks & pieces.is_smooth & pieces.is_curved[faces[:, 0]]
    matrices[is_round] = to_chart[faces[is_round, 0]] @ np.linalg.inv(to_chart[faces[is_round, 1]])
    if has_direction:
        breaks &= is_round | (
            (np.abs(factors - 1) < 0.01) & (np.abs(a - b)[..., 1].max(axis=1) < 1)
        )
    pairs = numbers[faces[breaks, ::-1]]
    return list(
        borders.stretches(pairs, here[breaks], there[breaks], matrices[breaks], ranks, cell)
    )
