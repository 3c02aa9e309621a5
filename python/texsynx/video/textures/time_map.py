"""A source map in which pixels keep their place, and only move in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import premultiply, unpremultiply
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast
from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results.archive import Entries
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.support.memory import require_memory
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.map_entries import are_homographies, clip_shape

FULL = 255


@dataclass(frozen=True, eq=False, repr=False)
class TimeMap(SourceMap, marker="time_steps"):
    """Each region of each output frame shows one source frame, or is passing to a second.

    Weights run from 0 to `FULL`, on a small grid that is stretched over the frame.
    """

    clip_shape: Shape
    steps: Array
    """(frames, regions, 3): the first frame, the second, and the plane of the second's weights."""
    planes: Array
    """Plane 0 is all zero."""
    regions: Array
    """(regions, height, width): each one's weight."""
    loops: bool
    stabilization: Stabilization | None = None

    @property
    def shape(self) -> Shape:
        size = self.clip_shape[1:] if self.stabilization is None else self.stabilization.size
        return (len(self.steps), *size)

    @property
    def tileable(self) -> tuple[bool, ...]:
        return (self.loops, False, False)

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return (self.clip_shape,)

    def coordinates(self) -> Array:
        cells = int(np.prod(self.shape, dtype=object))
        require_memory(16 * cells, f"the coordinates of {self.shape}", "use a smaller clip")
        places = np.empty((*self.shape, 3), np.float32)
        for place, times in zip(places, self._times(), strict=True):
            place[..., 0] = times
            own = np.indices(self.shape[1:])
            place[..., 1:] = np.moveaxis(
                own if self.stabilization is None else self.stabilization.sources(times), 0, -1
            )
        return places

    def exemplar_numbers(self) -> Array:
        return np.broadcast_to(np.int32(0), self.shape)

    def seams(self) -> Array:
        found = np.zeros(self.shape, bool)
        first = last = None
        for number, times in enumerate(self._times()):
            found[number, :-1] |= times[1:] != times[:-1]
            found[number, :, :-1] |= times[:, 1:] != times[:, :-1]
            if last is not None:
                found[number - 1] |= times != last + 1
            first, last = times if first is None else first, times
        if self.loops and last is not None:
            found[-1] |= first != last + 1
        return found

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        """The output, a frame at a time."""
        exact = kind == "label" or clip.first.dtype == bool
        if self.stabilization is not None:
            clip = self.stabilization.hold(clip, nearest=exact)
        wanted = [
            n for a, b, plane in self.steps.reshape(-1, 3) for n in ((a, b) if plane else (a,))
        ]
        frames, alpha = clip.pick(wanted), has_alpha(clip.first, kind)
        shares = self._region_shares()

        def mixed(first: Array, second: Array, weight: Array) -> Array:
            return mix(first, second, np.rint(weight) if exact else weight, alpha)

        for step in self.steps:
            picture = None
            for (_, _, plane), share in zip(step, shares, strict=True):
                own = next(frames)
                if plane:
                    own = mixed(own, next(frames), self._stretched(self.planes[plane]))
                picture = own if picture is None else mixed(picture, own, share)
            assert picture is not None
            yield picture

    def _entries(self) -> Entries:
        arrays = {
            "exemplar_shapes": np.array(self.exemplar_shapes),
            "time_steps": self.steps,
            "time_planes": self.planes,
            "time_regions": self.regions,
            "wrap": np.array(self.tileable),
        }
        if self.stabilization is not None:
            arrays["steady_matrices"], arrays["steady_size"] = map(np.array, self.stabilization)
        return arrays

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "TimeMap":
        shape, wrap = clip_shape(arrays), arrays["wrap"]
        steps, planes, regions = (arrays[f"time_{key}"] for key in ("steps", "planes", "regions"))
        require(wrap.dtype == bool and wrap.shape == (3,), "wrap")
        for weights in (planes, regions):
            require(weights.dtype == np.uint8 and weights.ndim == 3 and weights.size, "time_planes")
        require(steps.dtype.kind == "i" and steps.size, "time_steps")
        require(steps.shape[1:] == (len(regions), 3) and steps.min() >= 0, "time_steps")
        require((steps < [shape[0], shape[0], len(planes)]).all(), "time_steps")
        stabilization = None
        if "steady_matrices" in arrays:
            matrices, size = arrays["steady_matrices"], arrays["steady_size"]
            require(are_homographies(matrices, shape[0]), "steady_matrices")
            require(size.shape == (2,) and size.dtype.kind == "i", "steady_size")
            require(((size > 0) & (size <= shape[1:])).all(), "steady_size")
            stabilization = Stabilization(matrices, tuple(size.tolist()))
        return cls(shape, steps, planes, regions, bool(wrap[0]), stabilization)

    def _render(self, layer: Layer, workers: int) -> Array:
        cells = layer.maps[0]
        made = np.empty((*self.shape, cells.shape[-1]), cells.dtype)
        for number, frame in enumerate(self.stream(Video(cells), layer.kind)):
            made[number] = frame
        return layer.restore(made)

    def _times(self) -> Iterator[Array]:
        """The main source frame of each pixel."""
        shares = self._region_shares()
        for step in self.steps:
            times = np.zeros(self.shape[1:], np.int32)
            for (first, second, plane), share in zip(step, shares, strict=True):
                own = np.where(self._stretched(self.planes[plane]) > 0.5, second, first)
                times = np.where(share > 0.5, own, times)
            yield times

    def _region_shares(self) -> list[Array]:
        """How much each region covers those before it."""
        weights = np.array([self._stretched(region) for region in self.regions])
        weights[0] += 1e-6
        return list(weights / np.cumsum(weights, axis=0))

    def _stretched(self, plane: Array) -> Array:
        stretched = need("cv2", "video").resize(plane.astype(np.float32), self.shape[:0:-1])
        return np.asarray(stretched / np.float32(FULL))


def mix(first: Array, second: Array, weight: Array, alpha: bool) -> Array:
    """Pixels that agree, or have a weight of 0 or 1, are exact copies."""
    if first.dtype == np.uint8 and not alpha and first[0, 0].size in (1, 3):
        blend = need("cv2", "video").blendLinear(first, second, 1 - weight, weight)
        return np.asarray(blend).reshape(first.shape)
    made, between = first.copy(), (weight > 0) & (weight < 1)
    between &= np.atleast_3d(first != second).any(axis=-1)
    made[weight >= 1] = second[weight >= 1]
    a, b = (frame[between].astype(np.float64) for frame in (first, second))
    share = weight[between].reshape(-1, *[1] * (a.ndim - 1))
    if alpha:
        made[between] = unpremultiply(premultiply(a) * (1 - share) + premultiply(b) * share, first)
    else:
        made[between] = cast(a * (1 - share) + b * share, first.dtype)
    return made
