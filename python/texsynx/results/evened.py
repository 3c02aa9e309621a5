"""The result of a job that evened its exemplars' light."""

from dataclasses import replace
from typing import Any

from texsynx.exemplar.evening import Evening, is_like
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import pose
from texsynx.results.index_map import IndexMap
from texsynx.results.leveling import find_levels
from texsynx.results.result import Result
from texsynx.support.checks import Array
from texsynx.support.run import Run


def evened_result(
    evening: Evening, source: IndexMap, run: Run, stats: dict[str, Any], array: Array | None = None
) -> Result:
    """`source` was made from the evened exemplars. The result replays on the given ones."""
    exemplars, given, lights, setting = evening
    if array is None and (lights or (setting == "auto" and given.prepared)):
        source = replace(source, levels=_levels_of(source, exemplars.first, run.workers))
        array = source._render(exemplars.first, run.workers)
    source = replace(source, lights=lights, even_lighting=setting is True)
    evened = setting is True or bool(lights)
    return Result(given, source, run, stats | {"even_lighting": evened}, array)


def _levels_of(source: IndexMap, layer: Layer, workers: int) -> Array | None:
    """Only a map that blends patches has seams to level."""
    if source.blend.kind == "none" or not (is_like(layer, 1) or is_like(layer, 3)):
        return None
    atlas, side = source.atlas, min(min(shape) for shape in source.exemplar_shapes)
    cells = atlas.assemble(pose(atlas, layer.maps, layer.kind, False, workers))
    return find_levels(cells, atlas.usable, source.index, source.wrap, source.frozen, side, workers)
