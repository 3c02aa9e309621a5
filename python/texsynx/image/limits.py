"""Refuses a job that cannot fit, before it allocates."""

import math

from texsynx.exemplar.exemplars import Exemplars
from texsynx.support.checks import Shape
from texsynx.support.errors import LimitError
from texsynx.support.memory import require_memory

_LONGEST_AXIS = 1 << 27
_INDEX_BYTES = 4
# A pixel-based job's matches, orders, errors and diagnostics, for each output cell.
_SEARCH_BYTES = 60
_MOST_SEARCHED = 2**31 - 1
# The working copy with its gradients and tables, and the buffers for cutting a patch of it.
_BYTES_PER_ATLAS_CELL = 100
# A spline holds several float bands of the output at once.
_SPLINE_BYTES_PER_VALUE = 20


def require_fit(
    exemplars: Exemplars, atlas: Shape, output: Shape, blend: str, searches: int = 0
) -> None:
    """`searches` counts the sources of a pixel-based job."""
    maps = [layer.maps[0] for layer in exemplars.layers.values()]
    cell = sum(cells.shape[-1] * cells.itemsize for cells in maps)
    # Types that the renderer lacks go through float64.
    scratch = max(cells.shape[-1] * (0 if cells.dtype.char in "BHfd?" else 17) for cells in maps)
    if blend == "spline":
        scratch = _SPLINE_BYTES_PER_VALUE * max(cells.shape[-1] for cells in maps)
    needed = math.prod(output) * (_INDEX_BYTES + cell + scratch)
    needed += math.prod(output) * searches * (_SEARCH_BYTES + 8 * sum(m.shape[-1] for m in maps))
    needed += math.prod(atlas) * (_BYTES_PER_ATLAS_CELL + 2 * cell + scratch)
    remedy = "use a smaller size, exemplar or set of transforms"
    require_memory(needed, f"an output of shape {output}", remedy)
    if searches and math.prod(output) > _MOST_SEARCHED:
        raise LimitError(f"shape {output} has over {_MOST_SEARCHED:,} cells; use a smaller size")
    if max(output) > _LONGEST_AXIS:
        raise LimitError(f"shape {output} has an axis over {_LONGEST_AXIS:,}; use a smaller size")
