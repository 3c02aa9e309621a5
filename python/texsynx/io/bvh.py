"""Reads and writes BVH motion capture.

The hierarchy is written back as it was read. The libraries tried cannot do that: pybvh refuses
position channels on joints, and bvhio rebuilds every angle from a float32 quaternion.
"""

import math
import re
import warnings
from typing import NamedTuple, NoReturn

import numpy as np

from texsynx.io.files import reading, replacing
from texsynx.io.texts import read_text
from texsynx.support.checks import Array
from texsynx.support.types import PathLike

_CHANNELS = [f"{axis}{kind}" for kind in ("position", "rotation") for axis in "xyz"]
_LARGEST = 1e15
_KEYWORDS = ("", "{", "}", "JOINT", "END")


class Joint(NamedTuple):
    name: str
    parent: int
    """-1 for a root. Parents come before their children."""
    offset: list[float]
    moves: dict[int, int]
    turns: dict[int, int]
    """The column for each axis, in the order of the rotations. An end site has neither."""


class Bvh(NamedTuple):
    hierarchy: str
    joints: list[Joint]
    frame_time: float
    values: Array
    """(frames, channels), with angles in degrees."""


class _Tokens:
    """The words of the file's head, each with its line for messages."""

    def __init__(self, lines: list[str]) -> None:
        self._words = (
            (word, number)
            for number, line in enumerate(lines, 1)
            for word in re.findall(r"[{}]|[^\s{}]+", line)
        )
        self.line = self._ahead_line = 1
        self.ahead = ""
        self.remarks: list[int] = []
        self._advance()

    def _advance(self) -> None:
        self.ahead, self._ahead_line = next(self._words, ("", self._ahead_line))

    def take(self) -> str:
        word, self.line = self.ahead, self._ahead_line
        self._advance()
        return word

    def fail(self, wanted: str, word: str) -> NoReturn:
        found = repr(word[:30]) if word else "the end of the file"
        raise ValueError(f"line {self.line} should have {wanted}, not {found}")

    def expect(self, *choices: str) -> str:
        word = self.take()
        if word.upper() not in choices:
            self.fail(" or ".join(choices), word)
        return word.upper()

    def number(self, what: str) -> float:
        word = self.take()
        return _number(word) if abs(_number(word)) < _LARGEST else self.fail(what, word)

    def count(self, what: str) -> int:
        word = self.take()
        return int(word) if word.isdecimal() and len(word) < 12 else self.fail(what, word)

    def name(self) -> str:
        parts = []
        while self.ahead not in ("", "{") and self._ahead_line == self.line:
            parts.append(self.take())
        return " ".join(parts)

    def skip_remark(self) -> None:
        """Pass over other words on the rest of this line, and note its number."""
        if self._ahead_line == self.line and self.ahead.upper() not in _KEYWORDS:
            self.remarks.append(self.line)
            while self.ahead not in ("", "{", "}") and self._ahead_line == self.line:
                self.take()


def read_bvh(path: PathLike, encoding: str | None = None) -> Bvh:
    with reading(path, "BVH"):
        text = read_text(path, "BVH", encoding)
        lines = re.sub(r"(?i)(frames|time)[ \t]*:", r"\1 : ", text).split("\n")
        words = _Tokens(lines)
        words.expect("HIERARCHY")
        joints = _read_joints(words)
        words.expect("MOTION")
        hierarchy = "\n".join(lines[: words.line - 1])
        words.expect("FRAMES"), words.expect(":")
        count, counted_at = words.count("the number of frames"), words.line
        words.expect("FRAME"), words.expect("TIME"), words.expect(":")
        frame_time = words.number("the frame time")
        if frame_time <= 0:
            words.fail("a frame time above zero", str(frame_time))
        values = _read_rows(lines, words.line, sum(len(j.moves) + len(j.turns) for j in joints))
        miscount = f"line {counted_at} promises {count} frames, and it has {len(values)}"
        # Exporters miscount by one either way, and recorders stop without updating the count.
        # A file with still fewer rows was cut short.
        if len(values) < max(count - 1, 1):
            raise ValueError(miscount)
    if len(values) != count:
        warnings.warn(f"{path}: {miscount}; all {len(values)} are read", stacklevel=3)
    if words.remarks:
        warnings.warn(
            f"{path}: the end of line {words.remarks[0]} is not BVH, and has no effect",
            stacklevel=3,
        )
    return Bvh(hierarchy, joints, frame_time, values)


def _read_joints(words: _Tokens) -> list[Joint]:
    joints: list[Joint] = []
    opened, column = [-1], 0
    while not joints or len(opened) > 1 or words.ahead.upper() == "ROOT":
        kind = words.expect("JOINT", "END", "}") if len(opened) > 1 else words.expect("ROOT")
        if kind == "}":
            opened.pop()
            continue
        name = words.name()
        words.expect("{"), words.expect("OFFSET")
        offset = [words.number("three numbers after OFFSET") for _ in range(3)]
        name = f"{joints[opened[-1]].name} end" if kind == "END" else name
        joint = Joint(name, opened[-1], offset, {}, {})
        # A joint that never moves may list no channels.
        is_fixed = kind == "END" or words.ahead.upper() in _KEYWORDS
        if not is_fixed:
            words.expect("CHANNELS")
        for _ in range(0 if is_fixed else words.count("the number of channels")):
            word = words.take()
            if word.lower() not in _CHANNELS:
                words.fail("a channel such as Xrotation", word)
            turns, axis = divmod(_CHANNELS.index(word.lower()), 3)
            if (joint.turns if turns else joint.moves).setdefault(axis, column) != column:
                words.fail("each channel once", word)
            column += 1
        words.skip_remark()
        opened.append(len(joints))
        joints.append(joint)
    return joints


def _read_rows(lines: list[str], first: int, width: int) -> Array:
    rows = []
    for number, line in enumerate(lines[first:], first + 1):
        words = line.replace("\x1a", " ").split()
        if words and len(words) != width:
            raise ValueError(f"line {number} has {len(words)} values, for {width} channels")
        row = np.array(list(map(_number, words)))
        if not (fine := np.abs(row) < _LARGEST).all():
            raise ValueError(
                f"line {number} has {words[fine.argmin()][:30]!r}, not a finite number"
            )
        rows += [row] if words else []
    return np.array(rows)


def _number(word: str) -> float:
    """Some exporters follow their locale, and write a decimal comma."""
    try:
        return float(word.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan


def write_bvh(path: PathLike, motion: Bvh) -> None:
    seconds = np.format_float_positional(motion.frame_time)
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"{motion.hierarchy}\nMOTION\nFrames: {len(motion.values)}\n")
        file.write(f"Frame Time: {seconds}\n")
        np.savetxt(file, motion.values, "%.10g")
