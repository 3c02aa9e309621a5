"""Decides the roles of files together: by what their names do not share, then by pixels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from texsynx.exemplar import map_names
from texsynx.exemplar.map_names import ALSO_DESCRIBE, Packing, role_in, role_of, telling
from texsynx.imaging.depth import white_of
from texsynx.support.checks import Array

Words = tuple[str, ...]

# Renders are named for what they show. These count only where no word names a map.
_RENDERS = {"render", "sphere", "ball", "cube", "cylinder", "flat", "popup", "screenshot", "icon"}
# Of two files for one role, one with these words yields.
_SECOND_CHOICES = {"bump", "diffuse", "diff", "dif", "refl", "reflection", "lod"}
_GREY_ROLES = {"roughness", "gloss", "metallic", "height", "ao", "opacity", "mask"}
_SAMPLES = 64  # along each side
# The mean spread between channels, as a share of white, that compression may add to a grey map.
_GREY = 0.01
# How far the length of a normal may be from 1. Filtering shortens them; colors differ by far more.
_UNIT = 0.12


class Role(NamedTuple):
    role: str
    words: Words
    """The part of the name that is the map's own."""
    packing: Packing


def own_words(paths: Iterable[Path]) -> dict[Path, Words | None]:
    """Each name without the start and end that the set shares, or None if it shares neither."""
    whole = {path: map_names.words_of(path.stem) for path in paths}
    start = _shared(set(whole.values()), 1)
    rest = {path: _without(words, start) for path, words in whole.items()}
    end = _shared({words[::-1] for words in rest.values() if words}, -1)
    rest = {p: _without(w[::-1], end)[::-1] if w[::-1] != end else w for p, w in rest.items()}
    return {path: None if rest[path] == whole[path] else rest[path] for path in whole}


def _without(words: Words, start: Words) -> Words:
    return words[len(start) :] if words[: len(start)] == start[: len(words)] else words


def _shared(names: set[Words], step: int) -> Words:
    """The longest start of most names that leaves them their roles. -1 is for reversed names."""
    counts = Counter(name[:length] for name in names for length in range(1, len(name) + 1))
    for start in sorted(counts, key=len, reverse=True):
        if counts[start] < 2 or 2 * counts[start] <= len(names):
            continue
        rests = [name[len(start) :][::step] for name in names if name[: len(start)] == start]
        roles = {role_in(rest, whole=False) for rest in rests} - {"", "preview"}
        only_describes = set(telling(start[-1:])) <= ALSO_DESCRIBE
        if len(roles) > 1 or (roles and only_describes and counts[start] == len(names)):
            return start
    return ()


def previews(paths: Iterable[Path]) -> set[Path]:
    """The files that are named as pictures of the material, and not as maps of it."""
    named = _by_name(paths)
    found = {
        path
        for path, (role, words, _) in named.items()
        if "preview" in (role, *(role_in([word], whole=True) for word in words))
        or (not role and _RENDERS.intersection(words))
    }
    if any(role.role == "albedo" and path not in found for path, role in named.items()):
        # ambientCG puts Bricks076C.png beside Bricks076C_1K-PNG_Color.png.
        sized = {path.stem.partition("_")[0] for path in named if "K-" in path.stem}
        return found | {path for path in named if path.stem in sized}
    # Without a named color map, flat_stone.png may be that.
    return {path for path in found if telling(named[path].words)}


def _by_name(paths: Iterable[Path]) -> dict[Path, Role]:
    named = {}
    for path, own in own_words(paths).items():
        words = map_names.words_of(path.stem) if own is None else own
        # A name of nothing but map words, such as metal_rough, holds no asset's.
        is_own = own is not None or len(telling(words)) == len(words)
        named[path] = Role(role_in(words, whole=False) if is_own else role_of(path.stem), words, [])
    return named


def decide(maps: Mapping[Path, Array], *, ordered: bool = False) -> dict[Path, Role]:
    """Each file's role. If they are `ordered`, only the first may be the albedo unnamed."""
    looks = {path: _look(pixels) for path, pixels in maps.items()}
    named = _by_name(maps)
    roles = {path: _checked(named[path], looks[path], maps[path]) for path in maps}
    for path, found in roles.items():
        if not found.role and looks[path] == "normal" and not _holders(roles, "normal"):
            roles[path] = found._replace(role="normal")

    free = [
        path
        for path in list(maps)[: 1 if ordered else None]
        if (looks[path] == "color" and (not roles[path].role or _is_doubtful(roles[path])))
        or not (roles[path].role or roles[path].words)
    ]
    sizes = {maps[path].shape[:2] for path in maps if roles[path].role and path not in free}
    free = [path for path in free if not sizes or maps[path].shape[:2] in sizes]
    albedos = _holders(roles, "albedo")
    for path in albedos:  # a grey rock_d beside a color map is its displacement
        rivals = [other for other in (*albedos, *free) if looks[other] == "color"]
        if rivals and looks[path] == "grey" and not telling(roles[path].words):
            roles[path] = roles[path]._replace(role="height")
    if free and not _holders(roles, "albedo"):
        best = min(free, key=lambda path: (looks[path] != "color", len(roles[path].words)))
        roles[best] = Role("albedo", roles[best].words, [])
    return roles


def preference(found: Role, pixels: Array) -> tuple[bool, bool, int]:
    """Of the files for one role, the least has it."""
    is_second = bool(_SECOND_CHOICES.intersection(found.words))
    is_plain = len(telling(found.words)) == 1 or found.role in ("albedo", "packed")
    return not is_plain, is_second, -pixels.itemsize if found.role == "height" else 0


def packing_of(role: str, words: Words, pixels: Array) -> Packing:
    """The roles in a map's channels, as far as it has those channels."""
    count = np.atleast_3d(pixels).shape[2]
    has_alpha, colors = count in (2, 4), 1 if count < 3 else count
    if role in ("metallic", "specular") and has_alpha:  # Unity keeps smoothness there
        return [("gloss", -1)] if (pixels[..., -1] != white_of(pixels.dtype)).any() else []
    parts = map_names.packing_in(words) if role == "packed" else []
    return [(part, at) for part, at in parts if (has_alpha if at < 0 else at < colors)]


def _holders(roles: Mapping[Path, Role], role: str) -> list[Path]:
    return [path for path, found in roles.items() if found.role == role]


def _is_doubtful(found: Role) -> bool:
    """Named for a grey map, but only by a letter or by a word that describes surfaces too."""
    return found.role in _GREY_ROLES and set(telling(found.words)) <= ALSO_DESCRIBE


def _checked(found: Role, look: str, pixels: Array) -> Role:
    """Correct a name that the pixels contradict."""
    role, words, _ = found
    if look == "normal" and ((role == "height" and "bump" in words) or words == ("b",)):
        role = "normal"  # Unity and MTL call that a bump map
    elif role == "packed" and look == "grey" and pixels.shape[2:] not in ((2,), (4,)):
        last = role_in(telling(words)[-1:], whole=True)
        role = role if last == "gloss" and "metal" not in words else last
    return Role(role, words, packing_of(role, words, pixels))


def _look(pixels: Array) -> str:
    """One of "grey", "normal" and "color"."""
    if pixels.ndim != 3 or pixels.shape[2] < 3 or not pixels.size:
        return "grey"
    down, across = (max(side // _SAMPLES, 1) for side in pixels.shape[:2])
    values = np.nan_to_num(pixels[::down, ::across, :3].astype(np.float64)).clip(-1e30, 1e30)
    values = values.reshape(-1, 3) / white_of(pixels.dtype)
    if np.ptp(values, axis=1).mean() < _GREY:
        return "grey"
    vectors = 2 * values - 1
    x, y, z = vectors.mean(axis=0)
    is_unit = np.median(np.abs(np.linalg.norm(vectors, axis=1) - 1)) < _UNIT
    return "normal" if is_unit and z > 1.5 * max(abs(x), abs(y)) else "color"
