"""The files that the user has opened. The page knows each by a random id, never by a path."""

import os
import re
import secrets
import shutil
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PIL import Image

import texsynx as tx
from texsynx.studio import limits, pictures
from texsynx.studio.pictures import Encoded, Size
from texsynx.studio.steps import Step, derived, given

# Previews are made from a copy with this longest side.
SMALL_SIDE = 1600
_THUMBNAIL_SIDE = 192
_CLIP_ENDINGS = (".mp4", ".m4v", ".mov", ".avi", ".webm", ".mkv")
_LONGEST_STEM = 150  # in bytes
_NOT_IN_NAMES = re.compile(r'[:<>"|?*]' if os.name == "nt" else ":")
_SAMPLE = "sample:"


@dataclass(frozen=True)
class File:
    id: str
    name: str
    kind: str
    """picture, clip or material."""
    path: Path
    size: Size
    ending: str
    """A format that holds its pixels with no loss."""
    small: Image.Image
    picture: Encoded
    thumbnail: Encoded

    @property
    def step(self) -> Step:
        return given(self.id, self.path, self.id if self.id.startswith(_SAMPLE) else self.name)

    def reduced(self, factor: float) -> Step:
        size = pictures.scaled(self.size, factor)
        return derived(("reduced", self.id, size), lambda _: pictures.resized(self.small, size))

    def output_stem(self, what: str) -> str:
        return re.sub(r"[^\w-]+", "_", Path(self.name).stem) + f"_{what}"

    def described(self) -> dict[str, Any]:
        width, height = self.size
        return {
            "id": self.id,
            "name": self.name,
            "kind": self.kind,
            "width": width,
            "height": height,
        }


class Files:
    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._files: dict[str, File] = {}
        self._held = 0

    def get(self, id: str, *kinds: str) -> File:
        if id.startswith(_SAMPLE) and id not in self._files:
            self._files[id] = _opened(id, tx.samples.path(id.removeprefix(_SAMPLE)))
        if (file := self._files.get(id)) is None:
            raise tx.InputError("that file is not open in this studio; open it again")
        if kinds and file.kind not in kinds:
            raise tx.InputError(f"this needs a {kinds[0]}, and {file.name} is a {file.kind}")
        return file

    def opened(self) -> list[File]:
        return [file for file in list(self._files.values()) if not file.id.startswith(_SAMPLE)]

    def require_room(self, name: str, size: int) -> None:
        if size > limits.FILE_BYTES:
            most = limits.FILE_BYTES // limits.MEGABYTE
            raise tx.LimitError(
                f"the studio opens files of up to {most} MB, and {name} is larger; use the "
                "command line for it"
            )
        if self._held + size > limits.ALL_FILES_BYTES:
            most = limits.ALL_FILES_BYTES // limits.MEGABYTE
            raise tx.LimitError(
                f"the studio holds {most} MB of files, and has no room for {name}; export your "
                "work and start it again"
            )

    @contextmanager
    def receiving(self, name: str) -> Iterator[Path]:
        """A path to write and then `add`, in a folder of its own that a failure removes."""
        place = self._folder / secrets.token_hex(8)
        place.mkdir()
        try:
            yield place / plain_name(name)
        except BaseException:
            shutil.rmtree(place, ignore_errors=True)
            raise

    def add(self, path: Path) -> File:
        file = _opened(path.parent.name, path)
        shown = len(file.picture.data) + 4 * file.small.width * file.small.height
        with self._lock:
            self.require_room(file.name, _bytes_at(path))
            self._held += _bytes_at(path) + shown
            self._files[file.id] = file
        return file

    def add_copy(self, source: Path) -> File:
        """Open the file or the folder of maps that the command line names."""
        if source.is_dir():
            return self.add_material(source.resolve().name, list(_files_at(source)))
        self.require_room(source.name, _bytes_at(source))
        with self.receiving(source.name) as path:
            shutil.copyfile(source, path)
            return self.add(path)

    def add_material(self, name: str, maps: Sequence[Path]) -> File:
        names = [plain_name(each.name) for each in maps]
        if len(set(names)) < len(names):
            raise tx.InputError("two maps have the same name; name each for what it holds")
        self.require_room(name, sum(map(_bytes_at, maps)))
        with self.receiving(name) as path:
            path.mkdir()
            for each, own in zip(maps, names, strict=True):
                shutil.copyfile(each, path / own)
            return self.add(path)


def plain_name(name: str) -> str:
    """The last part of a name, with nothing that a file system or a command would act on."""
    last = "".join(c if c.isprintable() else "_" for c in re.split(r"[/\\]", name)[-1])
    path = Path(_NOT_IN_NAMES.sub("_", last).lstrip("-. ").rstrip(". ") or "file")
    return path.stem.encode()[:_LONGEST_STEM].decode(errors="ignore") + path.suffix[:12]


def _files_at(path: Path) -> Iterator[Path]:
    listed = sorted(path.iterdir()) if path.is_dir() else [path]
    return (each for each in listed if not each.is_dir() and not each.name.startswith("."))


def _bytes_at(path: Path) -> int:
    return sum(each.stat().st_size for each in _files_at(path))


def _is_clip(path: Path) -> bool:
    if path.suffix.lower() == ".gif":
        with suppress(OSError, Image.DecompressionBombError), Image.open(path) as image:
            return bool(getattr(image, "is_animated", False))
    return path.suffix.lower() in _CLIP_ENDINGS


def _opened(id: str, path: Path) -> File:
    if _is_clip(path):
        kind, cells, profile = "clip", tx.io.Video(path).first, None
    else:
        kind = "material" if path.is_dir() else "picture"
        maps = tx.Material(path if path.is_dir() else {"albedo": path})
        first = next(iter(maps))
        cells, profile = maps[first], maps.profile_of(first)
    height, width = cells.shape[:2]
    if height * width > limits.PICTURE_PIXELS:
        raise tx.LimitError(
            f"the studio opens up to {limits.PICTURE_PIXELS // 10**6} megapixels, and {path.name} "
            f"is {width}x{height}; use the command line for it"
        )
    fits_png = cells.dtype.name in ("uint8", "uint16") and cells[0, 0].size <= 4
    image = pictures.displayed(cells, profile)
    small = pictures.within(image, SMALL_SIDE)
    shown = pictures.encoded(image), pictures.encoded(small, _THUMBNAIL_SIDE)
    ending = ".png" if fits_png else ".tif"
    return File(id, path.name, kind, path, (width, height), ending, small, *shown)
