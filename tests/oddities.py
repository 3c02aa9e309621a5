"""Odd versions of good arguments, and a way to cut short the long work that some ask for."""

import signal

import numpy as np
from hypothesis import strategies as st

DTYPES = [
    bool,
    np.int8,
    np.uint8,
    ">u2",
    np.int32,
    np.uint64,
    np.float16,
    np.float32,
    float,
    complex,
]
NUMBERS = [-1, 0, 1, 2, 7, 0.5, -(2**31), 2**31 - 1, 2**70, 1e300, np.nan, np.inf, True]
STRANGERS = [
    None,
    "",
    "odd",
    [],
    (1,),
    (0, 0),
    (3, 3, 3, 3),
    [None],
    {"a": 1},
    np.ones(3),
    np.ones((9, 9)),
]


def _unaligned(array):
    moved = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    moved[...] = array
    return moved


def _with(pick, step):
    def change(array):
        limits = np.iinfo if array.dtype.kind in "iu" else np.finfo
        changed = array.copy()
        changed.reshape(-1)[array.size // 2 % step :: step] = (
            1 if array.dtype == bool else pick(limits(array.dtype))
        )
        return changed

    return change


ARRAY_CHANGES = {
    "empty": lambda a: a[:0],
    "no channels": lambda a: a[..., :0],
    "one row": lambda a: a[:1],
    "one column": lambda a: a[:, :1] if a.ndim > 1 else a[1:],
    "one cell": lambda a: a[(slice(1),) * a.ndim],
    "shorter": lambda a: a[..., :-1],
    "longer": lambda a: np.concatenate([a, a], axis=-1),
    "an axis less": lambda a: a.sum(axis=0, dtype=a.dtype),
    "an axis more": lambda a: a[..., None],
    "transposed": lambda a: a.T,
    "fortran": np.asfortranarray,
    "flipped": np.flip,
    "broadcast": lambda a: np.broadcast_to(a[:1], a.shape),
    "unaligned": _unaligned,
    "zeros": np.zeros_like,
    "ones": np.ones_like,
    "negative": lambda a: (-1 - a.astype(float)).astype(a.dtype),
    "scaled": lambda a: (a * 37.0).astype(a.dtype),
    "tiny": lambda a: a * 1e-300,
    "one largest": _with(lambda limits: limits.max, 10**9),
    "some largest": _with(lambda limits: limits.max, 3),
    "some least": _with(lambda limits: limits.min, 5),
    "nan": lambda a: _with(lambda _: np.nan, 7)(a if a.dtype.kind == "f" else a / 1),
    "infinite": lambda a: _with(lambda _: np.inf, 7)(a if a.dtype.kind == "f" else a / 1),
} | {f"as {np.dtype(dtype)}": lambda a, dtype=dtype: a.astype(dtype) for dtype in DTYPES}


def odd_versions(value):
    """(label, value) pairs."""
    versions = [(repr(other), other) for other in NUMBERS + STRANGERS]
    if isinstance(value, np.ndarray) and value.ndim:
        with np.errstate(all="ignore"):
            return [
                (name, change(value.copy())) for name, change in ARRAY_CHANGES.items()
            ] + versions[::3]
    if isinstance(value, list | tuple) and len(value):
        for at in {0, len(value) - 1}:
            versions += [
                (f"[{at}] {label}", type(value)([*value[:at], item, *value[at + 1 :]]))
                for label, item in odd_versions(value[at])
            ]
    return versions


def draw_odd(data, arguments):
    """The arguments, with one of them changed."""
    name = data.draw(st.sampled_from(list(arguments)), "argument")
    versions = dict(odd_versions(arguments[name]))
    return arguments | {name: versions[data.draw(st.sampled_from(list(versions)), "change")]}


def interrupted_after(seconds, work, *arguments):
    """Press Ctrl-C then, and say whether it came to that. Work that will not stop hangs here."""
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        try:
            signal.setitimer(signal.ITIMER_REAL, seconds, 1.0)
            work(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        return True
    finally:
        signal.signal(signal.SIGALRM, previous)
    return False
