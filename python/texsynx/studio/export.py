"""Writes a result, with the commands that make the same bytes and the files that they read."""

import secrets
import shlex
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import ZipFile

import numpy as np

import texsynx as tx
from texsynx.studio import limits
from texsynx.studio.steps import SourceMapOf, Step, Word, Work, in_order

_SCRIPT = "commands.sh"


class Output(NamedTuple):
    """One way to export a result."""

    label: str
    step: Step
    name: str
    """Of a file or a folder."""
    options: tuple[str, ...] = ()
    """Added to the last command."""
    save: Callable[[Any, Path], object] = lambda value, path: value.save(path)


class Exports:
    """The latest exports, each in a folder of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._kept: dict[str, dict[str, Path]] = {}

    def path(self, id: str, part: str) -> Path | None:
        return self._kept.get(id, {}).get(part)

    def write(self, output: Output, work: Work) -> dict[str, Any]:
        value, place = work.value(output.step), self._folder / secrets.token_hex(8)
        steps = in_order([output.step])
        names = _names(steps, output)
        commands = _commands(steps, names, output)
        result = place / names[output.step.key]
        place.mkdir()
        try:
            output.save(value, result)
            work.report(1)
            result = _zipped(result) if result.is_dir() else result
            kit = place / f"{result.stem}_commands.zip"
            _write_kit(kit, steps, names, commands, work)
        except BaseException:
            shutil.rmtree(place, ignore_errors=True)
            raise
        with self._lock:
            self._kept[place.name] = {"result": result, "kit": kit}
            for id in list(self._kept)[: -limits.EXPORTS]:
                shutil.rmtree(self._kept.pop(id)["kit"].parent, ignore_errors=True)
        facts = {"name": result.name, "bytes": result.stat().st_size}
        return {"id": place.name, "commands": commands, **facts}


def _names(steps: list[Step], output: Output) -> dict[str, str]:
    """A name for each step's file. The user's own files are the first to choose."""
    names, taken = {}, {_SCRIPT, Path(_SCRIPT).stem}
    for step in sorted(steps, key=lambda step: bool(step.words or step.inputs)):
        wanted = Path(output.name if step is output.step else step.name)
        stem, number = wanted.stem, 1
        while stem.lower() in taken:  # by stem, since a source map takes its result's
            number += 1
            stem = f"{wanted.stem}_{number}"
        taken.add(stem.lower())
        names[step.key] = stem + wanted.suffix
    return names


def _commands(steps: list[Step], names: dict[str, str], output: Output) -> list[str]:
    def text(word: Word) -> str:
        if isinstance(word, SourceMapOf):
            return f"{Path(names[word.step.key]).stem}.npz"
        return names[word.key] if isinstance(word, Step) else word

    mapped = {word.step.key for s in steps for word in s.words if isinstance(word, SourceMapOf)}
    commands = []
    for step in (step for step in steps if step.words):
        words = [*step.words, *(output.options if step is output.step else ()), "-o", step]
        words += ["--save-map", SourceMapOf(step)] if step.key in mapped else []
        commands.append(shlex.join(["texsynx", *map(text, words)]))
    return commands


def _write_kit(
    path: Path, steps: list[Step], names: dict[str, str], commands: list[str], work: Work
) -> None:
    read = {word.key: word for step in steps for word in step.words if isinstance(word, Step)}
    with ZipFile(path, "w") as kit:
        kit.writestr(_SCRIPT, "\n".join(["#!/bin/sh", "set -e", *commands, ""]))
        for step in read.values():
            if step.words or step.name.startswith("sample:"):
                continue
            if isinstance(value := work.value(step), Path):
                _add(kit, value, names[step.key])
                continue
            drawn = path.with_name("drawn.png")
            tx.io.write_image(drawn, value * np.uint8(255) if value.dtype == bool else value)
            _add(kit, drawn, names[step.key])
            drawn.unlink()


def _zipped(folder: Path) -> Path:
    path = folder.with_name(f"{folder.name}.zip")
    with ZipFile(path, "w") as archive:
        _add(archive, folder, folder.name)
    shutil.rmtree(folder)
    return path


def _add(archive: ZipFile, path: Path, name: str) -> None:
    if not path.is_dir():
        archive.write(path, name)
        return
    for file in sorted(path.iterdir()):
        archive.write(file, f"{name}/{file.name}")
