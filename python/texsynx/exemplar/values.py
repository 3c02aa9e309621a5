"""A float working copy that can be turned back into a picture."""

from typing import NamedTuple

import numpy as np

from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.posing import pose, premultiply, unpremultiply
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast, white_of
from texsynx.support.checks import Array

# The range of the first map, and of each further map of a material.
RANGE = 255.0
OTHER_RANGE = 150.0


class ColorEncoding(NamedTuple):
    """Takes one map's values to float32 from 0 to about `RANGE`, and back."""

    layer: Layer
    alpha: bool
    low: Array
    high: Array
    unit: Array

    @classmethod
    def fit(cls, layer: Layer, cells: Array, extent: float) -> "ColorEncoding":
        """`cells` are the usable ones, one a row."""
        alpha = all(has_alpha(each, layer.kind) for each in layer.maps)
        values = (premultiply(cells) if alpha else cells).astype(np.float64)
        low, high = values.min(axis=0), values.max(axis=0)
        scales = np.ones(len(low))
        scales[:-1] = white_of(layer.dtype) if alpha else 1
        return cls(layer, alpha, low, high, scales * (((high - low) / scales).max() or 1) / extent)

    def encode(self, cells: Array) -> Array:
        values = premultiply(cells) if self.alpha else cells
        return np.asarray((values - self.low) / self.unit, np.float32)

    def decode(self, cells: Array, *, within_range: bool = True) -> Array:
        values = cells[..., : len(self.low)] * self.unit + self.low
        values = values.clip(self.low, self.high) if within_range else values
        like = self.layer.maps[0]
        values = unpremultiply(values, like) if self.alpha else cast(values, like.dtype)
        return self.layer.restore(values)


def float_copy(
    exemplars: Exemplars, atlas: Atlas, even_lighting: bool, workers: int
) -> tuple[Array, ColorEncoding]:
    """Every map's channels side by side, and the first map's encoding."""
    parts: list[Array] = []
    encodings = []
    for layer in exemplars.layers.values():
        cells = atlas.assemble(pose(atlas, layer.maps, layer.kind, even_lighting, workers))
        cells[~atlas.usable] = cells[atlas.usable][0]
        extent = OTHER_RANGE if parts else RANGE
        encodings.append(ColorEncoding.fit(layer, cells[atlas.usable], extent))
        parts.append(encodings[-1].encode(cells))
    return np.concatenate(parts, axis=-1), encodings[0]
