"""Hands `Result.redo` to the job that can make part of each kind of source map again.

Jobs lie above results, so a kind of map names its job's module, which is imported on use. That
module has a function `redo(draft, mask, run)`, which changes the draft and returns its stats.
"""

import importlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.results.redone_map import RedoneMap
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array
from texsynx.support.run import Run


@dataclass
class Draft:
    """A result while it is being redone."""

    source: RedoneMap
    exemplars: Exemplars
    cells: dict[str, Array]
    """A copy of the output for each of the exemplars' layers, with a channel axis."""
    cache: dict[str, Any]
    """What the job has learnt of the exemplars. A result shares it with those redone from it."""

    @classmethod
    def of(
        cls, source: SourceMap, exemplars: Exemplars, maps: list[Array], cache: dict[str, Any]
    ) -> "Draft":
        cells = {
            name: np.array(made, layer.maps[0].dtype, order="C").reshape(*source.shape, -1)
            for (name, layer), made in zip(exemplars.layers.items(), maps, strict=True)
        }
        redone = source if isinstance(source, RedoneMap) else RedoneMap(source)
        return cls(redone, exemplars, cells, cache)

    def redo(self, mask: Array, run: Run) -> dict[str, Any]:
        job = importlib.import_module(f"texsynx.{self.source._redo_module()}")
        stats: dict[str, Any] = job.redo(self, mask, run)
        return stats
