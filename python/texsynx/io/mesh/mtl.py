"""The material libraries that go with an OBJ."""

import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from texsynx.io.image.formats import FORMATS
from texsynx.io.mesh.scene import Paint
from texsynx.io.mesh.words import read_lines, real_numbers

# A keyword that names a picture, its options, and the file, whose name may have spaces.
_PICTURE = re.compile(
    r"(\s*(?:map_\w+|bump|disp|decal|norm|refl)\s+"
    r"(?:-(?:imfchan|type|colorspace)\s+\w+\s+|-[a-z]\w*\s+(?:(?:[-+.\d]+|on|off)\s+)+)*)(\S.*?)\s*",
    re.IGNORECASE,
)
_PICTURE_ENDINGS = {*FORMATS, ".dds", ".ktx", ".ktx2", ".psd"}


class Statement(NamedTuple):
    text: str
    """The line, up to the picture if that was found."""
    picture: Path | None = None


Library = dict[str, list[Statement]]


def find(folder: Path, name: str) -> Path | None:
    """Files are often named by a Windows path, from the machine that the model was made on."""
    written = PureWindowsPath(name.strip('"'))
    for place in (folder / written.as_posix(), folder / written.name):
        try:
            if place.is_file():
                return place
        except (OSError, ValueError):
            continue
    return None


def read_library(path: Path) -> Library:
    library: Library = {}
    statements: list[Statement] = []
    for line in filter(str.strip, read_lines(path)):
        words, named = line.split(), _PICTURE.fullmatch(line)
        picture = find(path.parent, named[2]) if named else None
        if words[0].lower() == "newmtl":
            statements = library[" ".join(words[1:])] = []
        elif named and picture and picture.suffix.lower() in _PICTURE_ENDINGS:
            statements.append(Statement(named[1], picture))
        else:
            statements.append(Statement(line))
    return library


def names_picture(statement: Statement) -> bool:
    return bool(statement.picture or _PICTURE.fullmatch(statement.text))


def paint_of(statements: list[Statement]) -> Paint:
    color, picture, partial = list(Paint().color), None, False
    for statement in statements:
        keyword, *words = statement.text.partition("#")[0].lower().split() or [""]
        if keyword == "map_kd" and statement.picture:
            picture, partial = statement.picture.read_bytes(), partial or bool(words)
        elif names_picture(statement):
            partial = True
        elif (keyword, len(words)) in (("kd", 3), ("d", 1)):
            start = 0 if keyword == "kd" else 3
            color[start : start + len(words)] = real_numbers(words).clip(0, 1).tolist()
    return Paint([1, 1, 1, color[3]] if picture else color, picture, None, partial)
