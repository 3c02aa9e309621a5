"""Arrays that wait in a temporary file, so that memory does not grow with a clip's length."""

import tempfile
import threading
import weakref
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from texsynx.support.checks import Array, Shape
from texsynx.support.errors import LimitError


class Spool:
    """The file has no name, and goes when the last of its arrays does."""

    def __init__(self, *, compress: bool) -> None:
        self._file = tempfile.TemporaryFile(prefix="texsynx-", buffering=0)  # noqa: SIM115
        self._compress, self._lock = compress, threading.Lock()
        weakref.finalize(self, self._file.close)

    def put(self, array: Array) -> "Spooled":
        data = zlib.compress(array.tobytes(), 1) if self._compress else array.tobytes()
        with self._lock:
            start, rest = self._file.seek(0, 2), memoryview(data)
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise LimitError(
                    f"cannot keep frames in {tempfile.gettempdir()}: {error.strerror}; free some "
                    "space, or set TMPDIR to another folder"
                ) from error
        return Spooled(self, start, len(data), array.shape, array.dtype)

    def read(self, start: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            data = self._file.read(length)
        return zlib.decompress(data) if self._compress else data


@dataclass(frozen=True, slots=True)
class Spooled:
    """NumPy reads it from the file each time that it is used as an array."""

    spool: Spool
    start: int
    length: int
    shape: Shape
    dtype: np.dtype[Any]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        flat = np.frombuffer(self.spool.read(self.start, self.length), self.dtype)
        return np.array(flat.reshape(self.shape), dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)
