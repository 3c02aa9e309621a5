"""What analogies and upscaling share: from weighted guides to a source map."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.guided.guided_optimization import Settings, make_analogy
from texsynx.guided.tones import to_levels
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory
from texsynx.support.run import Run

# The pyramids, matches and votes, for each cell of both pictures and for each of its channels.
_BYTES_PER_CELL = 90
_BYTES_PER_VALUE = 30
_MOST_CELLS = 1 << 28


class Guide(NamedTuple):
    source: Array
    target: Array
    weight: float
    """Beside the style, which has 1."""


def require_fit(source: Shape, target: Shape, channels: int) -> None:
    cells, what = math.prod(source) + math.prod(target), f"an output of shape {target}"
    require_memory(
        cells * (_BYTES_PER_CELL + _BYTES_PER_VALUE * channels), what, "use smaller images"
    )
    if cells > _MOST_CELLS:
        raise LimitError(
            f"{what} and its exemplar hold over {_MOST_CELLS:,} pixels; use smaller images"
        )


def match_guides(
    style: Array, guides: Sequence[Guide], settings: Settings, run: Run
) -> tuple[IndexMap, dict[str, Any]]:
    """Every array holds float channels, of any range."""
    shape, axes = style.shape[:-1], style.ndim - 1
    # A weight is that of the guide's mean channel, and scales a squared error.
    scales = [math.sqrt(guide.weight / guide.source.shape[-1]) for guide in guides]
    own = math.sqrt(1 / style.shape[-1])
    unit = 255 / max(own, *scales)
    pairs = [
        to_levels([g.source, g.target], unit * s) for g, s in zip(guides, scales, strict=True) if s
    ]
    source, target = (np.concatenate(parts, axis=-1) for parts in zip(*pairs, strict=True))

    atlas = Atlas.arrange([shape], [None], [(0, np.eye(axes))], run.workers)
    levels = atlas.assemble(to_levels([style], unit * own))
    analogy = make_analogy(levels, atlas.assemble([source]), atlas.usable, target, settings, run)
    found = IndexMap(analogy.sources, atlas, Blend(), (False,) * axes, votes=analogy.votes)
    return found, {"passes": analogy.passes}


def replay(source: IndexMap, values: Array, workers: int) -> Array:
    """Float channels that are aligned with the exemplar, on the output's grid."""
    assert source.votes is not None
    return source.votes.solve(source.atlas.assemble([values]), source.shape, workers)
