"""PNG's chunks of metadata. The decoders limit their size, so they are read here."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace

from texsynx.io.image.metadata import Metadata, exif_bytes, exif_tags, resolution, upright_xmp

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOR = (b"cICP", b"sRGB", b"gAMA", b"cHRM")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_METADATA = (*_COLOR, *_TEXT, b"iCCP", b"pHYs", b"eXIf", b"tIME", b"oFFs")
_XMP_KEY, _EXIF_KEYS = "XML:com.adobe.xmp", ("Raw profile type exif", "Raw profile type APP1")
_INCH = 0.0254
# For all of a file's text. Photoshop's history reaches tens of megabytes.
_MOST_BYTES = 256 << 20


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each chunk's name and all its bytes. A cut one has no name, and the decoder refuses it."""
    view, at = memoryview(data), len(SIGNATURE)
    while at < len(data):
        end = at + 12 + int.from_bytes(view[at : at + 4])
        yield data[at + 4 : at + 8] if end <= len(data) else b"", view[at:end]
        if data[at + 4 : at + 8] == b"IEND":  # what follows is no part of the picture
            return
        at = end


def _bare(data: bytes) -> list[memoryview]:
    return [chunk for name, chunk in _chunks(data) if name not in _METADATA]


def split(data: bytes) -> tuple[bytes, bytes | None, Metadata]:
    """The file with only its pixels, its profile, and the rest. EXIF is as it was stored."""
    found, profile, room = Metadata(), None, _MOST_BYTES
    for name, chunk in _chunks(data):
        body = bytes(chunk[8:-4]) if name in _METADATA else b""
        try:
            if name in _COLOR:
                found = replace(found, color_chunks=(*found.color_chunks, (name, body)))
            elif name == b"pHYs" and body[8:] == b"\1":
                dots = (_per_inch(n) for n in struct.unpack(">II", body[:8]))
                found = replace(found, dpi=resolution(*dots))
            elif name == b"eXIf":
                found = replace(found, exif=body)
            elif name == b"iCCP":
                profile = _inflated(body.partition(b"\0")[2][1:], room)
            elif name in _TEXT:
                key, text = _text(name, body, room)
                found, room = _with_text(found, key, text), max(room - len(text), 1)
        except (ValueError, zlib.error):
            found = found.losing(f"its damaged or oversized {name.decode()} chunk")
    return b"".join([SIGNATURE, *_bare(data)]), profile or None, found


def _per_inch(per_meter: int) -> float:
    """300 an inch is stored as 11811 a meter, which is a little less."""
    whole = round(per_meter * _INCH)
    return whole if round(whole / _INCH) == per_meter else per_meter * _INCH


def _inflated(data: bytes, room: int) -> bytes:
    stream = zlib.decompressobj()
    whole = stream.decompress(data, room)
    if not stream.eof:
        raise ValueError("it is cut short, or too long")
    return whole


def _text(name: bytes, body: bytes, room: int) -> tuple[str, str]:
    key, _, rest = body.partition(b"\0")
    if name == b"iTXt":
        _, _, text = rest[2:].split(b"\0", 2)
        text = _inflated(text, room) if rest[0] else text
    else:
        text = _inflated(rest[1:], room) if name == b"zTXt" else rest
    return key.decode("latin-1"), text.decode("utf-8" if name == b"iTXt" else "latin-1", "replace")


def _with_text(found: Metadata, key: str, text: str) -> Metadata:
    if key == _XMP_KEY:
        return replace(found, xmp=text.encode())
    if key in _EXIF_KEYS:  # ImageMagick's: a name, a length, and then hexadecimal
        return replace(found, exif=found.exif or bytes.fromhex("".join(text.split()[2:])))
    return replace(found, text=(*found.text, (key, text)))


def chunk(name: bytes, body: bytes) -> bytes:
    checksum = zlib.crc32(body, zlib.crc32(name))
    return b"".join([len(body).to_bytes(4), name, body, checksum.to_bytes(4)])


def metadata_chunks(
    shape: tuple[int, ...], profile: bytes | None, metadata: Metadata
) -> list[bytes]:
    added = [each for each in metadata.color_chunks if not profile or each[0] != b"sRGB"]
    if profile:
        added.append((b"iCCP", b"ICC Profile\0\0" + zlib.compress(profile)))
    if metadata.dpi:
        added.append((b"pHYs", struct.pack(">IIB", *(round(n / _INCH) for n in metadata.dpi), 1)))
    if metadata.exif:
        exif = exif_bytes(exif_tags(metadata, shape, whole=False))
        added.append((b"eXIf", exif.removeprefix(b"Exif\0\0")))
    texts = [(key, text.encode()) for key, text in metadata.text]
    for key, text in texts + [(_XMP_KEY, upright_xmp(metadata.xmp))] * bool(metadata.xmp):
        is_plain = text.isascii() and key != _XMP_KEY
        start = key.encode("latin-1", "replace") + bytes(1 if is_plain else 5)
        added.append((b"tEXt" if is_plain else b"iTXt", start + text))
    return [chunk(name, body) for name, body in added]
