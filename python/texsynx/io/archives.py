"""Versioned .npz files, read without pickle."""

import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from texsynx.io.files import reading, replacing
from texsynx.support.checks import Array
from texsynx.support.memory import require_memory
from texsynx.support.types import PathLike


def write_archive(path: PathLike, what: str, version: int, arrays: Mapping[str, Array]) -> None:
    entries = {"format": np.array(what), "version": np.array(version), **arrays}
    with (
        replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, array in entries.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


@contextmanager
def open_archive(path: PathLike, what: str, newest: int) -> Iterator[dict[str, Array]]:
    """Yield the file's arrays. Whatever the block raises is reported as damage to the file."""
    with reading(path, f"a {what}") as source:
        if not zipfile.is_zipfile(source):
            raise ValueError("it is not a complete .npz file")
        with np.load(source, allow_pickle=False) as archive:
            size = sum(entry.file_size for entry in archive.zip.infolist())
            require_memory(2 * size, str(source), "open it on a larger machine")
            if "format" not in archive or str(archive["format"]) != what:
                raise ValueError("it holds something else")
            version = int(archive["version"])
            if not 1 <= version <= newest:
                raise ValueError(f"its format version is {version}; upgrade texsynx")
            arrays = dict(archive)
        for name, array in arrays.items():
            require(array.dtype.kind in "biufU", name)
        try:
            yield arrays
        except KeyError as error:
            raise ValueError(f"it has no entry {error}") from error


def require(condition: object, entry: str) -> None:
    """For use while an archive is open, which turns the error into one that names the file."""
    if not condition:
        raise ValueError(f"its {entry} entry is damaged")
