"""Reads text in the encodings that editors save."""

import codecs
import re

from texsynx.io.code_pages import as_western
from texsynx.io.files import reading
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.types import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTES_PER_BYTE = 40
_TERMINAL_COLORS = re.compile(r"\x1b\[[0-9;]*m")
_REMEDY = (
    "name its encoding with --encoding (encoding= in Python), such as cp1250, cp1251, cp1252, "
    "shift_jis or gbk, or save it as UTF-8"
)


def read_text(path: PathLike, what: str = "text", encoding: str | None = None) -> str:
    """Text with plain line ends. Unicode and Western Windows-1252 need no `encoding`."""
    if encoding is not None:
        _check_encoding(encoding)
    with reading(path, what) as source:
        require_memory(_BYTES_PER_BYTE * source.stat().st_size, str(source), "use a part of it")
        text = plain_lines(_decode(source.read_bytes(), encoding))
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise ValueError(f"line {line} holds a zero byte, which text never does")
        return _TERMINAL_COLORS.sub("", text).rstrip("\x1a")


def plain_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding must name a text encoding, such as cp1251 or shift_jis, not {encoding!r}"
        ) from None


def _decode(data: bytes, encoding: str | None) -> str:
    tried = encoding or _likely_encoding(data)
    try:
        return data.decode(tried)
    except UnicodeDecodeError as error:
        if encoding is None and tried == "utf-8" and not _is_mostly_utf8(data):
            western = as_western(data)
            if western is not None:
                return western
        line = plain_lines(data[: error.start].decode(tried, "replace")).count("\n") + 1
        raise ValueError(f"line {line} is not in {tried}; {_REMEDY}") from None


def _likely_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, at least the spaces and line ends have a zero high byte.
    if data.count(0) > len(data) // 50 and len(data) % 2 == 0:
        return "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return "iso2022_jp" if b"\x1b$B" in data and data.isascii() else "utf-8"


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")
