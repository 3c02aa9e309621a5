"""The painted frames, and which frames of the clip they are."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from texsynx.imaging.channels import all_finite, match_channels, with_channels
from texsynx.imaging.depth import convert_depth
from texsynx.io.files import as_path, is_path
from texsynx.io.image.images import as_picture
from texsynx.io.video.reading import Video
from texsynx.support.checks import Array, whole_number
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike, PathLike
from texsynx.video.numbering import numbered_files

KeyframesLike: TypeAlias = Mapping[int, ImageLike] | PathLike | Sequence[PathLike]


class Keyframes(NamedTuple):
    numbers: tuple[int, ...]
    """In rising order."""
    pictures: list[Array]
    """In the output's type and channels, with a channel axis."""
    has_channels: bool
    files: tuple[Path, ...]

    def restore(self, cells: Array) -> Array:
        return cells if self.has_channels else cells[..., 0]

    def conform(self, frame: Array) -> Array:
        """A frame of the clip in the output's type and channels."""
        like = self.pictures[0][:1, :1]
        cells = convert_depth(with_channels(frame, 2, "clip"), like.dtype)
        return match_channels([cells, like], "clip and keyframes")[0]


def open_keyframes(keyframes: KeyframesLike, clip: Video, shows_clip: bool) -> Keyframes:
    """If the output also `shows_clip`, it takes a type and channels that hold both."""
    given: Mapping[int, Any]
    given = (
        keyframes
        if isinstance(keyframes, Mapping)
        else numbered_files(keyframes, clip, "keyframes")
    )
    if not given:
        raise InputError("keyframes is empty; give at least one painted frame")
    numbers = sorted(whole_number(n, "each number in keyframes", 0, len(clip) - 1) for n in given)
    pictures = [as_picture(given[n], f"keyframes[{n}]").pixels for n in numbers]
    for number, picture in zip(numbers, pictures, strict=True):
        name = str(given[number]) if is_path(given[number]) else f"keyframes[{number}]"
        require_size(picture, clip, name)
        if not all_finite(picture):
            raise InputError(f"{name} holds NaN or infinity; replace those values")
    pictures += [clip.first] * shows_clip
    cells = [with_channels(picture, 2, "keyframes") for picture in pictures]
    deepest = max((each.dtype for each in cells), key=lambda t: (t.itemsize, t.kind != "b"))
    names = "keyframes and clip" if shows_clip else "keyframes"
    cells = match_channels([np.array(convert_depth(each, deepest)) for each in cells], names)
    files = tuple(as_path(each) for each in given.values() if is_path(each))
    has_channels = any(picture.ndim > 2 for picture in pictures)
    return Keyframes(tuple(numbers), cells[: len(numbers)], has_channels, files)


def require_size(picture: Array, clip: Video, name: str) -> None:
    if picture.shape[:2] != clip.size or picture.ndim > 3 or not picture.size:
        raise InputError(
            f"{name} has shape {picture.shape}, but the clip's frames have {clip.size}; match them"
        )
