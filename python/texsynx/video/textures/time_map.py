"""A source map in which pixels keep their place, and only move in time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results.archive import Entries
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.clip_map import ClipMap, are_homographies, mix, read_clip_shape

FULL = 255


@dataclass(frozen=True, eq=False, repr=False)
class TimeMap(ClipMap, marker="time_steps"):
    """Each region of each output frame shows one source frame, or is passing to a second.

    Weights run from 0 to `FULL`, on a small grid that is stretched over the frame.
    """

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

    def coordinates(self) -> Array:
        places = self._identity()
        for place, times in zip(places, self._times(), strict=True):
            place[..., 0] = times
            if self.stabilization is not None:
                place[..., 1:] = self.stabilization.sources(times)
        return places

    def _labels(self) -> Iterator[Array]:
        return (times - number for number, times in enumerate(self._times()))

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        exact = kind == "label" or clip.first.dtype == bool
        if self.stabilization is not None:
            clip = self.stabilization.apply(clip, nearest=exact)
        rows = self.steps.reshape(-1, 3)
        wanted = [n for a, b, plane in rows for n in ((a, b) if plane else (a,))]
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
        shape, wrap = read_clip_shape(arrays), arrays["wrap"]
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
