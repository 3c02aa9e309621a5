"""Reads text in the encodings that editors save."""

import codecs

from texsynx.io.files import reading
from texsynx.support.memory import require_memory
from texsynx.support.types import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BYTES_PER_BYTE = 40


def read_text(path: PathLike, what: str = "text") -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    with reading(path, what) as source:
        require_memory(_BYTES_PER_BYTE * source.stat().st_size, str(source), "use a part of it")
        text = plain_lines(_decode(source.read_bytes()))
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise ValueError(f"line {line} holds a zero byte, which text never does")
        return text


def plain_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    # In UTF-16 with no mark, at least the spaces and line ends have a zero high byte.
    if data.count(0) > len(data) // 50 and len(data) % 2 == 0:
        return data.decode("utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252")
