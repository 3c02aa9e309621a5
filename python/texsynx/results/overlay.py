"""New patches drawn over a finished output, and blended with it inside a mask alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import GUTTER
from texsynx.exemplar.evening import is_like
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging import boxes, normals
from texsynx.imaging.channels import NORMAL_KINDS, has_alpha
from texsynx.imaging.depth import cast
from texsynx.imaging.membrane import seam_correction
from texsynx.kernels.pictures import blur
from texsynx.results.blending import MAX_WIDTH, Blend, compose
from texsynx.results.cliffs import has_cliffs, without_cliffs
from texsynx.results.index_map import IndexMap
from texsynx.support.checks import Array, Shape

# The feather beside an output that was blended some other way. Wider washes out the grain.
_FEATHER = 1.2
# A step of tone fades over this many cells. Longer hides it better, and tints more of a patch.
_LEVELING_REACH = 24
# A window that closes on itself is drawn this far past its ends, by when any step has faded.
_RUN_ON = 4 * _LEVELING_REACH


class Overlay(NamedTuple):
    """A window of the output, which may run over a border that wraps."""

    origin: Array
    mask: Array
    """The cells that may change."""
    sources: Array
    """The atlas index of each new cell, and -1 for those that keep their source."""

    def paste(self, index: Array, places: Sequence[Array], shape: Shape) -> None:
        """Put the new sources into an index of these places on each axis of the output."""
        own = [(at - lo) % n for at, lo, n in zip(places, self.origin, shape, strict=True)]
        shared = [np.flatnonzero(at < n) for at, n in zip(own, self.mask.shape, strict=True)]
        new = self.sources[np.ix_(*(at[part] for at, part in zip(own, shared, strict=True)))]
        index[np.ix_(*shared)] = np.where(new < 0, index[np.ix_(*shared)], new)

    def draw(self, cells: Array, base: IndexMap, atlas: Array, layer: Layer, workers: int) -> None:
        """Change the output's `cells` in place. `atlas` holds the base's views of the layer."""
        shape = self.mask.shape
        run_on = (np.equal(shape, base.shape) & base.wrap) * _RUN_ON
        own = [np.arange(-more, n + more) % n for n, more in zip(shape, run_on, strict=True)]
        places = [(at + lo) % n for at, lo, n in zip(own, self.origin, base.shape, strict=True)]
        old, new, mask = cells[np.ix_(*places)], self.sources[np.ix_(*own)], self.mask[np.ix_(*own)]
        both, usable, index = _stacked(old, atlas, base.atlas.usable, new)
        alpha, unwrapped = has_alpha(old, layer.kind), (False,) * mask.ndim

        def build(blend: Blend) -> Array:
            return compose(
                both,
                usable,
                index,
                blend,
                wrap=unwrapped,
                frozen=~mask,
                alpha=alpha,
                workers=workers,
            )

        blend = Blend() if layer.kind == "label" else _feather_of(base)
        made = build(blend)
        layout = (both, usable, index, unwrapped)
        if not alpha and base._may_bend(layer) and has_cliffs(made, *layout):
            side = min(min(grid) for grid in base.exemplar_shapes)
            made = without_cliffs(build(Blend()), *layout, ~mask, side, workers)
        elif blend.width and _may_differ_in_tone(base, layer):
            values = premultiply(both) if alpha else both
            change = seam_correction(values, usable, index, new < 0, _LEVELING_REACH, workers)
            # The feather has spread each step of tone, so its remedy is spread alike.
            change = blur(change, blend.width, workers)
            if alpha:
                change[..., -1] = 0
                made = unpremultiply(premultiply(made) + change, made)
            else:
                made = cast(made + change, made.dtype)
        if layer.kind in NORMAL_KINDS:
            zero = normals.zero_level(layer.maps[0], layer.kind)
            normals.restore_length(made, build(Blend()), zero)
        inner = boxes.region(np.array([run_on, run_on + shape]))
        window = np.ix_(*(at[part] for at, part in zip(places, inner, strict=True)))
        cells[window] = np.where(self.mask[..., None], made[inner], old[inner])


def _feather_of(base: IndexMap) -> Blend:
    """An output of exact copies stays one."""
    if base.blend.kind == "feather" or (not base.blend.width and base.votes is None):
        return base.blend
    return Blend("feather", _FEATHER)


def _may_differ_in_tone(base: IndexMap, layer: Layer) -> bool:
    if base.levels is not None:
        return is_like(layer, base.levels.shape[-1])
    is_picture = is_like(layer, 1) or is_like(layer, 3)
    return is_picture and (base.blend.kind == "spline" or len(base.exemplar_shapes) > 1)


def _stacked(old: Array, atlas: Array, usable: Array, new: Array) -> tuple[Array, Array, Array]:
    """A small atlas of the old cells and the new ones' surroundings: cells, usable and index."""
    sources = np.array(np.unravel_index(new[new >= 0], usable.shape)).T
    ends = np.array([sources.min(axis=0), sources.max(axis=0) + 1])
    crop = boxes.grown(ends, int(3 * MAX_WIDTH), usable.shape)
    first = np.array([np.ones(new.ndim, int), np.add(new.shape, 1)])
    second = crop - crop[0] + 1
    second[:, 0] += len(new) + GUTTER
    shape = tuple(np.maximum(first[1], second[1]) + 1)
    cells, known = np.zeros((*shape, old.shape[-1]), old.dtype), np.zeros(shape, bool)
    cells[boxes.region(first)], cells[boxes.region(second)] = old, atlas[boxes.region(crop)]
    known[boxes.region(first)], known[boxes.region(second)] = True, usable[boxes.region(crop)]
    index = np.ravel_multi_index(np.ix_(*map(np.arange, *first)), shape).astype(np.int32)
    index[new >= 0] = np.ravel_multi_index(tuple((sources - crop[0] + second[0]).T), shape)
    return cells, known, index
