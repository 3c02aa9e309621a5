"""The measurements of Wei, "Texture Synthesis by Fixed Neighborhood Searching", chapter 9."""

from typing import Any

import numpy as np

from texsynx.algorithms.pixel.neighborhood import PixelSynthesis
from texsynx.results.source_map import SourceMap


def pixel_stats(made: PixelSynthesis, source: SourceMap) -> dict[str, Any]:
    """Errors are root-mean-square distances a cell, in the 8-bit levels of the working copy."""
    errors = np.sqrt(made.canvas.errors)
    return {
        "locations": source.coordinates(),
        "boundaries": source.seams(),
        "best_error": errors.min(axis=-1),
        "second_error": errors.max(axis=-1),
        "passes": made.passes,
    }
