"""Enlarges an image with detail borrowed from a sharp exemplar.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 10.4. The exemplar is reduced and
enlarged again, and what that loses is added to the image by analogy.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from texsynx.algorithms.optimization.guided_search import Settings, require_fit
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.opening import open_image
from texsynx.guided.matching import Guide, match_guides, replay
from texsynx.guided.tones import colors_of, with_colors
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.depth import cast
from texsynx.imaging.reduction import area_means
from texsynx.kernels.pictures import blur, resize
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result
from texsynx.support.checks import Array, Shape, real_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed, TextureLike

_LARGEST_FACTOR = 16
# The reduced exemplar needs this many pixels a side.
_SMALLEST_SIDE = 4
# The guide's weight beside the detail's. More is more faithful, and less is sharper.
_GUIDE_WEIGHT = 4.0
# Detail is matched by the image's structure within this many of its pixels.
_SHAPE_SIGMA = 2.0
# How much the mean tone counts beside that. More ties each detail to one brightness.
_TONE_SHARE = 0.3
# Rounds of back-projection. More make the reduced output closer to the image.
_PROJECTIONS = 3


def upscale(
    image: TextureLike,
    factor: float,
    *,
    exemplar: TextureLike,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Enlarge an image, with fine detail from an exemplar. Reduced again, it gives the image.

    Parameters
    ----------
    image : image or Material
        The small image.
    factor : float
        How many times larger each side becomes, from 1 to 16.
    exemplar : image or Material
        A sharp picture of similar things, at the scale that the output will have. For a material,
        another with the same maps.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Result
        The enlarged image or material. Its source map says where the detail came from.

    References
    ----------
    .. [1] Wei, "Texture Synthesis by Fixed Neighborhood Searching", 2001, section 10.4.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> tx.upscale(gravel[::4, ::4], 2, exemplar=gravel, rng=1).array.shape
    (24, 24)
    """
    factor = real_number(factor, "factor", 1, _LARGEST_FACTOR)
    small, sharp = open_image(image, "image"), open_image(exemplar, "exemplar")
    small.require_finite([None], "image")
    sharp.require_finite([None], "exemplar")
    both = small.joined(sharp, "image and exemplar")
    if min(sharp.shapes[0]) < max(_SMALLEST_SIDE * factor, 8):
        raise InputError(f"exemplar is too small for a factor of {factor:g}; use a larger one")
    shape, cells = _scaled(small.shapes[0], factor), small.first.maps[0]
    require_fit(sharp.shapes[0], shape, 3 * cells.shape[-1])

    with start_run(rng, workers, progress, "Upscaling") as run:
        first = both.first._replace(kind="color")
        bands = _bands(first, shape, factor, run.workers)
        source, target = (
            x - (1 - _TONE_SHARE) * blur(x, _SHAPE_SIGMA * factor, run.workers)
            for x in (bands.soft, bands.enlarged)
        )
        settings = Settings(3, 0.3, 0.0, levels=math.ceil(math.log2(factor)) + 1)
        guides = [Guide(source, target, _GUIDE_WEIGHT)]
        found, stats = match_guides(bands.detail, guides, settings, run.part(0, 0.9))
        array = _with_detail(first, bands, found, run.workers)
        found = replace(found, guided=True)
        result = Result(replace(both, material=None), found, run, stats, array)
        result._metadata = small.metadata.scaled(factor)
        if small.material is not None:
            name, *others = both.layers
            maps = {
                key: _upscale_map(both.layers[key], found, factor, run.workers) for key in others
            }
            made = small.material.with_maps({name: array, **maps})
            result.material = made._with_metadata(lambda metadata: metadata.scaled(factor))
        return result


class _Bands(NamedTuple):
    """The image and its plain enlargement; the exemplar's low and high frequencies."""

    coarse: Array
    enlarged: Array
    soft: Array
    detail: Array


def _bands(layer: Layer, shape: Shape, factor: float, workers: int) -> _Bands:
    coarse, fine = (colors_of(cells, layer.kind) for cells in layer.maps)
    size = fine.shape[:-1]
    soft = resize(area_means(fine, _scaled(size, 1 / factor)), size, workers)
    return _Bands(coarse, resize(coarse, shape, workers), soft, fine - soft)


def _with_detail(layer: Layer, bands: _Bands, source: IndexMap, workers: int) -> Array:
    cells, coarse, shape = layer.maps[0], bands.coarse, source.shape
    colors = bands.enlarged + replay(source, bands.detail, workers)
    for _ in range(_PROJECTIONS):
        colors = colors.clip(0, 1) if cells.dtype.kind in "ub" else colors
        colors += resize(coarse - area_means(colors, coarse.shape[:-1]), shape, workers)
    frame = np.empty((*shape, 1), cells.dtype)
    if has_alpha(cells, layer.kind):
        alpha = resize(cells[..., -1:], shape, workers).clip(0, cells[..., -1].max())
        frame = np.repeat(cast(alpha, cells.dtype), 2, axis=-1)
    return layer.restore(with_colors(colors, frame))


def _upscale_map(layer: Layer, source: IndexMap, factor: float, workers: int) -> Array:
    """A further map of a material takes its detail from the same places as the first."""
    cells = layer.maps[0]
    axes = zip(source.shape, cells.shape, strict=False)
    nearest = cells[np.ix_(*((2 * np.arange(n) + 1) * old // (2 * n) for n, old in axes))]
    if layer.kind == "label":
        return layer.restore(nearest)
    made = _with_detail(layer, _bands(layer, source.shape, factor, workers), source, workers)
    if layer.kind in NORMAL_KINDS:
        normals.restore_length(made, nearest, normals.zero_level(cells, layer.kind))
    return made


def _scaled(shape: Shape, factor: float) -> Shape:
    return tuple(max(round(length * factor), 1) for length in shape)
