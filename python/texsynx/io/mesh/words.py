"""Text and numbers as the exporters of text formats write them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from texsynx.io.texts import plain_lines, read_text
from texsynx.support.checks import Array
from texsynx.support.errors import InputError, LimitError


def read_lines(path: Path) -> list[str]:
    """Only names and comments depend on the code page, so an unknown one is no reason to stop."""
    try:
        text = read_text(path, "a mesh")
    except LimitError:
        raise
    except InputError:
        text = plain_lines(path.read_bytes().rstrip(b"\0").decode("latin-1"))
    return text.rstrip("\x1a").replace("\ufeff", "").split("\n")


def real_numbers(words: Sequence[str]) -> Array:
    """Some exporters follow their locale, and write a decimal comma."""
    try:
        return np.array(words, np.float64)
    except ValueError:
        return np.array([_real_number(word) for word in words])


def plain_number(word: str) -> str:
    return word.rstrip(",").replace(",", ".").replace("\u2212", "-")


def _real_number(word: str) -> float:
    if "#" in word or "nan" in word.lower():  # as Microsoft's C library spells NaN
        return np.nan
    try:
        return float(plain_number(word))
    except ValueError:
        raise ValueError(f"{word!r:.40} stands where a number belongs") from None


def rows_as_text(form: str, rows: Array) -> str:
    return ((form + "\n") * len(rows)) % tuple(rows.ravel().tolist())
