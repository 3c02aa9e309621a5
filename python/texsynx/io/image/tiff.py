"""TIFF's tags, which OpenImageIO reports and writes only in part."""

import contextlib
import struct
import warnings
from pathlib import Path
from typing import Any

from PIL.Image import Exif
from PIL.TiffImagePlugin import ImageFileDirectory_v2

from texsynx.io.image.metadata import (
    EXIF_IFD,
    GPS_IFD,
    IPTC,
    XMP,
    Metadata,
    exif_tags,
    upright_xmp,
    with_tags,
)

PHOTOMETRIC, EXTRA_SAMPLES, PROFILE = 262, 338, 34675
WHITE_IS_ZERO, INKS, YCBCR, CIE_LAB, ICC_LAB = 0, 5, 6, 8, 9
_DATE, _ENTRY, _BYTE, _UNDEFINED = 306, 12, 1, 7


def read_tags(path: Path) -> dict[int, Any]:
    """Those of the first page, with its EXIF and GPS directories as dictionaries."""
    with path.open("rb") as file:
        header = file.read(16)

        def directory(at: int | None, group: int | None = None) -> dict[int, Any]:
            # Pillow knows a BigTIFF only by its little-endian header.
            start = b"II+\0" + header[4:] if b"+" in header[2:4] else header[:8]
            tags = ImageFileDirectory_v2(start, prefix=header[:2], group=group)
            file.seek(tags.next if at is None else at)
            tags.load(file)
            if IPTC in tags:
                tags.tagtype[IPTC] = _UNDEFINED  # Photoshop calls its bytes longs
            return dict(tags)

        with (
            contextlib.suppress(SyntaxError, struct.error),
            warnings.catch_warnings(action="ignore"),
        ):
            found = directory(None)
            return found | {t: directory(found[t], t) for t in (EXIF_IFD, GPS_IFD) if t in found}
    return {}


class _Tags(Exif):
    def get_ifd(self, tag: int) -> dict[int, Any]:
        return dict(self[tag])


def metadata_of(tags: dict[int, Any]) -> Metadata:
    exif = _Tags()
    exif.update(tags)
    xmp, iptc = (x[0] if isinstance(x, tuple) else x for x in map(tags.get, (XMP, IPTC)))
    xmp = xmp if isinstance(xmp, bytes | str) else b""
    found = Metadata(xmp=upright_xmp(xmp), iptc=iptc if isinstance(iptc, bytes) else b"")
    return with_tags(found, exif)


def add_tags(path: Path, shape: tuple[int, ...], metadata: Metadata) -> bool:
    """Give the first page a new directory, with the metadata. A BigTIFF is left as it is."""
    tags = exif_tags(metadata, shape, whole=True)
    tags |= {tag: data for tag, data in ((XMP, metadata.xmp), (IPTC, metadata.iptc)) if data}
    with path.open("r+b") as file:
        header = file.read(8)
        if b"+" in header[2:4]:
            return not tags
        order = "<" if header[:2] == b"II" else ">"

        def entries(table: bytes) -> dict[int, bytes]:
            count = struct.unpack_from(order + "H", table)[0]
            rows = (table[2 + n * _ENTRY : 2 + (n + 1) * _ENTRY] for n in range(count))
            return {struct.unpack_from(order + "H", row)[0]: row for row in rows}

        first = struct.unpack(order + "I", header[4:])[0]
        file.seek(first)
        table = file.read(4096)
        merged = entries(table)
        following = table[2 + len(merged) * _ENTRY :][:4]
        merged.pop(_DATE, None)  # the time of writing would make equal pictures differ
        if tags:
            added = ImageFileDirectory_v2(prefix=header[:2])
            added.tagtype.update({XMP: _BYTE, IPTC: _UNDEFINED})
            added.update(tags)
            file.write(bytes(file.seek(0, 2) % 2))
            encoded = added.tobytes(file.tell())
            file.write(encoded + bytes(len(encoded) % 2))
            merged, first = merged | entries(encoded), file.tell()
        file.seek(first)
        rows = b"".join(merged[tag] for tag in sorted(merged))
        file.write(struct.pack(order + "H", len(merged)) + rows + following)
        file.seek(4)
        file.write(struct.pack(order + "I", first))
    return True
