"""A solid texture from photographs of its sides.

A source map from images to a volume.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.material import StackedMaterial
from texsynx.exemplar.opening import open_exemplars, several
from texsynx.exemplar.values import float_copy
from texsynx.io.archives import require
from texsynx.kernels.pictures import blur
from texsynx.results.archive import Entries
from texsynx.results.blending import Blend
from texsynx.results.index_map import IndexMap, fields_from
from texsynx.results.result import Result
from texsynx.support.checks import Array, Shape, grid_shape, per_axis
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, start_run
from texsynx.support.types import Seed, TextureLike
from texsynx.volume import slice_optimization as engine

_SLICES = ((0, 1, 2), (1, 0, 2), (2, 0, 1))
# One image stands upright on the front and the side, and lies on the top.
_FRONT, _TOP, _SIDE = (0, 1, 2), (1, 0, 2), (2, 1, 0)
# An image has a grain if it changes this many times more across it than along it.
_GRAIN = 2.5
# Working memory for each voxel, each of its channels, and each pixel of the views.
_BYTES_PER_VOXEL = 200
_BYTES_PER_VALUE = 32
_BYTES_PER_PIXEL = 150


@dataclass(frozen=True, eq=False, repr=False)
class SolidMap(IndexMap, marker="solid"):
    """Each voxel is one pixel, copied as it is."""

    def _redo_module(self) -> str:
        raise InputError(
            "a solid cannot be redone in part, as its exemplars hold no block to copy; make it "
            "again with another seed"
        )

    def seams(self) -> Array:
        places = np.stack(np.unravel_index(self.index, self.atlas.shape))
        jumps = [np.abs(np.roll(places, -1, axis) - places).sum(axis=0) > 1 for axis in (1, 2, 3)]
        return np.asarray(np.any(jumps, axis=0))

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "SolidMap":
        require(arrays["index_steps"].ndim == 3, "index_steps")
        return cls(*fields_from(arrays, is_solid=True))

    def _render(self, layer: Layer, workers: int) -> Array:
        nearest = layer.kind == "label"
        posed = [
            view.show(layer.maps[view.exemplar], workers, nearest=nearest)
            for view in self.atlas.views
        ]
        atlas = self.atlas.assemble(posed)
        return layer.restore(atlas.reshape(-1, atlas.shape[-1]).take(self.index, axis=0))


def solid(
    views: TextureLike | Sequence[TextureLike | None],
    shape: int | Sequence[int],
    *,
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Result:
    """Make a volume that tiles, and whose slices look like the given images.

    Parameters
    ----------
    views : image, Material or list of them
        One image, or a list with an image or None for each axis. `volume.take(i, axis=k)` then
        looks like `views[k]`. One image serves for all three axes, unless it has a level or upright
        grain: that becomes bars, as in wood.
    shape : int or tuple of int
        (depth, height, width), or the side of a cube.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Result
        Every voxel is one of the images' pixels. To replay it, give `apply` a map for each view
        that was not None. For materials, `material` holds a volume for each map.

    References
    ----------
    .. [1] Wei, "Texture Synthesis by Fixed Neighborhood Searching", 2001, chapter 7.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> tx.solid(gravel, (8, 10, 12), rng=1).array.shape
    (8, 10, 12)
    """
    size = grid_shape(per_axis(shape, "shape", 3))
    given = several(views)
    images = [view for view in given if view is not None]
    if len(given) not in (1, 3) or not images:
        raise InputError(
            "views must be one image, or a list with an image or None for each of 3 axes"
        )
    exemplars = open_exemplars(images, 2, "views", whole=True)
    masks = exemplars.masks
    exemplars.require_finite(masks, "views")
    channels = sum(layer.maps[0].shape[-1] for layer in exemplars.layers.values())
    needed = math.prod(size) * (_BYTES_PER_VOXEL + channels * _BYTES_PER_VALUE)
    needed += sum(map(math.prod, exemplars.shapes)) * _BYTES_PER_PIXEL
    require_memory(needed, f"a solid of shape {size}", "use a smaller size")

    with start_run(rng, workers, progress, "Solid") as run:
        atlas = Atlas.upright(exemplars.shapes, run.workers, masks)
        cells = float_copy(exemplars, atlas, False, run.workers)[0]
        if len(given) == 1:
            sides = _sides_for(cells[atlas.views[0].region])
            sources = [engine.Source(atlas.usable, axes) for axes in sides]
        else:
            sides = [axes for axes, view in zip(_SLICES, given, strict=True) if view is not None]
            sources = list(map(engine.Source, map(atlas.mask_of, atlas.views), sides))
        index = engine.synthesize(cells, sources, size, run)
        source = SolidMap(index, atlas, Blend(), (True,) * 3)
        if exemplars.material is not None:
            exemplars = replace(exemplars, material=StackedMaterial(exemplars.material, size))
        return Result(exemplars, source, run, {"axes": sorted(axes[0] for axes in sides)})


def _sides_for(image: Array) -> list[Shape]:
    """No solid shows stripes on all three sides, so the side that would cross them is left out."""
    smooth = blur(image, 1.0, 1)
    down, across = (float(np.square(np.diff(smooth, axis=axis)).sum()) for axis in (0, 1))
    if down > _GRAIN * across:
        return [_FRONT, _TOP]
    return [_FRONT, _SIDE] if across > _GRAIN * down else [_FRONT, _TOP, _SIDE]
