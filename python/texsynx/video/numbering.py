"""Pictures that belong to some of a clip's frames, in files that are numbered like them."""

import re
from pathlib import Path

from texsynx.io.files import as_path, is_path
from texsynx.io.video.decoding import frame_files
from texsynx.io.video.reading import Video
from texsynx.support.errors import InputError


def numbered_files(files: object, clip: Video, name: str) -> dict[int, Path]:
    """Each file under its frame's position in the clip. Folders stand for their images."""
    paths = files if isinstance(files, list | tuple) else [files]
    if not all(map(is_path, paths)):
        raise InputError(
            f"{name} must be {{frame number: picture}}, or files that are numbered like the frames"
        )
    positions, found = _positions(clip), dict[int, Path]()
    for path in map(as_path, paths):
        if not path.exists():
            raise InputError(f"cannot read the {name} in {path}: it does not exist")
        for file in frame_files(path) if path.is_dir() else [path]:
            number = _number_in(file)
            if number is None:
                raise InputError(f"{name[:-1]} {file} has no number; name it like 012{file.suffix}")
            if number not in positions:
                raise InputError(
                    f"{name[:-1]} {file} is number {number}, which is not among the clip's frames "
                    f"({min(positions)} to {max(positions)}); rename it"
                )
            if found.setdefault(positions[number], file) != file:
                other = found[positions[number]]
                raise InputError(f"{name} {other} and {file} have one number; leave one out")
    return found


def _positions(clip: Video) -> dict[int, int]:
    """A folder's frames have the numbers in their names. All others count from 0."""
    numbers = [n for n in map(_number_in, clip.files[1:]) if n is not None]
    if not numbers or len(set(numbers)) < len(clip.files[1:]):
        return {n: n for n in range(len(clip))}
    if len(numbers) != len(clip):
        raise InputError(
            "the clip is a trimmed folder, so the numbers of other files are ambiguous; give "
            "{frame number: file}, counting from its first frame"
        )
    return {number: position for position, number in enumerate(numbers)}


def _number_in(file: Path) -> int | None:
    digits = re.findall(r"[0-9]+", file.stem)
    return int(digits[-1]) if digits else None
