"""Textures that look like several exemplars at once.

Wei, "Texture Synthesis by Fixed Neighborhood Searching", section 7.5.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.algorithms.patch.sizing import require_room
from texsynx.algorithms.pixel import neighborhood
from texsynx.algorithms.pixel.neighborhood import pixel_stats
from texsynx.algorithms.pixel.neighborhood_plan import Source
from texsynx.exemplar.atlas import Atlas, place_views
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, pack_planes, working_copy
from texsynx.exemplar.opening import open_exemplars
from texsynx.exemplar.posing import premultiply
from texsynx.image.limits import require_fit
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import white_of
from texsynx.io.image.images import as_picture
from texsynx.methods import Neighborhood, as_options
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result
from texsynx.results.votes import Mixture
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import ImageLike, Seed, TextureLike

# Each source's intensity gets this mean and spread, so that dark and light ones compare by pattern.
_MIDDLE = 128
_SPREAD = 48


def mix(
    exemplars: Sequence[TextureLike] | Exemplars,
    shape: Sequence[int],
    *,
    weights: Sequence[ImageLike] | Array | None = None,
    sizes: Sequence[int | Sequence[int] | None] | None = None,
    guides: Sequence[ImageLike] | None = None,
    intensity: float = 8.0,
    method: str | Neighborhood = "auto",
    tileable: bool | Sequence[bool] = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make a texture whose pattern and color lie between those of several exemplars.

    Parameters
    ----------
    exemplars : Sequence[TextureLike] or Exemplars
        A list of arrays, files or Materials.
    shape : Sequence[int]
        The output's grid, such as (height, width).
    weights : Sequence[ImageLike] or Array or None
        One for each exemplar: a number, or an array or image of the output's shape. An array may
        also have length 1 on some axes. They need not sum to one. Equal by default.
    sizes : Sequence[int or Sequence[int] or None] or None
        The side of each exemplar's neighborhood, or None for the method's.
    guides : Sequence[ImageLike] or None
        Your own shared channel: for each exemplar an image of its size, grey or in color, all on
        one scale. Parts with equal values are laid over each other, such as the mortar of one wall
        and the cracks of another. By default it is each exemplar's intensity.
    intensity : float
        How many times more the shared channel counts than color. The thesis has 100; 0 compares
        only color.
    method : str or Neighborhood
        "auto", "neighborhood", or a `texsynx.methods.Neighborhood`.
    tileable : bool or Sequence[bool]
        Whether the output wraps around: one flag, or one for each axis.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The output, and its source map.

    References
    ----------
    .. [1] Wei, "Texture Synthesis by Fixed Neighborhood Searching", 2001.

    Examples
    --------
    >>> import texsynx as tx
    >>> both = [tx.samples.load(name)[:48, :48] for name in ("grass", "gravel")]
    >>> tx.mix(both, (32, 32), weights=[1, 3], rng=1).array.shape
    (32, 32)
    """
    size = checks.grid_shape(shape)
    options = as_options(method, auto=Neighborhood)
    if not isinstance(options, Neighborhood):
        raise InputError(f'mix works by neighborhood search; use method="auto", not {method!r}')
    wrap = checks.wrapping(tileable, size)
    emphasis = checks.real_number(intensity, "intensity")
    if not isinstance(exemplars, list | tuple | Exemplars):
        raise InputError(f"exemplars must be a list of images, not {type(exemplars).__name__}")
    inputs = open_exemplars(exemplars, len(size), "exemplars")
    count = len(inputs.shapes)
    require_room(inputs.shapes, "each exemplar")
    inputs.require_finite([None] * count, "exemplars")
    if guides is not None and emphasis == 0:
        raise InputError("intensity is 0, so guides would not count; raise it, or leave them out")
    own = None if guides is None else _open_guides(guides, inputs)
    if own is not None:
        inputs = replace(inputs, files=inputs.files + own.files)
    sides = [Neighborhood(size=side).size for side in _one_each(sizes, None, count, "sizes")]
    poses = [(number, np.eye(len(size))) for number in range(count)]
    require_fit(inputs, place_views(inputs.shapes, poses)[1], size, "none", searches=count + 1)
    shares = _shares(_one_each(weights, 1, count, "weights"), size)

    with start_run(rng, workers, progress, "Mixing") as run:
        atlas = Atlas.arrange(inputs.shapes, [None] * count, poses, run.workers)
        features = working_copy(inputs, atlas, run.workers, edges=options.edges)
        sources = list(map(Source, map(atlas.mask_of, atlas.views), sides))
        common = _intensity(features, atlas) if own is None else _levels(own, atlas)
        shared = _with_shared(features, common, emphasis)
        made = neighborhood.synthesize(
            shared, sources, shares, size, wrap, options, run.part(0, 0.95)
        )
        mixture = Mixture.of(made.canvas.matches, shares)
        source = IndexMap(mixture.strongest(), atlas, Blend(), wrap, mixture=mixture)
        return Result(inputs, source, run, pixel_stats(made, source))


def _one_each(values: Any, default: object, count: int, name: str) -> list[Any]:
    if values is None:
        return [default] * count
    if not checks.is_list(values) or len(values) != count:
        raise InputError(f"{name} must be a list with one item for each of the {count} exemplars")
    return list(values)


def _shares(weights: Sequence[ImageLike], shape: Shape) -> Array:
    """(exemplars, *shape) float32 that sums to one. Where nothing is painted, all count alike."""
    fields = [_field(weight, shape) for weight in weights]
    largest = max(float(field.max()) for field in fields)
    if largest == 0:
        raise InputError("weights are all zero; give at least one exemplar some weight")
    shares = np.array([np.broadcast_to(field / largest, shape) for field in fields], np.float32)
    shares[:, ~shares.any(axis=0)] = 1
    return np.asarray(shares / shares.sum(axis=0))


def _field(weight: ImageLike, shape: Shape) -> Array:
    given = as_picture(weight, "weights").pixels
    field = given.astype(np.float64)
    if given.ndim and given.dtype.kind == "u" and given.itemsize <= 2 and given.max(initial=0) > 1:
        field /= white_of(given.dtype)  # painted white counts as 1
    if field.ndim == len(shape) + 1 and 0 < field.shape[-1] <= 4:
        field = field[..., : 3 if field.shape[-1] > 2 else 1].mean(axis=-1)
    pairs = zip(field.shape[::-1], shape[::-1], strict=False)
    if field.ndim > len(shape) or any(length not in (1, wanted) for length, wanted in pairs):
        raise InputError(f"weights has shape {given.shape}, but the output has {shape}; match them")
    if not (np.isfinite(field) & (field >= 0)).all():
        raise InputError("weights must be finite and not negative")
    return field


def _open_guides(guides: Sequence[ImageLike], inputs: Exemplars) -> Exemplars:
    given = _one_each(guides, None, len(inputs.shapes), "guides")
    pictures = open_exemplars(given, len(inputs.shapes[0]), "guides").cut_to(inputs.crops)
    if pictures.shapes != inputs.shapes:
        raise InputError(
            f"guides have shapes {pictures.shapes}, but the exemplars have {inputs.shapes}; "
            "match them"
        )
    pictures.require_finite([None] * len(given), "guides")
    return pictures


def _levels(guides: Exemplars, atlas: Atlas) -> list[Array]:
    """Planes from 0 to 255. All guides share one scale, so that equal values stay equal."""
    cells = atlas.assemble(guides.first.maps)
    if has_alpha(cells, "color"):
        cells = premultiply(cells)[..., :-1]
    values = cells.astype(np.float64) / 2  # halved, so that no range overflows
    values -= values[atlas.usable].min(axis=0)
    widest = values[atlas.usable].max()
    if widest == 0:
        raise InputError("guides are one flat value; mark the parts that should meet")
    return list(np.moveaxis(values.clip(0, widest) / widest * 255, -1, 0))


def _intensity(features: Features, atlas: Atlas) -> list[Array]:
    shared = np.moveaxis(features.cells[..., : features.channels], -1, 0)[:3].mean(axis=0)
    for view in atlas.views:
        own = shared[view.region]
        own[...] = _MIDDLE + (own - own.mean()) * _SPREAD / max(float(own.std()), 1.0)
    return [shared.clip(0, 255)]


def _with_shared(features: Features, shared: list[Array], emphasis: float) -> Features:
    if emphasis == 0:
        return features
    colors = np.moveaxis(features.cells[..., : features.channels], -1, 0)
    planes = [*(plane * min(emphasis, 1) for plane in shared), *(colors / max(emphasis, 1))]
    cells = pack_planes([np.rint(plane) for plane in planes])
    return features._replace(cells=cells, channels=len(planes))
