"""Flow fields, in the Middlebury .flo format or as .npy."""

import struct

import numpy as np

from texsynx.imaging.pyramid import push_pull_fill
from texsynx.io.files import reading
from texsynx.io.image.images import read_image
from texsynx.support.checks import Array, numeric_array
from texsynx.support.errors import InputError
from texsynx.support.types import FieldLike, PathLike

_HEADER = struct.Struct("<4sii")
_UNKNOWN = 1e9


def read_flow(path: PathLike) -> Array:
    """Read (height, width, 2) float32 of (dx, dy). An .npy may hold a stack of fields.

    Vectors over 1e9 are unknown, and are filled from their neighbors.

    Parameters
    ----------
    path : PathLike
        A Middlebury .flo file, or an .npy file.

    Returns
    -------
    ndarray
        The field, or the stack of fields.

    Examples
    --------
    >>> import texsynx as tx
    >>> import numpy as np
    >>> np.save("field.npy", [[(1, 2), (1e10, 1e10), (1, 2)]])
    >>> tx.io.read_flow("field.npy")[0, 1].round().tolist()
    [1.0, 2.0]
    """
    with reading(path, "a flow field") as source, source.open("rb") as file:
        head = file.read(_HEADER.size)
        if head.startswith(b"\x93NUMPY"):
            return as_field(read_image(source), str(source))
        if len(head) < _HEADER.size or not head.startswith(b"PIEH"):
            raise ValueError("it is neither a .flo nor an .npy file")
        _, width, height = _HEADER.unpack(head)
        if min(width, height) < 1 or source.stat().st_size != _HEADER.size + 8 * width * height:
            raise ValueError(f"its length does not fit its size of {width}x{height}")
        return as_field(np.fromfile(file, "<f4").reshape(height, width, 2), str(source))


def as_field(value: FieldLike, name: str) -> Array:
    array = numeric_array(value, name)
    if array.ndim not in (3, 4) or array.shape[-1] != 2 or not array.size:
        raise InputError(
            f"{name} must have shape (height, width, 2), or be a stack of those, not {array.shape}"
        )
    if not np.isfinite(array).all():
        raise InputError(
            f"{name} holds NaN or infinity; replace them, or mark unknown vectors with 1e10"
        )
    known = np.asarray((np.abs(array, dtype=np.float64) <= _UNKNOWN).all(axis=-1, keepdims=True))
    fields = np.ascontiguousarray(np.where(known, array, 0), np.float32)
    for step in np.ndindex(array.shape[:-3]):
        if not known[step].any():
            raise InputError(f"{name} has no known vector; values over 1e9 mean unknown")
        fields[step] = push_pull_fill(fields[step], known[step][..., 0], 1)
    return fields
