"""Joins images along their best seams.

Kwatra, "Example-based Rendering of Textural Phenomena", section 3.4: interactive merging.
"""

import warnings
from collections.abc import Sequence

import numpy as np

from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import PatchEngine
from texsynx.exemplar.atlas import Atlas, place_views
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import working_copy
from texsynx.exemplar.opening import open_exemplars, open_masks
from texsynx.image.limits import require_fit
from texsynx.imaging.channels import has_alpha
from texsynx.kernels.patches import EMPTY, KEEP_OLD, TAKE_NEW, SweepSettings
from texsynx.kernels.pictures import blur
from texsynx.methods import GraphCut
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result
from texsynx.support.checks import Array, is_list, whole_number
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import MaskLike, Seed, TextureLike

_FARTHEST_OFFSET = 1 << 40
# A blur of this share of the blend's sigma reaches about as far as the blend shows.
_MARGIN_SHARE = 0.7


def merge(
    images: Sequence[TextureLike] | Exemplars,
    *,
    offsets: Sequence[Sequence[int]] | None = None,
    keep: Sequence[MaskLike | None] | None = None,
    blend: str = "feather",
    blend_width: float | None = None,
    cost: str = "gradient",
    gradient_floor: float | None = None,
    exact: bool = False,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Place images on one canvas, and cut the least visible seams where they overlap.

    The canvas is the smallest that holds them all. What none covers is zero, and transparent
    pixels cover nothing.

    Parameters
    ----------
    images : Sequence[TextureLike] or Exemplars
        Arrays, files or Materials.
    offsets : Sequence[Sequence[int]] or None
        Each image's (row, column); negative values are fine. All (0, 0) by default.
    keep : Sequence[MaskLike or None] or None
        For each image, None or a mask of its size. What is marked comes back bit for bit.
    blend : str
        "feather", "spline" (multi-resolution, for images that differ in tone) or "none".
    blend_width : float or None
        The feather's sigma, or the spline's widest, in pixels.
    cost : str
        "gradient" hides seams along edges; "plain" compares only colors.
    gradient_floor : float or None
        What "gradient" adds to the gradients that it divides by, in 8-bit levels from 1 to 10,000.
        Less draws seams to edges more strongly. None is 20.
    exact : bool
        Cut at full size, and not from coarse to fine.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The canvas, and its source map.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> grass, gravel = (tx.samples.load(name)[:80, :80] for name in ("grass", "gravel"))
    >>> tx.merge([grass, gravel], offsets=[(0, 0), (0, 50)]).array.shape
    (80, 130)
    """
    options = GraphCut(
        blend=blend, blend_width=blend_width, cost=cost, gradient_floor=gradient_floor, exact=exact
    )
    if not isinstance(images, list | tuple | Exemplars):
        raise InputError(f"images must be a list of images, not {type(images).__name__}")
    exemplars = open_exemplars(images, 2, "images")
    boxes = _boxes(offsets, exemplars)
    strokes = open_masks(exemplars, keep, "keep")
    shape = tuple(boxes[:, 1].max(axis=0).tolist())
    poses = [(number, np.eye(2)) for number in range(len(boxes))]
    require_fit(exemplars, place_views(exemplars.shapes, poses)[1], shape, blend)
    masks = _covered(exemplars, strokes)
    exemplars.require_finite(masks, "images")
    regions = [tuple(map(slice, lo, hi)) for lo, hi in boxes]
    owner = _stroke_owners(strokes, regions, shape)

    with start_run(rng, workers, progress, "Merging") as run:
        atlas = Atlas.arrange(exemplars.shapes, masks, poses, run.workers)
        features = working_copy(exemplars, atlas, run.workers)
        settings = SweepSettings(
            channels=features.channels,
            seed=run.seed,
            blind=True,
            cutter="exact" if exact else "banded",
            gradient_floor=plan.gradient_floor(options),
        )
        chosen = plan.choose_blend(options.blend, options.blend_width, features)
        claims = _with_margins(owner, regions, chosen.width, run.workers)
        index, pins = np.full(shape, EMPTY, np.int32), np.zeros(shape, np.uint8)
        no_size = plan.PatchSize(*np.zeros((4, 2), int))
        engine = PatchEngine(
            features, atlas, index, (False, False), no_size, settings, run.workers, pins=pins
        )
        for number, (box, region, view) in enumerate(zip(boxes, regions, atlas.views, strict=True)):
            marked = (claims[region] == number) & atlas.usable[view.region]
            pins[region][marked] = TAKE_NEW
            part = run.part(number / len(boxes), (number + 1) / len(boxes))
            placed = engine.stats["patches"]
            engine.place(box[None], "place", part, sources=view.box[None])
            pins[region][marked] = KEEP_OLD
            if engine.stats["patches"] == placed:
                note = f"image {number + 1} adds nothing; move it, or mark what to keep of it"
                warnings.warn(note, stacklevel=2)
        engine.record_cost()

        source = IndexMap(index, atlas, chosen, (False, False), owner >= 0)
        stats = {"offsets": boxes[:, 0].tolist(), "seam_cost": engine.stats["seam_cost"]}
        return Result(exemplars, source, run, stats)


def _boxes(offsets: Sequence[Sequence[int]] | None, exemplars: Exemplars) -> Array:
    """Where each image lies on the canvas."""
    count = len(exemplars.shapes)
    offsets = [(0, 0)] * count if offsets is None else offsets
    are_pairs = is_list(offsets) and all(is_list(o) and len(o) == 2 for o in offsets)
    if not are_pairs or len(offsets) != count:
        raise InputError(f"offsets must hold a (row, column) for each of the {count} images")
    limits = -_FARTHEST_OFFSET, _FARTHEST_OFFSET
    lo = np.array([[whole_number(n, "each offset", *limits) for n in pair] for pair in offsets])
    lo -= lo.min(axis=0)
    return np.stack([lo, lo + exemplars.shapes], axis=1)


def _covered(exemplars: Exemplars, strokes: Sequence[Array | None]) -> list[Array | None]:
    """Each image's visible or marked pixels. With nothing visible at all, every pixel counts."""
    layer = exemplars.first
    if not all(has_alpha(cells, layer.kind) for cells in layer.maps):
        return [None] * len(strokes)
    masks: list[Array | None] = [
        (cells[..., -1] > 0) | (False if stroke is None else stroke)
        for cells, stroke in zip(layer.maps, strokes, strict=True)
    ]
    return masks if any(np.any(mask) for mask in masks if mask is not None) else [None] * len(masks)


def _stroke_owners(
    strokes: Sequence[Array | None], regions: Sequence[tuple[slice, ...]], shape: tuple[int, ...]
) -> Array:
    owner = np.full(shape, -1, np.int32)
    for number, (stroke, region) in enumerate(zip(strokes, regions, strict=True)):
        if stroke is None:
            continue
        rival = owner[region][stroke].max(initial=-1)
        if rival >= 0:
            raise InputError(
                f"keep marks one place in images {rival + 1} and {number + 1}; erase one stroke"
            )
        owner[region][stroke] = number
    return owner


def _with_margins(
    owner: Array, regions: Sequence[tuple[slice, ...]], width: float, workers: int
) -> Array:
    """Widen each stroke, up to the next, so that a seam beside it still has room to blend."""
    claims, nearest = owner.copy(), np.where(owner < 0, np.float32(0), np.float32(2))
    for number, region in enumerate(regions):
        stroke = owner[region] == number
        if stroke.any():
            nearness = blur(stroke[..., None], _MARGIN_SHARE * width, workers)[..., 0]
            claims[region][nearness > nearest[region]] = number
            np.maximum(nearest[region], nearness, out=nearest[region])
    return claims
