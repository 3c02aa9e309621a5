"""The job: from an exemplar to a set of tiles."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from texsynx.algorithms.patch import phases, sizing
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.evening import Evening, as_setting, is_like
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.features import Features, working_copy
from texsynx.exemplar.opening import open_exemplars, open_masks
from texsynx.exemplar.posing import pose
from texsynx.methods import GraphCut
from texsynx.pbr.tileset.cutting import Stock, border_mask, cut_tiles
from texsynx.pbr.tileset.packing import KINDS, MOST_COLORS, Packing
from texsynx.pbr.tileset.tiles import Tileset
from texsynx.results.index_map import IndexMap
from texsynx.results.leveling import find_levels
from texsynx.results.result import evened_result
from texsynx.support.checks import Array, Shape, one_of, per_axis, whole_number
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import MasksLike, Seed, TexturesLike

_SMALLEST_TILE, _LARGEST_TILE = 16, 1 << 15
_WRAP = (True, True)
_OPTIONS = GraphCut()
# Tiles agree for this share of their side past a border, for mipmaps. More keeps coarser levels
# exact, and leaves seams less room.
_GUARD_SHARE = 1 / 32
# A feather reads this many sigmas far.
_FEATHER_REACH = 2.3
# The largest patch, as a share of the exemplar. Larger has fewer seams, and leaves less choice.
_PATCH_SHARE = 0.8
# It may be this large if two patches then span a tile, which saves many seams.
_HALVING_SHARE = 0.88
# Shares of a patch: its overlap, and how much further it may reach over old cells and empty ones.
_OVERLAP, _BEHIND, _AHEAD = 0.1, 0.3, 0.25
# Tiles repeat light in a grid, where it shows this many times as well as in a plain synthesis.
_LIGHT_EMPHASIS = 1.7
# A lattice that misses whole periods by this many turns cannot run on from tile to tile.
_LARGEST_MISFIT = 0.2
# The index, its copy and the pins for each cell of the tiles, and the tables for each of the atlas.
_BYTES_PER_CELL, _BYTES_PER_ATLAS_CELL = 12, 160


def make_tileset(
    exemplar: TexturesLike,
    size: int | Sequence[int],
    *,
    kind: str = "corner",
    colors: int = 2,
    usable: MasksLike | None = None,
    even_lighting: bool | Literal["auto"] = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Tileset:
    """Make a small set of tiles that cover any area with no visible repeat.

    Parameters
    ----------
    exemplar : TexturesLike
        An array, an image file, a Material or its folder, or a list of them.
    size : int or Sequence[int]
        The side of one tile, or its (height, width). At least 16; a power of two suits mipmaps.
    kind : str
        "corner" tiles fit where the colors of their corners agree, and "edge" (Wang) tiles where
        those of their edges do. Corner tiles repeat less.
    colors : int
        2, 3 or 4, for 16, 81 or 256 tiles.
    usable : MasksLike or None
        A mask, or a list with one for each exemplar. White or True may be copied.
    even_lighting : bool or Literal["auto"]
        Remove slow changes of light from the exemplar first. "auto" does so for a color picture
        whose light would show.
    rng, workers, progress
        A seed or a Generator; the number of threads, by default all usable cores; and True for a
        bar, or a function that takes the share done.

    Returns
    -------
    Tileset
        The tiles in one atlas, and the means to lay and to save them.

    Raises
    ------
    InputError
        An argument is wrong. The message says which, and what to do.
    LimitError
        The job cannot fit in memory.

    References
    ----------
    .. [1] Lagae and Dutré, "An Alternative for Wang Tiles: Colored Edges versus Colored Corners",
       2006.
    .. [2] Cohen, Shade, Hiller and Deussen, "Wang Tiles for Image and Texture Generation", 2003.

    Examples
    --------
    >>> import texsynx as tx
    >>> tiles = tx.make_tileset(tx.samples.load("gravel"), 64, rng=1)
    >>> tiles.atlas.shape, tiles.lay(3, 10, rng=1).shape
    ((256, 256), (192, 640))
    """
    sides = per_axis(size, "size", 2)
    shape = tuple(whole_number(side, "size", _SMALLEST_TILE, _LARGEST_TILE) for side in sides)
    packing = Packing.of(
        one_of(kind, "kind", KINDS), whole_number(colors, "colors", 2, MOST_COLORS)
    )
    setting = as_setting(even_lighting, "even_lighting")
    exemplars = open_exemplars(exemplar, 2, "exemplar", whole=True)
    masks = open_masks(exemplars, usable, "usable")
    sizing.require_room(exemplars.shapes, "exemplar")
    if any(mask is not None and not mask.any() for mask in masks):
        raise InputError("usable marks nothing; make what may be copied white or True")
    exemplars.require_finite(masks, "exemplar")
    _require_fit(exemplars, packing, shape)

    with start_run(rng, workers, progress, "Cutting tiles") as run:
        evening = Evening.choose(exemplars, masks, setting, _LIGHT_EMPHASIS)
        stock = _stock(evening, masks, shape, run)
        blend = sizing.choose_blend("feather", None, stock.features)
        guard = np.ceil(np.multiply(shape, _GUARD_SHARE)).astype(int)
        wanted = guard + math.ceil(_FEATHER_REACH * blend.width)
        index, band, stats = cut_tiles(stock, packing, np.array(shape), wanted, run.part(0, 0.9))

        # A feather must not carry what differs between tiles as far as their border.
        reach = min(math.ceil(_FEATHER_REACH * blend.width), int(band.min()) - 1)
        blend = replace(blend, width=min(blend.width, 0.999 * reach / _FEATHER_REACH))
        source = IndexMap(index, stock.atlas, blend, _WRAP, None, evening.by_channel)
        if evening.lights or (setting == "auto" and exemplars.prepared):
            borders = border_mask(packing, np.array(shape), np.maximum(band, 4))
            source = replace(source, levels=_levels(source, evening.exemplars, borders, run))
        array = source._render(evening.exemplars.first, run.workers)
        result = evened_result(evening, source, run, stats, array)
        return Tileset(result, packing, int(band.min()) - reach, exemplars.files)


def _require_fit(exemplars: Exemplars, packing: Packing, shape: Shape) -> None:
    maps = [layer.maps[0] for layer in exemplars.layers.values()]
    cell = sum(cells.shape[-1] * cells.itemsize for cells in maps)
    # Types that the renderer lacks go through float64.
    cell += max(cells.shape[-1] * (1 if cells.dtype.char in "BHfd?" else 17) for cells in maps)
    count = math.prod(packing.grid)
    needed = count * math.prod(shape) * (_BYTES_PER_CELL + cell)
    needed += sum(map(math.prod, exemplars.shapes)) * (_BYTES_PER_ATLAS_CELL + 2 * cell)
    require_memory(
        needed, f"a set of {count} tiles of {shape}", "use a smaller size or fewer colors"
    )


def _stock(evening: Evening, masks: Sequence[Array | None], shape: Shape, run: Run) -> Stock:
    """The working copy, stretched so that a tile holds whole periods of any lattice."""
    exemplars = evening.exemplars

    def arrange(matrices: Sequence[Array], warp: Array | None = None) -> tuple[Atlas, Features]:
        atlas = Atlas.arrange(exemplars.shapes, masks, list(enumerate(matrices)), run.workers, warp)
        return atlas, working_copy(
            exemplars, atlas, run.workers, evening.by_channel, _OPTIONS.edges
        )

    atlas, features = arrange([np.eye(2)] * len(masks))
    lattices = phases.lattices_of(features, atlas)
    matrices = [lattice.stretch_to_tile(shape, _WRAP) for lattice in lattices]
    if any((matrix != np.eye(2)).any() for matrix in matrices):
        atlas, features = arrange(matrices)
    lattice, lock = lattices[0].seen_through(matrices[0]), None
    turns = lattice.waves * shape
    if (np.abs(turns - np.rint(turns)) > _LARGEST_MISFIT).any():
        period = 1 / np.linalg.norm(lattice.waves, axis=1).min()
        warnings.warn(
            f"the pattern repeats every {period:.0f} pixels, which does not fit a tile of {shape}, "
            "so its rows will break; use a larger size",
            stacklevel=3,
        )
    elif len(masks) == 1:
        if (warp := phases.straightening(features, atlas, lattice)) is not None:
            atlas, features = arrange(matrices, warp)
        lock = phases.lock_phase(features, atlas, lattice, shape, _WRAP, run)

    room = np.min([view.shape for view in atlas.views], axis=0)
    halves = np.multiply(shape, 0.5 + _OVERLAP)
    largest = np.maximum(_PATCH_SHARE * room, halves * (halves <= _HALVING_SHARE * room))
    wanted = np.minimum(largest, shape).astype(int)
    side = sizing.fit_usable(wanted, atlas.usable, may_shrink=True)
    lengths = (np.ceil(share * side).astype(int) for share in (_OVERLAP, _BEHIND, _AHEAD))
    patch = sizing.PatchSize(side, *lengths)
    return Stock(features, atlas, patch, lock, lock is not None and lattice.is_tiling)


def _levels(source: IndexMap, exemplars: Exemplars, borders: Array, run: Run) -> Array | None:
    """Level the steps of tone at seams, and leave the borders that tiles share as they are."""
    layer, atlas = exemplars.first, source.atlas
    if not (is_like(layer, 1) or is_like(layer, 3)):
        return None
    cells = atlas.assemble(pose(atlas, layer.maps, layer.kind, False, run.workers))
    side = min(map(min, exemplars.shapes))
    return find_levels(cells, atlas.usable, source.index, _WRAP, borders, side, run.workers)
