"""What analogies and upscaling share: from weighted guides to a source map.

Makes the picture that goes with a target's guides as the exemplar goes with its own.
"""

from collections.abc import Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms.optimization.guided_search import (
    GuidedSearch,
    Settings,
    count_levels,
    spans_for,
)
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import pack_planes
from texsynx.guided.tones import to_levels
from texsynx.imaging import normals, pyramid
from texsynx.imaging.channels import NORMAL_KINDS
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap
from texsynx.results.votes import Ballots
from texsynx.support.checks import Array
from texsynx.support.run import Run


class Guide(NamedTuple):
    source: Array
    target: Array
    weight: float
    """Beside the style, which has 1."""
    kind: str = "data"
    """With a kind of normal map, the first two channels are a signed vector that turns."""


def match_guides(
    style: Array,
    guides: Sequence[Guide],
    settings: Settings,
    run: Run,
    matrices: Sequence[Array] = (),
    kind: str = "data",
) -> tuple[IndexMap, dict[str, Any]]:
    """Every array holds float channels, of any range.

    `matrices` are the exemplar's poses, the upright one first, and `kind` is the style's.
    """
    poses = [(0, matrix) for matrix in matrices or [np.eye(style.ndim - 1)]]
    atlas = Atlas.arrange([style.shape[:-1]], [None], poses, run.workers)
    own, *spans = spans_for(
        [1, *(guide.weight for guide in guides)],
        [style.shape[-1], *(guide.source.shape[-1] for guide in guides)],
    )
    scaled = [
        to_levels([*_posed(atlas, guide.source, run.workers, guide.kind), guide.target], span)
        for guide, span in zip(guides, spans, strict=True)
        if span
    ]
    *views, target = (np.concatenate(parts, axis=-1) for parts in zip(*scaled, strict=True))
    zero = normals.zero_level(style, kind) if kind in NORMAL_KINDS else 0.0
    levels = atlas.assemble(to_levels(_posed(atlas, style, run.workers, kind, zero), own))
    return _optimize(levels, atlas.assemble(views), atlas, target, settings, run)


def _posed(
    atlas: Atlas, values: Array, workers: int, kind: str = "data", zero: float = 0.0
) -> list[Array]:
    shown = [(view.show(values, workers), view.matrix) for view in atlas.views]
    return [normals.turn(*each, kind, zero) if kind in NORMAL_KINDS else each[0] for each in shown]


def replay(source: IndexMap, values: Array, workers: int) -> Array:
    """Float channels that are aligned with the exemplar, on the output's grid."""
    assert source.votes is not None
    cells = source.atlas.assemble(_posed(source.atlas, values, workers))
    return source.votes.solve(Ballots(cells), source.shape, workers)


def _optimize(
    style: Array, guides: Array, atlas: Atlas, target: Array, settings: Settings, run: Run
) -> tuple[IndexMap, dict[str, Any]]:
    """`style` and `guides` are an atlas's 8-bit channels, and `target` the output's guides."""
    made, axes = style.shape[-1], len(atlas.shape)
    shortest = np.minimum(target.shape[:-1], atlas.views[0].shape).tolist()
    radius = tuple(min(settings.radius, (n - 1) // 2) for n in shortest)
    # Without the atlas's border, guides that line up with the target do so on every level.
    inner = (slice(1, -1),) * axes
    source = pack_planes([*np.moveaxis(style[inner], -1, 0), *np.moveaxis(guides[inner], -1, 0)])
    wanted = np.zeros((*target.shape[:-1], source.shape[-1]), np.uint8)
    wanted[..., made : made + target.shape[-1]] = target
    count = count_levels(min(shortest), radius, settings)
    sources, targets = (
        islice(pyramid.levels_of(cells, mask, run.workers), count)
        for cells, mask in (
            (source, atlas.usable[inner].copy()),
            (wanted, np.ones(target.shape[:-1], bool)),
        )
    )
    levels = [pyramid.Level(cells, pyramid.eroded(mask, radius)) for cells, mask in sources]
    search = GuidedSearch(levels, made, made + target.shape[-1], radius, settings, run)
    canvas, passes = search.match([level.cells for level in targets], run)

    in_atlas = np.arange(atlas.usable.size, dtype=np.int32).reshape(atlas.shape)[inner].ravel()
    votes = search.levels[0].final_votes(canvas, settings.sharpness)
    votes = votes._replace(matches=in_atlas[votes.matches])
    found = IndexMap(in_atlas[canvas.matches[0]], atlas, Blend(), (False,) * axes, votes=votes)
    return found, {"passes": passes}
