"""A model as triangles in their places, with the names and the file that they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.support.checks import Array, is_list
from texsynx.support.errors import InputError

Y_UP, Z_UP = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
_NAMES_SHOWN = 12


class Part(NamedTuple):
    """The faces of one node that have one material."""

    nodes: tuple[str, ...] = ()
    """The groups that hold the node, then the node."""
    mesh: str = ""
    material: str = ""
    shape: tuple[int, int] | None = None
    """Equal for instances of the same faces."""
    matrix: Array = np.eye(4)
    """Where this instance is."""

    @property
    def names(self) -> list[str]:
        return [name for name in (*self.nodes, self.mesh, self.material) if name]

    @property
    def node(self) -> str:
        return self.nodes[-1] if self.nodes else ""


class Paint(NamedTuple):
    """The share of a part's own material that every format can hold."""

    color: Sequence[float] = (0.8, 0.8, 0.8, 1.0)
    picture: bytes | None = None
    uvs: Array | None = None
    """Where the picture lies, if not at the scene's UVs."""
    partial: bool = False
    """Whether the material has more than this."""


class Source:
    """What a file holds besides its triangles. Formats that can be edited extend this."""

    def __init__(self, features: Sequence[str] = (), files: Sequence[Path] = ()) -> None:
        """`features` name what only the file's own format can carry. `files` lie beside it."""
        self.features, self.files = list(features), list(files)

    def paint(self, part: int) -> Paint:
        return Paint()


@dataclass(frozen=True, eq=False)
class Scene:
    """`uvs`, `normals` and `tangents` have a row for each corner of each face, NaN if unknown."""

    points: Array
    faces: Array
    uvs: Array | None = None
    """With v upward."""
    normals: Array | None = None
    tangents: Array | None = None
    parts: Sequence[Part] = (Part(),)
    owners: Array | None = None
    """Each face's part, if there are several."""
    source: Source = field(default_factory=Source)
    up: tuple[float, float, float] = Y_UP

    @cached_property
    def members(self) -> list[Array]:
        """The faces of each part."""
        owners = np.zeros(len(self.faces), int) if self.owners is None else self.owners
        ends = np.bincount(owners, minlength=len(self.parts)).cumsum()
        return np.split(np.argsort(owners, kind="stable"), ends[:-1])

    def choose(self, patterns: str | Sequence[str] | None) -> dict[int, int]:
        """The parts that have these names, each with the instance that is textured for it."""
        chosen: Sequence[int] = range(len(self.parts))
        if patterns is not None:
            listed = list(patterns) if is_list(patterns) else [patterns]
            if not listed or not all(isinstance(each, str) for each in listed):
                raise InputError(f"parts must be a name or a list of names, not {patterns!r:.60}")
            chosen = sorted({part for each in listed for part in self._named(str(each))})
        first: dict[object, int] = {}
        for part in sorted(chosen, key=lambda n: bool(np.linalg.det(self.parts[n].matrix) < 0)):
            first.setdefault(self.parts[part].shape or part, part)
        return {part: first[self.parts[part].shape or part] for part in chosen}

    def _named(self, pattern: str) -> list[int]:
        for spelled in (str, str.casefold):
            wanted = spelled(pattern)
            found = [
                number
                for number, part in enumerate(self.parts)
                if any(
                    x == wanted or fnmatchcase(x, wanted) for x in map(spelled, part.names or [""])
                )
            ]
            if found and pattern:
                return found
        if "," in pattern:
            return [part for each in pattern.split(",") for part in self._named(each.strip())]
        names = [name for part in self.parts for name in part.names]
        remedy = f"choose from {listing(names)}" if names else "the mesh has no names, so omit it"
        raise InputError(f"parts: no node, mesh or material is named {pattern!r}; {remedy}")


class Texturing(NamedTuple):
    """What a scene is written with. Faces that were not textured have their own values here."""

    chosen: dict[int, int]
    """As `Scene.choose` gives it."""
    uvs: Array
    normals: Array
    tangents: Array | None
    """Only if there is a normal map."""
    turned: Array
    """The faces to wind the other way."""
    own_uvs: bool


def listing(names: Sequence[str]) -> str:
    once = list(dict.fromkeys(names))
    more = f" and {len(once) - _NAMES_SHOWN} more" if len(once) > _NAMES_SHOWN else ""
    return ", ".join(once[:_NAMES_SHOWN]) + more


def material_names(scene: Scene, chosen: dict[int, int]) -> list[str]:
    """Each part's material once textured. The name stays, unless other parts still need it."""
    taken = {part.material for number, part in enumerate(scene.parts) if number not in chosen}
    names = [part.material for part in scene.parts]
    for number in chosen:
        names[number] = names[number] or "texture"
        while names[number] in taken:
            names[number] += "_textured"
    return names
