"""Fills holes in an image, and carries it past its borders."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.opening import open_image, open_masks
from texsynx.imaging import boxes
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import white_of
from texsynx.io.image.masks import as_mask
from texsynx.methods import Method, Optimization, as_options, warn_unused
from texsynx.repair import regions
from texsynx.repair.fills import Filler
from texsynx.repair.guides import Guide
from texsynx.repair.repair_map import Repair, RepairMap
from texsynx.results.result import Result
from texsynx.support.checks import Array, whole_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import ImageLike, MaskLike, Seed, TextureLike

# A mask over this share of the image is more likely inverted than meant.
_SUSPICIOUS_SHARE = 0.9
# Where a hole is repaired in parts, each part's fill runs this far into the next.
_RUN_ON = 16
# The features, pyramid, votes and blend of a crop, for each of its cells and each channel.
_BYTES_PER_CELL = 110
_BYTES_PER_VALUE = 24


def inpaint(
    image: TextureLike,
    mask: MaskLike | None = None,
    *,
    exemplar: TextureLike | None = None,
    usable: MaskLike | None = None,
    method: str | Method = "auto",
    guide: ImageLike | None = None,
    grow: int = 0,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Fill the holes of an image. Every other pixel comes back bit for bit.

    Parameters
    ----------
    image : TextureLike
        An array, an image file, a Material or its folder.
    mask : MaskLike or None
        White or True marks what to fill. Without one, the pixels that are not opaque.
    exemplar : TextureLike or None
        Another image to copy from, in place of the image itself.
    usable : MaskLike or None
        A mask of what may be copied: from the exemplar if there is one, or the image.
    method : str or Method
        "auto", "priority", "growing", "neighborhood" (a two-pass spiral), "graphcut", "quilting",
        "optimization", or an options object from `texsynx.methods`.
    guide : ImageLike or None
        Roughly what the hole should hold, at any resolution, stretched over the image: painted
        strokes on a transparent layer, or another tool's small, soft fill.
    grow : int
        Pixels by which to widen the mask first, so that an object's outline goes with it.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The output, and its source map.

    References
    ----------
    .. [1] He and Sun, "Statistics of Patch Offsets for Image Completion", 2012.
    .. [2] Wexler, Shechtman and Irani, "Space-Time Completion of Video", 2007.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> image = tx.samples.load("gravel")
    >>> hole = np.zeros(image.shape, bool)
    >>> hole[40:70, 50:90] = True
    >>> filled = tx.inpaint(image, hole, rng=1).array
    >>> np.array_equal(filled[~hole], image[~hole])
    True
    """
    options, images = _as_options(method), open_image(image, "image", whole=True)
    hole = _transparent(images) if mask is None else as_mask(mask, images.shapes[0], "mask")
    hole = regions.widened(hole, whole_number(grow, "grow"))
    wanted = None if guide is None else Guide.open(guide, hole.shape)
    if wanted is not None and options is not None:
        raise InputError('guide steers only method="auto"; leave out the method or the guide')
    marked = np.count_nonzero(hole)
    if exemplar is not None:
        images = images.joined(open_image(exemplar, "exemplar", whole=True), "image and exemplar")
    elif marked == hole.size:
        raise InputError("mask marks the whole image; leave some of it black, or give an exemplar")
    elif marked > _SUSPICIOUS_SHARE * hole.size:
        warnings.warn(
            f"mask marks {marked / hole.size:.0%} of the image, so it may be inverted; white is "
            "what gets filled",
            stacklevel=2,
        )
    given = None if usable is None else as_mask(usable, images.shapes[-1], "usable")
    allowed = open_masks(images, [None, given][-len(images.shapes) :], "usable")[-1]
    if images.first.dtype.kind == "f" or images.material is not None:
        images.require_finite([~hole, allowed][: len(images.shapes)], "image")
    with start_run(rng, workers, progress, "Filling") as run:
        pad = np.zeros((2, 2), int)
        source, stats = plan_repairs(images, pad, hole, allowed, options, run, wanted)
        kept = None if allowed is None else allowed.copy()
        return Result(images, replace(source, usable=kept), run, stats, same_picture=True)


def extend(
    image: TextureLike,
    pad: Any,
    *,
    method: str | Method = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Carry an image past its borders. The image itself comes back bit for bit.

    Parameters
    ----------
    image : TextureLike
        An array, an image file, a Material or its folder.
    pad : Any
        Pixels to add, as for `numpy.pad`: one number, (before, after), or ((top, bottom), (left,
        right)).
    method : str or Method
        As for `inpaint`.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The output, and its source map.

    Examples
    --------
    >>> import texsynx as tx
    >>> tx.extend(tx.samples.load("gravel")[:64, :64], ((0, 0), (0, 16)), rng=1).array.shape
    (64, 80)
    """
    options, images, widths = _as_options(method), open_image(image, "image"), _as_pad(pad)
    images.require_finite([None], "image")
    shape = [
        length + sum(ends) for length, ends in zip(images.shapes[0], widths.tolist(), strict=True)
    ]
    added = math.prod(shape) - math.prod(images.shapes[0])
    _require_fit(images, added, f"an output of shape {tuple(shape)}", "use a smaller pad")
    hole = np.pad(np.zeros(images.shapes[0], bool), widths, constant_values=True)
    with start_run(rng, workers, progress, "Extending") as run:
        source, stats = plan_repairs(images, widths, hole, None, options, run)
        return Result(images, source, run, stats, same_picture=True)


def plan_repairs(
    images: Exemplars,
    pad: Array,
    hole: Array,
    usable: Array | None,
    options: Method | None,
    run: Run,
    guide: Guide | None = None,
) -> tuple[RepairMap, dict[str, Any]]:
    """`hole` is on the output's grid, and `usable` on that of the last exemplar."""
    cores, repairs, records = list(regions.separate_holes(hole)), [], []
    edges = getattr(options, "edges", False)
    is_own_source = len(images.shapes) == 1
    for number, core in enumerate(cores):
        crop = regions.source_box(core, hole, usable if is_own_source else None)
        cells = sum(map(math.prod, [boxes.shape_of(crop), *images.shapes[1:]]))
        _require_fit(
            images, cells, f"a hole of shape {boxes.shape_of(core)}", "use a smaller image"
        )
        known = ~hole[boxes.region(crop)]
        if is_own_source:
            allowed = known if usable is None else known & usable[boxes.region(crop)]
        else:
            allowed = np.ones(images.shapes[1], bool) if usable is None else usable
        if not allowed.any():
            raise InputError("usable marks nothing outside the hole; make what may be copied white")

        seen = _cropped(images, crop - pad[:, 0], known)
        around = _within(~known, boxes.grown(core - crop[0], _RUN_ON, known.shape))
        part = run.part(0.95 * number / len(cores), 0.95 * (number + 1) / len(cores))
        is_split = options is None and guide is None
        for is_thin, filled in enumerate(
            regions.split_by_thickness(around) if is_split else [around]
        ):
            if not filled.any():
                continue
            filler = Filler(seen, known, filled, allowed, edges, part)
            box, source, stats = (
                filler.fill(options)
                if options
                else filler.fill_by_default(bool(is_thin), guide, crop)
            )
            own = _within(filled, core - crop[0])[boxes.region(box)]
            repairs.append(Repair(box + crop[0], crop, source, own))
            records.append(stats)
    return RepairMap(tuple(images.shapes), pad, tuple(repairs)), {"holes": records}


def _cropped(images: Exemplars, crop: Array, known: Array) -> Exemplars:
    layers = {
        name: layer._replace(maps=[boxes.cut_known(layer.maps[0], crop, known), *layer.maps[1:]])
        for name, layer in images.layers.items()
    }
    return replace(images, layers=layers)


def _within(mask: Array, box: Array) -> Array:
    part = np.zeros_like(mask)
    part[boxes.region(box)] = mask[boxes.region(box)]
    return part


def _require_fit(images: Exemplars, cells: int, what: str, remedy: str) -> None:
    channels = sum(layer.maps[0].shape[-1] for layer in images.layers.values())
    require_memory(cells * (_BYTES_PER_CELL + _BYTES_PER_VALUE * channels), what, remedy)


def _as_options(method: str | Method) -> Method | None:
    options = None if isinstance(method, str) and method == "auto" else as_options(method)
    if isinstance(options, Optimization):
        warn_unused(options, "a repair", "layout")
    return options


def _transparent(images: Exemplars) -> Array:
    cells = images.first.maps[0]
    if not has_alpha(cells, images.first.kind):
        raise InputError("mask is missing, and the image has no transparency to fill; give a mask")
    return np.asarray(~(cells[..., -1] >= white_of(cells.dtype)))


def _as_pad(pad: Any) -> Array:
    try:
        widths = np.broadcast_to(np.asarray(pad), (2, 2))
    except ValueError:
        widths = np.array(-1)
    if widths.dtype.kind not in "iu" or widths.min() < 0:
        raise InputError(
            "pad must be whole numbers, none negative: one, (before, after) or ((top, bottom), "
            f"(left, right)), not {pad!r}"
        )
    return (
        widths.clip(0, 1 << 40).astype(np.int64) if widths.itemsize > 4 else widths.astype(np.int64)
    )
