"""Enlarges an image with detail borrowed from a sharp exemplar.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 10.4. The exemplar is reduced and
enlarged again, and what that loses is added to the image by analogy.
"""

import math

import numpy as np

from texsynx.exemplar.opening import open_image
from texsynx.guided.guided_optimization import Settings
from texsynx.guided.matching import Guide, match_guides, replay, require_fit
from texsynx.guided.tones import colors_of, with_colors
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast
from texsynx.imaging.reduction import area_means
from texsynx.kernels.pictures import blur, resize
from texsynx.results.result import Result
from texsynx.support.checks import Shape, real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed

_LARGEST_FACTOR = 16
# The reduced exemplar needs this many pixels a side.
_SMALLEST_SIDE = 4
# The guide's weight beside the detail's. More is more faithful, and less is sharper.
_GUIDE_WEIGHT = 4.0
# Detail is matched by shapes within this many of the image's pixels, and this much by tone.
_SHAPE_SIGMA, _TONE_SHARE = 2.0, 0.3
# Rounds that bring the output back into agreement with the image.
_PROJECTIONS = 3


def upscale(
    image: object,
    factor: float,
    *,
    exemplar: object,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Enlarge an image, with fine detail from an exemplar. Reduced again, it gives the image.

    Args:
        image: The small image.
        factor: How many times larger each side becomes, from 1 to 16.
        exemplar: A sharp picture of similar things, at the scale that the output will have.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    factor = real_number(factor, "factor", 1, _LARGEST_FACTOR)
    small, sharp = open_image(image, "image"), open_image(exemplar, "exemplar")
    if small.material is not None or sharp.material is not None:
        raise InputError("upscale takes single images; give one map of the material at a time")
    small.require_finite([None], "image")
    sharp.require_finite([None], "exemplar")
    both = small.joined(sharp, "image and exemplar")
    if min(sharp.shapes[0]) < max(_SMALLEST_SIDE * factor, 8):
        raise InputError(f"exemplar is too small for a factor of {factor:g}; use a larger one")
    shape, cells = _scaled(small.shapes[0], factor), small.first.maps[0]
    require_fit(sharp.shapes[0], shape, 3 * cells.shape[-1])

    with start_run(rng, workers, progress, "Upscaling") as run:
        coarse, fine = map(colors_of, both.first.maps)
        reduced = area_means(fine, _scaled(sharp.shapes[0], 1 / factor))
        soft, enlarged = (
            resize(reduced, fine.shape[:-1], run.workers),
            resize(coarse, shape, run.workers),
        )
        source, target = (
            x - (1 - _TONE_SHARE) * blur(x, _SHAPE_SIGMA * factor, run.workers)
            for x in (soft, enlarged)
        )
        settings = Settings(3, 0.3, 0.0, levels=math.ceil(math.log2(factor)) + 1)
        guides = [Guide(source, target, _GUIDE_WEIGHT)]
        found, stats = match_guides(fine - soft, guides, settings, run.part(0, 0.9))
        colors = enlarged + replay(found, fine - soft, run.workers)
        for _ in range(_PROJECTIONS):
            colors = colors.clip(0, 1) if cells.dtype.kind in "ub" else colors
            colors += resize(coarse - area_means(colors, coarse.shape[:-1]), shape, run.workers)

        frame = np.empty((*shape, 1), cells.dtype)
        if has_alpha(cells, "color"):
            alpha = resize(cells[..., -1:], shape, run.workers).clip(0, cells[..., -1].max())
            frame = np.repeat(cast(alpha, cells.dtype), 2, axis=-1)
        array = small.first.restore(with_colors(colors, frame))
        return Result(both, found, run, stats, array)


def _scaled(shape: Shape, factor: float) -> Shape:
    return tuple(max(round(length * factor), 1) for length in shape)
