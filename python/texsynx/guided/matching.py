"""What analogies and upscaling share: from weighted guides to a source map.

Makes the picture that goes with a target's guides as the exemplar goes with its own.

Hertzmann, Jacobs, Oliver, Curless and Salesin, "Image Analogies": on each level of a pyramid, a
cell takes the best of the tree's approximate match and those that continue its neighbors. The paper
scans once with causal neighborhoods. Here the coarser level gives a first guess, so that
neighborhoods are whole, and passes alternate with votes.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from texsynx.algorithms import initialization
from texsynx.algorithms.optimization.dense import DenseLevel
from texsynx.algorithms.usage import Usage
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.features import pack_planes
from texsynx.guided.tones import to_levels
from texsynx.imaging import pyramid
from texsynx.kernels import pixels
from texsynx.kernels.pixels import Canvas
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
# The coarsest level is at least this many windows across.
_COARSEST_WINDOWS = 4
# Passes on the finest level, the next, and all the others.
_PASSES = (1, 3, 6)
# The cells that a tree indexes. More find better matches, and take longer.
_MAX_INDEXED = 20_000


class Settings(NamedTuple):
    radius: int
    coherence: float
    balance: float
    levels: int | None = None
    thorough: bool = False
    """Search at every cell, even inside a patch. It suits a filter, which has one right answer."""
    sharpness: float = 3.0
    """Sigmas across a window in the last vote."""


class Guide(NamedTuple):
    source: Array
    target: Array
    weight: float
    """Beside the style, which has 1."""


def require_fit(source: Shape, target: Shape, channels: int) -> None:
    cells, what = math.prod(source) + math.prod(target), f"an output of shape {target}"
    needed = cells * (_BYTES_PER_CELL + _BYTES_PER_VALUE * channels)
    require_memory(needed, what, "use smaller images")
    if cells > _MOST_CELLS:
        raise LimitError(
            f"{what} and its exemplar hold over {_MOST_CELLS:,} pixels; use smaller images"
        )


def match_guides(
    style: Array, guides: Sequence[Guide], settings: Settings, run: Run
) -> tuple[IndexMap, dict[str, Any]]:
    """Every array holds float channels, of any range."""
    # A weight is that of the guide's mean channel, and scales a squared error.
    scales = [math.sqrt(guide.weight / guide.source.shape[-1]) for guide in guides]
    own = math.sqrt(1 / style.shape[-1])
    unit = 255 / max(own, *scales)
    pairs = [
        to_levels([g.source, g.target], unit * s) for g, s in zip(guides, scales, strict=True) if s
    ]
    source, target = (np.concatenate(parts, axis=-1) for parts in zip(*pairs, strict=True))

    atlas = Atlas.upright([style.shape[:-1]], run.workers)
    levels = atlas.assemble(to_levels([style], unit * own))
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
    sources = pyramid.levels_of(source, np.ones(source.shape[:-1], bool), run.workers)
    targets = pyramid.levels_of(wanted, np.ones(wanted.shape[:-1], bool), run.workers)
    coarsest = _COARSEST_WINDOWS * (2 * max(radius) + 1)
    smallest = min(*source.shape[:-1], *target.shape[:-1]) / coarsest
    count = min(max(int(math.log2(smallest)) + 1, 1), settings.levels or 99)
    levels = [(next(sources), next(targets)) for _ in range(count)]
    search = pixels.SearchSettings(
        made + target.shape[-1],
        1 + settings.thorough,
        run.seed,
        True,
        settings.coherence,
        tree_radius=1 + settings.thorough,
        thorough=settings.thorough,
        max_indexed=_MAX_INDEXED * (1 + 4 * settings.thorough),
        training=4000,
    )

    passes: list[dict[str, Any]] = []
    matches = _first_matches(*levels[-1], made, radius, search, run.workers)
    for number, ((cells, mask), (colors, everywhere)) in reversed(list(enumerate(levels))):
        dense = DenseLevel(cells, pyramid.eroded(mask, radius), radius, made, search, run.workers)
        if number < count - 1:
            matches = initialization.under_parent(matches, mask.shape, everywhere.shape)
        canvas, usage = Canvas.of(colors.copy(), matches), Usage(settings.balance, run.workers)
        turns = _PASSES[min(number, 2)] if count > 1 or settings.thorough else _PASSES[1]
        for turn in range(turns):
            before = canvas.matches.copy()
            dense.vote(canvas, everywhere, everywhere)
            bias = usage.bias(before, [None], [dense.allowed]) if settings.balance else None
            dense.match(canvas, everywhere, turn, bias)
            error = float(np.sqrt(canvas.errors[..., 0]).mean())
            changed = float((canvas.matches != before).mean())
            passes.append({"level": number, "error": error, "changed": changed})
            run.report(0.3**number * (0.3 + 0.7 * (turn + 1) / turns))
        matches = canvas.matches[0]

    in_atlas = atlas.indices(atlas.views[0]).ravel()
    votes = dense.final_votes(canvas, settings.sharpness)
    votes = votes._replace(matches=in_atlas[votes.matches])
    found = IndexMap(in_atlas[matches], atlas, Blend(), (False,) * axes, votes=votes)
    return found, {"passes": passes}


def _first_matches(
    source: pyramid.Level,
    target: pyramid.Level,
    made: int,
    radius: Shape,
    search: pixels.SearchSettings,
    workers: int,
) -> Array:
    """Matches by the guides alone."""
    cells = source.cells.copy()
    cells[..., :made] = 0
    dense = DenseLevel(cells, pyramid.eroded(source.usable, radius), radius, made, search, workers)
    canvas = Canvas.of(target.cells.copy(), np.full(target.usable.shape, -1))
    dense.match(canvas, target.usable, 0)
    return np.asarray(canvas.matches[0])
