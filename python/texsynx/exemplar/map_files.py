"""Reads the files of a material, and names each for its role."""

import warnings
from collections.abc import Mapping
from pathlib import Path

from texsynx.exemplar import roles
from texsynx.exemplar.map_names import role_of
from texsynx.exemplar.roles import Role
from texsynx.io.image.formats import FORMATS, READABLE, lossless_extension
from texsynx.io.image.images import read_picture
from texsynx.io.image.picture import Picture
from texsynx.support.errors import InputError


def read_folder(folder: Path) -> tuple[dict[Path, Picture], dict[Path, Role], list[str]]:
    """The maps, their roles, and the names of the previews that were skipped."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"cannot read {folder} as a folder of maps: {error.strerror}") from error
    paths = [p for p in paths if p.suffix.lower() in READABLE and not p.name.startswith(".")]
    previews, found = roles.previews(paths), {}
    has_exports = any(path.suffix.lower() in FORMATS for path in set(paths) - previews)
    # An export comes before the working file of the same name.
    for path in sorted(set(paths) - previews, key=lambda p: (p.suffix.lower() not in FORMATS, p)):
        try:
            found[path] = read_picture(path)
        except InputError as error:
            if path.suffix.lower() in FORMATS or not has_exports:
                raise
            warnings.warn(f"{path} is left out: {error}", stacklevel=4)
    if not found:
        raise InputError(f"{folder} holds no maps; it needs images such as albedo.png")

    chosen = roles.decide({path: picture.pixels for path, picture in found.items()})
    held: dict[tuple[int, ...], set[str]] = {}
    for path, picture in found.items():
        held.setdefault(picture.pixels.shape[:2], set()).update({chosen[path].role} - {""})
    size = max(held, key=lambda shape: (len(held[shape]), shape))
    for path in list(found) if held[size] else ():
        if found[path].pixels.shape[:2] != size and chosen[path].role in ("", *held[size]):
            warnings.warn(f"{path} is left out: it is not the maps' size", stacklevel=4)
            del found[path], chosen[path]
    return found, chosen, sorted(path.name for path in previews)


def name_files(found: Mapping[Path, Picture], chosen: Mapping[Path, Role]) -> dict[str, Path]:
    """Name each file for its role, or for itself if it has none or a better file has that."""
    names: dict[Path, str] = {}
    for path in sorted(found, key=lambda path: roles.preference(chosen[path], found[path].pixels)):
        role, words, _ = chosen[path]
        # No name may suggest another role, as Metal_Plate_Dirt would.
        own = [name for name in (path.stem, "_".join(words), path.name) if role_of(name) == role]
        choices = (role, *own, f"{role or 'map'}_{len(names)}")
        names[path] = next(name for name in choices if name and name not in names.values())
    # The map that has a role comes before any other of that role.
    order = sorted(found, key=lambda p: bool(chosen[p].role) and names[p] != chosen[p].role)
    return {names[path]: path for path in order}


def output_names(sources: Mapping[str, Path], pictures: Mapping[str, Picture]) -> dict[str, str]:
    """Each map's own file name, with another extension if its format is only read."""
    files = {}
    for name, path in sources.items():
        if path.suffix.lower() in FORMATS:
            files[name] = path.name
        elif path.suffix.lower() in READABLE:
            extension = lossless_extension(pictures[name].pixels)
            is_taken = any(other.name == path.stem + extension for other in sources.values())
            files[name] = (path.name if is_taken else path.stem) + extension
    return files if len(set(files.values())) == len(files) else {}
