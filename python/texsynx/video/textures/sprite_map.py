"""The source map of a sprite: mattes cut from the clip, and where each frame places them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from texsynx.imaging.depth import cast
from texsynx.io.archives import require
from texsynx.io.video.reading import Video, through_opencv
from texsynx.results.archive import Entries
from texsynx.support.checks import Array, Shape
from texsynx.support.extras import need
from texsynx.video.clip_map import ClipMap, read_clip_shape
from texsynx.video.textures.matting import Cutout


class Pose(NamedTuple):
    frame: int
    """The source frame."""
    position: Array
    """The center of mass, as (x, y)."""
    fading: tuple[int, float] | None = None
    """Just after a jump, the frame that would have come and how much of it shows."""


@dataclass(frozen=True, eq=False, repr=False)
class SpriteMap(ClipMap, marker="sprite_poses"):
    """The background is not copied from the clip, so its cells are empty, and replay as zero."""

    size: Shape
    poses: Sequence[Pose]
    mattes: Mapping[int, Cutout]
    """By source frame. Only their alpha is used."""

    @property
    def shape(self) -> Shape:
        return (len(self.poses), *self.size)

    def coordinates(self) -> Array:
        places = np.full_like(self._identity(), np.nan)
        for place, pose in zip(places, self.poses, strict=True):
            pixels, sources = self._covered(pose)
            place[tuple(pixels.T)] = np.insert(sources, 0, pose.frame, axis=1)
        return places

    def exemplar_numbers(self) -> Array:
        return -np.isnan(self.coordinates()[..., 0]).astype(np.int32)

    def stream(self, clip: Video, kind: str = "color") -> Iterator[Array]:
        cutouts = {}
        for (number, matte), frame in zip(self.mattes.items(), clip.pick(self.mattes), strict=True):
            (top, left), alpha = _corner(matte), matte.pixels[..., -1]
            colors = frame[top:, left:][: len(alpha), : alpha.shape[1]]
            cutouts[number] = matte._replace(pixels=np.dstack([colors, alpha]))
        for pose in self.poses:
            picture = np.zeros((*self.size, *clip.first.shape[2:]), clip.first.dtype)
            if kind == "label" or picture.dtype == bool:
                pixels, sources = self._covered(pose)
                picture[tuple(pixels.T)] = next(clip.pick([pose.frame]))[tuple(sources.T)]
            else:
                composite(picture, cutouts, pose)
            yield picture

    def _covered(self, pose: Pose) -> tuple[Array, Array]:
        """The (y, x) of the output's pixels that are mostly the sprite's, and of their sources."""
        matte = self.mattes[pose.frame]
        sources = np.argwhere(matte.pixels[..., -1] > 127) + _corner(matte)
        pixels = sources + np.rint(pose.position - matte.position).astype(int)[::-1]
        inside = ((pixels >= 0) & (pixels < self.size)).all(axis=1)
        return pixels[inside], sources[inside]

    def _labels(self) -> Iterator[Array]:
        for number, times in enumerate(self.coordinates()[..., 0]):
            yield np.nan_to_num(times - number, nan=np.inf)

    def _entries(self) -> Entries:
        poses = [(p.frame, *p.position, *(p.fading or (-1, 0))) for p in self.poses]
        return {
            "exemplar_shapes": np.array(self.exemplar_shapes),
            "sprite_size": np.array(self.size),
            "sprite_poses": np.array(poses, float),
            "sprite_mattes": np.array(
                [(n, *m.middle, *m.position) for n, m in self.mattes.items()]
            ),
        } | {f"alpha_{number}": matte.pixels[..., -1] for number, matte in self.mattes.items()}

    @classmethod
    def _from_entries(cls, arrays: Entries) -> "SpriteMap":
        shape, size, mattes = read_clip_shape(arrays), arrays["sprite_size"], {}
        require(size.shape == (2,) and size.dtype.kind == "i", "sprite_size")
        require(0 < size.min() <= size.max() < 1 << 15, "sprite_size")
        for name in ("sprite_poses", "sprite_mattes"):
            rows = arrays[name]
            require(rows.size and rows.shape[1:] == (5,) and (np.abs(rows) < 1e8).all(), name)
        for row in arrays["sprite_mattes"].astype(float):
            alpha = arrays[f"alpha_{int(row[0])}"]
            require(alpha.dtype == np.uint8 and alpha.ndim == 2 and alpha.size, "alpha")
            matte = mattes[int(row[0])] = Cutout(alpha[..., None], row[1:3], row[3:], 0)
            low = np.array([int(row[0]), *_corner(matte)])
            require(
                (low >= 0).all() and (low <= np.subtract(shape, (1, *alpha.shape))).all(),
                "sprite_mattes",
            )
        rows = arrays["sprite_poses"].astype(float)
        poses = [Pose(int(row[0]), row[1:3], (int(row[3]), float(row[4]))) for row in rows]
        require(all(pose.frame in mattes for pose in poses), "sprite_poses")
        return cls(shape, tuple(size.tolist()), poses, mattes)


def composite(picture: Array, cutouts: Mapping[int, Cutout], pose: Pose) -> Array:
    """Draw a pose over a picture, in place."""
    shown = [(pose.frame, 1.0)]
    if pose.fading is not None and pose.fading[0] in cutouts:
        shown = [(pose.frame, 1 - pose.fading[1]), pose.fading]
    reach = max(max(cutouts[frame].pixels.shape[:2]) for frame, _ in shown)
    ends = np.floor(pose.position) + np.array([[-reach], [reach]])
    low, high = ends.clip(0, picture.shape[1::-1]).astype(int)
    if (high > low).all():
        parts = (share * placed(cutouts[n], pose.position - low, high - low) for n, share in shown)
        under, layer = picture[low[1] : high[1], low[0] : high[0]], np.asarray(sum(parts))
        under[...] = cast(under * (1 - layer[..., -1:]) + layer[..., :-1], picture.dtype)
    return picture


def placed(cutout: Cutout, position: Array, size: Array) -> Array:
    """Premultiplied values, then alpha from 0 to 1, on a (width, height) grid."""
    layer = cutout.pixels.astype(np.result_type(cutout.pixels.dtype, np.float32))
    layer[..., -1] /= 255
    layer[..., :-1] *= layer[..., -1:]
    cv2, shift = need("cv2", "video"), np.column_stack([np.eye(2), position - cutout.middle])
    return through_opencv(layer, lambda part: cv2.warpAffine(part, shift, size.tolist()))


def _corner(cutout: Cutout) -> Array:
    """The (y, x) of its first pixel in the source frame."""
    return np.asarray(np.rint(cutout.position - cutout.middle)[::-1], int)
