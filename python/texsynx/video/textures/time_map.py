"""A source map in which pixels keep their place, and only move in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast, white_of
from texsynx.io.archives import require
from texsynx.io.video.reading import Video
from texsynx.results.archive import Entries
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.video.camera.stabilization import Stabilization
from texsynx.video.clip_map import ClipMap, are_homographies, mix, read_clip_shape

FULL = 255
_MOST_GAIN = 2.0  # more evens out larger changes of exposure, and trusts a bad estimate further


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
    reference: Array | None = None
    """True on the cells by which other regions take the first one's exposure."""
    reads_ahead: ClassVar[bool] = True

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
        # A frozen region's frame is read once.
        is_frozen = (self.steps == self.steps[0]).all(axis=(0, 2)) & (self.steps[0, :, 2] == 0)
        stills = {int(n): next(clip.pick([self.steps[0, n, 0]])) for n in np.flatnonzero(is_frozen)}
        rows = self.steps[:, ~is_frozen].reshape(-1, 3)
        wanted = [n for a, b, plane in rows for n in ((a, b) if plane else (a,))]
        frames, alpha = clip.pick(wanted), has_alpha(clip.first, kind)
        shares = self._region_shares()
        places = self._reference_places() if kind == "color" and not exact else None

        def mixed(first: Array, second: Array, weight: Array) -> Array:
            return mix(first, second, np.rint(weight) if exact else weight, alpha)

        for step in self.steps:
            picture = None
            for region, ((_, _, plane), share) in enumerate(zip(step, shares, strict=True)):
                own = stills[region].copy() if region in stills else next(frames)
                if plane:
                    own = mixed(own, next(frames), self._stretched(self.planes[plane]))
                if picture is not None and places is not None:
                    own = _exposed_like(own, picture, places, alpha)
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
        if self.reference is not None:
            arrays["time_reference"] = self.reference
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
        reference = arrays.get("time_reference")
        if reference is not None:
            is_mask = reference.dtype == bool and reference.ndim == 2
            require(is_mask and reference.any(), "time_reference")
        return cls(shape, steps, planes, regions, bool(wrap[0]), stabilization, reference)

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
        totals = np.cumsum(weights, axis=0)
        return list(np.divide(weights, totals, out=np.ones_like(weights), where=totals > 0))

    def _reference_places(self) -> tuple[Array, ...] | None:
        if self.reference is None:
            return None
        scale = np.divide(self.shape[1:], self.reference.shape)
        return tuple(((np.argwhere(self.reference) + 0.5) * scale).astype(int).T)

    def _stretched(self, plane: Array) -> Array:
        stretched = need("cv2", "video").resize(plane.astype(np.float32), self.shape[:0:-1])
        return np.asarray(stretched / np.float32(FULL))


def _exposed_like(frame: Array, still: Array, places: tuple[Array, ...], alpha: bool) -> Array:
    """The frame times the gain for each color that makes it match the still at these places."""
    cells = np.atleast_3d(frame).copy()
    colors = cells.shape[-1] - alpha
    own, wanted = (np.atleast_3d(x)[places].mean(axis=0, dtype=float) for x in (frame, still))

    def scaled(values: Array, gain: float) -> Array:
        # White stays white, or a clipped highlight would flicker.
        fading = 1 - (values / white_of(frame.dtype)) ** 8 if frame.dtype.kind == "u" else 1
        return cast(values * (1 + np.float64(gain - 1) * fading), frame.dtype)

    for channel in np.flatnonzero((own[:colors] > 0) & (wanted[:colors] > 0)):
        plane = cells[..., channel]
        gain = float(np.clip(wanted[channel] / own[channel], 1 / _MOST_GAIN, _MOST_GAIN))
        if frame.dtype.kind == "u" and frame.itemsize <= 2:
            plane[:] = scaled(np.arange(white_of(frame.dtype) + 1), gain).take(plane)
        else:
            plane[:] = scaled(plane, gain)
    return cells.reshape(frame.shape)
