"""Checks on paths, and writing that never leaves half a file."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeGuard

from texsynx.support.errors import InputError
from texsynx.support.types import PathLike


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def as_path(value: object) -> Path:
    if not is_path(value) or "\0" in os.fspath(value):
        raise InputError(f"a path must be a file name, not {value!r:.60}")
    return Path(value)


def check_output(path: PathLike, inputs: Iterable[PathLike] = (), *, folder: bool = False) -> Path:
    """Refuse a path that cannot be written, or that would overwrite one of `inputs`."""
    target = as_path(path)
    with writing(target):
        exists, is_folder, has_parent = target.exists(), target.is_dir(), target.parent.is_dir()
    if not has_parent:
        raise InputError(f"cannot write {target}: its folder does not exist; create it first")
    if exists and is_folder != folder:
        wanted, found = ("folder", "file") if folder else ("file", "folder")
        raise InputError(f"cannot write {target}: it is a {found}; give a {wanted} name")
    if not os.access(target if is_folder else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: the folder is read-only; choose another")
    if exists and any(Path(source).exists() and target.samefile(source) for source in inputs):
        raise InputError(f"cannot write {target}: it is one of the inputs; choose another name")
    return target


_held: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("held", default=None)


def _spare_name(target: Path, suffix: str = "") -> Path:
    return target.with_name(f".texsynx-{os.urandom(6).hex()}{suffix}")


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Report what the system raises as one line that names the file."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def together() -> Iterator[list[tuple[Path, Path]]]:
    """Files that the block replaces take their names at its end: all of them, or none."""
    if (outer := _held.get()) is not None:
        yield outer
        return
    held: list[tuple[Path, Path]] = []
    token = _held.set(held)
    try:
        yield held
        for temporary, target in sorted(held, key=lambda pair: pair[0].is_dir()):
            with writing(target):
                if target.is_file():
                    shutil.copymode(target, temporary)
                temporary.replace(target)
    finally:
        _held.reset(token)
        for temporary, _ in held:
            shutil.rmtree(temporary) if temporary.is_dir() else temporary.unlink(missing_ok=True)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` if the block finishes."""
    for spare, folder in _held.get() or ():
        if spare.is_dir() and as_path(path).resolve().parent == folder.resolve():
            path = spare / Path(path).name  # a folder that has not yet taken its name
    target = check_output(path).resolve()
    with together() as held, writing(path):
        held.append((_spare_name(target, Path(path).suffix.lower()), target))
        yield held[-1][0]


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """Yield where to write a folder's files. A new folder appears only once it is complete."""
    with together() as held, writing(folder):
        if folder.exists():
            yield folder
            return
        spare = _spare_name(folder.resolve())
        try:
            spare.mkdir()
            yield spare
        finally:
            held.append((spare, folder))


@contextmanager
def reading(path: PathLike, what: str) -> Iterator[Path]:
    """Yield the path, and report whatever a decoder raises as one line that names the file."""
    source = as_path(path)
    try:
        if source.is_dir():
            raise ValueError("it is a folder")
        if source.stat().st_size == 0:
            raise ValueError("the file is empty")
        yield source
    except InputError:
        raise
    except Exception as error:  # decoders signal damage with many unrelated types
        cause = getattr(error, "strerror", None) or " ".join(str(error).split()) or "it is damaged"
        raise InputError(f"cannot read {source} as {what}: {cause}") from error
