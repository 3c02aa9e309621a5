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
from texsynx.imaging import pyramid
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap
from texsynx.support.checks import Array
from texsynx.support.run import Run


class Guide(NamedTuple):
    source: Array
    target: Array
    weight: float
    """Beside the style, which has 1."""


def match_guides(
    style: Array, guides: Sequence[Guide], settings: Settings, run: Run
) -> tuple[IndexMap, dict[str, Any]]:
    """Every array holds float channels, of any range."""
    own, *spans = spans_for(
        [1, *(guide.weight for guide in guides)],
        [style.shape[-1], *(guide.source.shape[-1] for guide in guides)],
    )
    pairs = [to_levels([g.source, g.target], s) for g, s in zip(guides, spans, strict=True) if s]
    source, target = (np.concatenate(parts, axis=-1) for parts in zip(*pairs, strict=True))

    atlas = Atlas.upright([style.shape[:-1]], run.workers)
    levels = atlas.assemble(to_levels([style], own))
    return _optimize(levels, atlas.assemble([source]), atlas, target, settings, run)


def replay(source: IndexMap, values: Array, workers: int) -> Array:
    """Float channels that are aligned with the exemplar, on the output's grid."""
    assert source.votes is not None
    return source.votes.solve(source.atlas.assemble([values]), source.shape, workers)


def _optimize(
    style: Array, guides: Array, atlas: Atlas, target: Array, settings: Settings, run: Run
) -> tuple[IndexMap, dict[str, Any]]:
    """`style` and `guides` are an atlas's 8-bit channels, and `target` the output's guides."""
    made, axes = style.shape[-1], len(atlas.shape)
    radius = tuple(
        min(settings.radius, (n - 1) // 2, (m - 3) // 2)
        for n, m in zip(target.shape[:-1], atlas.shape, strict=True)
    )
    # Without the atlas's border, guides that line up with the target do so on every level.
    inner = (slice(1, -1),) * axes
    source = pack_planes([*np.moveaxis(style[inner], -1, 0), *np.moveaxis(guides[inner], -1, 0)])
    wanted = np.zeros((*target.shape[:-1], source.shape[-1]), np.uint8)
    wanted[..., made : made + target.shape[-1]] = target
    count = count_levels(min(*source.shape[:-1], *target.shape[:-1]), radius, settings)
    sources, targets = (
        islice(pyramid.levels_of(cells, np.ones(cells.shape[:-1], bool), run.workers), count)
        for cells in (source, wanted)
    )
    levels = [pyramid.Level(cells, pyramid.eroded(mask, radius)) for cells, mask in sources]
    search = GuidedSearch(levels, made, made + target.shape[-1], radius, settings, run)
    canvas, passes = search.match([level.cells for level in targets], run)

    in_atlas = atlas.indices(atlas.views[0]).ravel()
    votes = search.levels[0].final_votes(canvas, settings.sharpness)
    votes = votes._replace(matches=in_atlas[votes.matches])
    found = IndexMap(in_atlas[canvas.matches[0]], atlas, Blend(), (False,) * axes, votes=votes)
    return found, {"passes": passes}
