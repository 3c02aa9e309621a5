"""The repair of one group of frames, recorded in a view where the camera stands still.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences", section 3.2.
Only places pass through that view. Each pixel is sampled once, from a frame as it was filmed.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from texsynx.imaging import homographies
from texsynx.imaging.depth import cast
from texsynx.kernels.pictures import blur
from texsynx.support.checks import Array
from texsynx.support.extras import need
from texsynx.video.removal.bursts.runs import Runs
from texsynx.video.removal.sampling import grouped, read_at

RING = 4
"""This many cells around a hole are filled too: they hold the object's halo, and give the tone."""
BLEND_WIDTH = 1.0
"""The default feather's sigma, in cells. More hides seams better, and doubles what moves."""
# The feather's (frame, y, x) taps at a sigma of one cell.
_TAPS = ((-1, 0, 0), (1, 0, 0), (0, -2, -1), (0, 2, 1), (0, 1, -2), (0, -1, 2))
_TAP_SHARE = 0.1
_TONE_SIGMA = 8.0  # pixels over which a step of tone at the rim fades
_OUTLIER = 2.0  # a step over this many times the median belongs to the object, and is clipped


class Burst(NamedTuple):
    frames: Array
    """The source frame in each layer of the still view."""
    matrices: Array
    """For each layer, from its frame's (x, y, 1) into the view."""
    usable: Runs
    offsets: Array
    """(patches, 3): from a cell of the view to its source. The first is zero."""
    first: int
    labels: Runs
    """Each cell's patch, in the layers that are rewritten, from layer `first` on."""
    holes: Runs
    """In the frames of those layers."""
    keeps_known: bool
    blend_width: float

    @property
    def written(self) -> range:
        return range(self.frames[self.first], self.frames[self.first] + self.labels.shape[0])

    def sources(self, number: int) -> tuple[Array, Array]:
        """The (y, x) of a frame's pixels that change, and the (frame, y, x) that each copies."""
        layer = number - self.frames[0]
        pixels, places, _, labels = self._locate(layer)
        layers, points = self._traced(layer, places, labels)
        changed = self._changed(layer, labels, pixels)
        return pixels[changed], np.column_stack([self.frames[layers], points[:, ::-1]])[changed]

    def patches(self, number: int) -> Array:
        """Each pixel's patch in a frame, or zero where it is as it was."""
        layer = number - self.frames[0]
        pixels, _, _, labels = self._locate(layer)
        found = np.zeros(self.holes.shape[1:], np.int32)
        found[tuple(pixels.T)] = labels * self._changed(layer, labels, pixels)
        return found

    def draw(self, number: int, frames: Mapping[int, Array], kind: str) -> Array:
        """One repaired frame. `frames` holds every source frame of the view, with channels."""
        picture, layer = frames[number].copy(), number - self.frames[0]
        pixels, places, cells, labels = self._locate(layer)
        if not len(pixels):
            return picture
        exact, at = kind == "label" or picture.dtype == bool, tuple(pixels.T)
        values = self._sample(layer, places, labels, frames, exact)
        changed = self._changed(layer, labels, pixels)
        if not exact and self.blend_width:
            own = values.astype(np.result_type(values.dtype, np.float32))
            mixed = own.copy()
            for chosen, others in self._neighbors(layer, cells, labels):
                other = self._sample(layer, places[chosen], others, frames, False)
                mixed[chosen] += _TAP_SHARE * (other - own[chosen])
            if self.keeps_known and not changed.all():
                mixed += _tone(pixels, ~changed, picture[at][~changed] - mixed[~changed])
            values, changed = cast(mixed, picture.dtype), changed | (not self.keeps_known)
        picture[tuple(pixels[changed].T)] = values[changed]
        return picture

    def _locate(self, layer: int) -> tuple[Array, Array, Array, Array]:
        """The pixels in or beside a patch: their (y, x), (x, y) in the view, cell and patch."""
        cv2, plane = need("cv2", "video"), self.labels.layer(layer - self.first)
        near = (plane > 0).view(np.uint8)
        if not self.keeps_known:
            near = cv2.dilate(near, np.ones((2 * round(2 * self.blend_width) + 1,) * 2))
        how, size = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP, self.holes.shape[:0:-1]
        pixels = np.argwhere(cv2.warpPerspective(near, self.matrices[layer], size, flags=how))
        places = homographies.move(self.matrices[layer], pixels[:, ::-1].astype(float))
        cells = np.rint(places[:, ::-1]).astype(int).clip(0, np.subtract(plane.shape, 1))
        return pixels, places, cells, plane[tuple(cells.T)]

    def _changed(self, layer: int, labels: Array, pixels: Array) -> Array:
        if self.keeps_known:
            return np.asarray(self.holes.layer(layer - self.first)[tuple(pixels.T)])
        return labels > 0

    def _neighbors(self, layer: int, cells: Array, labels: Array) -> Iterator[tuple[Array, Array]]:
        """For each tap, the pixels at which it finds another patch that can supply them."""
        last = self.labels.shape[0] - 1
        for dt, *step in np.rint(np.multiply(_TAPS, self.blend_width)).astype(int).tolist():
            plane = self.labels.layer(min(max(layer - self.first + int(np.sign(dt)), 0), last))
            others = plane[tuple((cells + step).clip(0, np.subtract(plane.shape, 1)).T)]
            chosen = np.flatnonzero(others != labels)
            wanted = self.offsets[others[chosen]] + np.insert(cells[chosen], 0, layer, axis=1)
            inside = ((wanted >= 0) & (wanted < self.usable.shape)).all(axis=1)
            chosen = chosen[self.usable.at(*wanted.T) & inside]
            yield chosen, others[chosen]

    def _traced(self, layer: int, places: Array, labels: Array) -> tuple[Array, Array]:
        """The layer that each place is copied from, and its (x, y) in that layer's frame."""
        layers, points = layer + self.offsets[labels, 0], places + self.offsets[labels, :0:-1]
        for source, chosen in grouped(layers):
            points[chosen] = homographies.move(np.linalg.inv(self.matrices[source]), points[chosen])
        return layers, points

    def _sample(
        self, layer: int, places: Array, labels: Array, frames: Mapping[int, Array], exact: bool
    ) -> Array:
        layers, points = self._traced(layer, places, labels)
        like = frames[self.frames[layer]]
        values = np.empty((len(points), like.shape[-1]), like.dtype)
        for source, chosen in grouped(layers):
            values[chosen] = read_at(frames[self.frames[source]], points[chosen], exact)
        return values


def _tone(pixels: Array, ring: Array, steps: Array) -> Array:
    """For each pixel, a smooth share of the steps by which the ring differs from its fill."""
    size = np.abs(steps).max(axis=1, keepdims=True)
    limit = _OUTLIER * float(np.median(size))
    if not 0 < limit < np.inf:
        return np.zeros(())
    # Half size is fine enough for so smooth a field.
    cells = (pixels - pixels.min(axis=0)) // 2
    sums = np.zeros((*cells.max(axis=0) + 1, steps.shape[1] + 1), np.float32)
    sums[tuple(cells[ring].T)] = np.column_stack([steps / np.maximum(size, limit), size >= 0])
    smooth = blur(sums, _TONE_SIGMA / 2, 1)[tuple(cells.T)]
    return np.asarray(smooth[:, :-1] / (smooth[:, -1:] + 0.03) * np.float64(limit))
