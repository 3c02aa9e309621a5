"""Makes an image tile by laying patches of its own interior over its borders."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from texsynx.algorithms.patch import phases
from texsynx.algorithms.patch import placement as windows
from texsynx.algorithms.patch import sizing as plan
from texsynx.algorithms.patch.graph_cut import PatchEngine
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.evening import Evening, as_setting
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, working_copy
from texsynx.exemplar.opening import open_exemplars
from texsynx.image.limits import require_fit
from texsynx.imaging.borders import borders_meet
from texsynx.imaging.channels import has_alpha
from texsynx.kernels.patches import KEEP_OLD, TAKE_NEW
from texsynx.methods import GraphCut
from texsynx.results.index_map import IndexMap
from texsynx.results.result import Result, evened_result
from texsynx.support.checks import Array, Shape, axis_flags, is_list
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed, TextureLike

# Few patches are placed, so each can afford more trials than a growing one.
_OPTIONS = GraphCut(trials=6, balance=0.3)
# Shares of the image's side. A patch must span _ACROSS of a border and replace _FORCED on each side
# of it; it may reach over the whole outer quarter. Longer patches along a border leave fewer seams
# across it, and the search less choice.
_ACROSS = 0.36
_FORCED = 0.06
_ALONG = 0.8
_OVERLAP = 0.13
# A regular pattern's misfit is absorbed over about this share of the side, if this stretch
# is enough. A larger one shows more than the misfit does.
_ABSORBING_SHARE = 0.45
_LARGEST_STRETCH = 0.4


def make_tileable(
    image: TextureLike,
    *,
    axes: bool | Sequence[bool] = (True, True),
    even_lighting: bool | Literal["auto"] = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make an image wrap around, at the same size.

    Only the outer quarter at each end of a wrapping axis changes. The rest comes back bit for
    bit, unless the lighting is evened. An image that already tiles comes back unchanged.

    Parameters
    ----------
    image : TextureLike
        An array, an image file, a Material or its folder.
    axes : bool or Sequence[bool]
        Whether to wrap (top to bottom, left to right). One or three flags take a sequence or a
        volume.
    even_lighting : bool or Literal["auto"]
        Remove slow changes of light first, so that tiles do not checker. "auto" does so for a color
        picture whose light would show.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Result
        The output, and its source map.

    References
    ----------
    .. [1] Kwatra, Schödl, Essa, Turk and Bobick, "Graphcut Textures", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> tx.make_tileable(tx.samples.load("gravel"), rng=1).source.tileable
    (True, True)
    """
    count = len(axes) if isinstance(axes, Sequence | np.ndarray) and is_list(axes) else 2
    if not 1 <= count <= 3:
        raise InputError(f"axes must hold 1 to 3 flags, such as (True, True), not {axes!r}")
    wrap, setting = axis_flags(axes, "axes", count), as_setting(even_lighting, "even_lighting")
    exemplars = open_exemplars(image, count, "image")
    if len(exemplars.shapes) > 1:
        raise InputError("image is a list; give one image, or use synthesize for several")
    shape = exemplars.shapes[0]
    plan.require_room([shape], "image")
    exemplars.require_finite([None], "image")
    require_fit(exemplars, shape, shape, _OPTIONS.blend)

    with start_run(rng, workers, progress, "Tiling") as run:
        wrapping, maps = np.flatnonzero(wrap).tolist(), _visible_maps(exemplars)
        found = [borders_meet(maps, axis) for axis in wrapping]
        if setting == "auto" and found and all(meeting.is_certain for meeting in found):
            setting = False  # the slow tones of a finished tile are part of its design
        evening = Evening.choose(exemplars, [None], setting)
        exemplars, evened = evening.exemplars, evening.by_channel

        def prepare(matrices: Sequence[Array]) -> tuple[Atlas, Features]:
            atlas = Atlas.arrange([shape], [None], [(0, m) for m in matrices], run.workers)
            return atlas, working_copy(exemplars, atlas, run.workers, evened, edges=True)

        atlas, features = prepare([np.eye(count)])
        if evened or evening.lights:
            maps = [features.cells[atlas.views[0].region][..., :3]]
            found = [borders_meet(maps, axis) for axis in wrapping]
        # New patches on one border cross the others, so all are mended or none.
        meets = all(meeting.meets for meeting in found)
        broken = [wraps and not meets for wraps in wrap]
        poses = _border_poses(features, atlas, broken)
        if len(poses) > 1:
            atlas, features = prepare(poses)

        index = atlas.indices(atlas.views[0])
        kept = np.zeros(shape, bool)
        inner = (slice(n // 4 * b, n - n // 4 * b) for n, b in zip(shape, broken, strict=True))
        kept[tuple(inner)] = True
        size = _patch_size(shape)
        settings = plan.choose_settings(_OPTIONS, features, atlas, size, run.seed)
        pins = kept * np.uint8(KEEP_OLD)
        engine = PatchEngine(features, atlas, index, wrap, size, settings, run.workers, pins=pins)
        covers = list(_border_covers(shape, broken))
        for number, cover in enumerate(covers):
            border = _border_cells(cover, shape, wrap)
            pins[border] = TAKE_NEW
            reach = windows.widened(cover[None], size.behind, size.ahead, shape, wrap)
            part = run.part(0.7 * number / len(covers), 0.7 * (number + 1) / len(covers))
            engine.place(cover[None], "replace", part, reach=reach)
            pins[border] = 0
        engine.record_cost()
        engine.refine(0 if meets else _OPTIONS.refine, run.part(0.7, 0.9))

        blend = plan.choose_blend(_OPTIONS.blend, None, features)
        source = IndexMap(index, atlas, blend, wrap, kept, evened, mends_cliffs="grey")
        return evened_result(evening, source, run, engine.stats, same_picture=True)


def _visible_maps(exemplars: Exemplars) -> list[Array]:
    """Each map, without the colors that its alpha hides."""
    maps = [(layer.maps[0], layer.kind) for layer in exemplars.layers.values()]
    return [
        np.where(cells[..., -1:] == 0, 0, cells) if has_alpha(cells, kind) else cells
        for cells, kind in maps
    ]


def _border_poses(features: Features, atlas: Atlas, wrap: Sequence[bool]) -> list[Array]:
    """The image's own pose, then those in which patches bridge a border with whole periods.

    A border needs a stretch across it alone, and a corner needs both.
    """
    lattice, identity = phases.lattices_of(features, atlas)[0], np.eye(len(wrap))
    change = (lattice.stretch_to_tile(atlas.exemplar_shapes[0], wrap) - identity) / _ABSORBING_SHARE
    sizes = np.abs(change).max(axis=0)
    choices = [(0, 1) if 0 < size <= _LARGEST_STRETCH else (0,) for size in sizes]
    return [identity + change * stretched for stretched in itertools.product(*choices)]


def _share(shape: Shape, share: float, least: int) -> Array:
    return np.maximum(np.multiply(shape, share), least).astype(int)


def _patch_size(shape: Shape) -> plan.PatchSize:
    side = _share(shape, _ACROSS, 4)
    reach = np.maximum(np.floor_divide(shape, 4) - side // 2, 0)
    return plan.PatchSize(side, _share(shape, _OVERLAP, 2), reach, reach)


def _border_covers(shape: Shape, wrap: Sequence[bool]) -> Iterator[Array]:
    """Boxes that straddle the borders: the corners first, then the edges between them."""
    thin, long = _share(shape, _ACROSS, 4), _share(shape, _ALONG, 6)
    overlap = _share(shape, _OVERLAP, 2)
    choices = itertools.product(*[(True, False) if wraps else (False,) for wraps in wrap])
    for straddles in sorted(choices, key=sum, reverse=True)[:-1]:
        spans = []
        for axis, length in enumerate(shape):
            side = thin[axis] if straddles[axis] and sum(straddles) == 1 else long[axis]
            if straddles[axis]:
                starts = np.array([-(side // 2)])
            else:
                margin = side // 2 - overlap[axis] if wrap[axis] else 0
                side = min(side, length - 2 * margin)
                starts = margin + windows.spread(length - 2 * margin, side, overlap[axis], False)
            spans.append([(start, start + side) for start in starts])
        for box in itertools.product(*spans):
            yield np.transpose(box)


def _border_cells(cover: Array, shape: Shape, wrap: Sequence[bool]) -> tuple[Array, ...]:
    """The cells near a border that this patch answers for. It shares each overlap by halves."""
    half, forced = _share(shape, _OVERLAP, 2) // 2, _share(shape, _FORCED, 1)
    lo = np.where(cover[0] == 0, 0, cover[0] + half)
    hi = np.where(cover[1] == shape, shape, cover[1] - half)
    places = [np.arange(start, stop) for start, stop in zip(lo, hi, strict=True)]
    near = np.zeros(hi - lo, bool)
    for axis, along in enumerate(np.ix_(*places)):
        near |= (along >= -forced[axis]) & (along < forced[axis]) & wrap[axis]
    return tuple(along[at] for along, at in zip(places, np.nonzero(near), strict=True))
