"""The file that holds a source map of any kind.

docs/reference/source-maps.md lists the entries.
"""

import importlib
from collections.abc import Callable
from typing import Any

import numpy as np

from texsynx.io.archives import open_archive, write_archive
from texsynx.support.checks import Array
from texsynx.support.types import PathLike

Entries = dict[str, Array]

_FORMAT = "texsynx source map"
_VERSION = 2
# The entry that marks each kind of map, and the module that registers it when it is imported.
_MODULES = {
    "redo_origins": "results.redone_map",
    "time_steps": "video.textures.time_map",
    "burst_count": "video.removal.bursts.burst_map",
    "followed_grid": "video.removal.flow.flow_map",
    "sprite_poses": "video.textures.sprite_map",
    "style_keyframes": "video.stylizing.style_map",
    "repair_boxes": "repair.repair_map",
    "flow_frames": "flow.flow_map",
    "flow_drifts": "flow.flow_map",
    "solid": "volume.solid",
    "index_steps": "results.index_map",
}
readers: dict[str, Callable[[Entries], Any]] = {}


def write(path: PathLike, entries: Entries) -> None:
    write_archive(path, _FORMAT, _VERSION, entries)


def read(path: PathLike) -> Any:
    with open_archive(path, _FORMAT, _VERSION) as entries:
        for name, array in entries.items():
            if array.dtype.kind == "i" and array.itemsize < 4:  # too narrow to compute with
                entries[name] = array.astype(np.int32)
        if "index_steps" in entries and entries["index_steps"].ndim > entries["usable"].ndim:
            entries["solid"] = np.array(True)  # version 1 marks a solid only by its axes
        return from_entries(entries)


def from_entries(entries: Entries) -> Any:
    marker = next((name for name in _MODULES if name in entries), "index_steps")
    importlib.import_module(f"texsynx.{_MODULES[marker]}")
    return readers[marker](entries)


def prefixed(prefix: str, entries: Entries) -> Entries:
    return {prefix + name: np.asarray(value) for name, value in entries.items()}


def under(prefix: str, entries: Entries) -> Entries:
    """Undo `prefixed`."""
    return {key.removeprefix(prefix): entries[key] for key in entries if key.startswith(prefix)}
