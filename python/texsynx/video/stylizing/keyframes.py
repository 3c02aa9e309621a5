"""The painted frames, and which frames of the clip they are."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from texsynx.imaging.channels import all_finite, match_channels, with_channels
from texsynx.imaging.depth import convert_depth
from texsynx.io.files import as_path, is_path
from texsynx.io.image.images import as_picture
from texsynx.io.video.decoding import frame_files
from texsynx.io.video.reading import Video
from texsynx.support.checks import Array, whole_number
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike, PathLike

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
    given = keyframes if isinstance(keyframes, Mapping) else numbered_files(keyframes, clip)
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


def numbered_files(keyframes: object, clip: Video) -> dict[int, Path]:
    """Each file under its frame's position in the clip. Folders stand for their images."""
    paths = keyframes if isinstance(keyframes, list | tuple) else [keyframes]
    if not all(map(is_path, paths)):
        raise InputError(
            "keyframes must be {frame number: picture}, or files that are numbered like the frames"
        )
    positions, found = _positions(clip), dict[int, Path]()
    for path in map(as_path, paths):
        if not path.exists():
            raise InputError(f"cannot read the keyframes in {path}: it does not exist")
        for file in frame_files(path) if path.is_dir() else [path]:
            number = _number_in(file)
            if number is None:
                raise InputError(f"keyframe {file} has no number; name it like 012{file.suffix}")
            if number not in positions:
                raise InputError(
                    f"keyframe {file} is number {number}, which is not among the clip's frames "
                    f"({min(positions)} to {max(positions)}); rename it"
                )
            if found.setdefault(positions[number], file) != file:
                other = found[positions[number]]
                raise InputError(f"keyframes {other} and {file} have one number; leave one out")
    return found


def _positions(clip: Video) -> dict[int, int]:
    """A folder's frames have the numbers in their names. All others count from 0."""
    numbers = [n for n in map(_number_in, clip.files[1:]) if n is not None]
    if not numbers or len(set(numbers)) < len(clip.files[1:]):
        return {n: n for n in range(len(clip))}
    if len(numbers) != len(clip):
        raise InputError(
            "the clip is a trimmed folder, so the numbers of keyframes' files are ambiguous; give "
            "{frame number: file}, counting from its first frame"
        )
    return {number: position for position, number in enumerate(numbers)}


def _number_in(file: Path) -> int | None:
    digits = re.findall(r"[0-9]+", file.stem)
    return int(digits[-1]) if digits else None
