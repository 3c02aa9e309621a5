"""Hides the warnings of one block. Unlike `warnings.catch_warnings`, it spares other threads'."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_silent = ContextVar("is_silent", default=False)


class _WhileSilent(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _is_silent.get()


class _Silenced(Warning, metaclass=_WhileSilent):
    """A category that every warning belongs to inside `silenced`, and none outside."""


@contextmanager
def silenced() -> Iterator[None]:
    warnings.simplefilter("ignore", _Silenced)
    token = _is_silent.set(True)
    try:
        yield
    finally:
        _is_silent.reset(token)
