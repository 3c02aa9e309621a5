"""Encodes PNG on all cores.

Bands of rows are deflated apart and joined into one stream. The bands depend on the picture alone,
so any number of workers gives the same bytes.
"""

import struct
import zlib

import numpy as np

from texsynx.io.image import png
from texsynx.io.image.metadata import Metadata
from texsynx.kernels.pictures import filter_png_rows
from texsynx.support.checks import Array
from texsynx.support.run import count_workers, parallel_map

# Smaller bands share out better, and pack a little worse.
_BAND_BYTES = 1 << 20
# On photographs, coding runs alone packs as tightly as a search for repeats, in under half the
# time. A band is searched only if that shrinks a sample of this size to this share.
_SAMPLE_BYTES = 1 << 15
_WORTH_SEARCHING = 0.97
_SEARCH_LEVEL = 3
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_ZLIB_HEADER, _LAST_BLOCK = b"\x78\x01", b"\x03\x00"
_ADLER_MODULUS = 65521


def encode_png(
    pixels: Array,
    profile: bytes | None = None,
    metadata: Metadata | None = None,
    workers: int | None = None,
) -> bytes:
    """One to four channels of uint8 or uint16, or one of bool."""
    cells = np.atleast_3d(pixels)
    height, width, channels = cells.shape
    bits = 1 if cells.dtype == bool else 8 * cells.itemsize
    step = max(_BAND_BYTES // cells[0].nbytes, 1)

    def pack(top: int) -> tuple[bytes, int, int]:
        rows = _stored(cells[max(top - 1, 0) : top + step])
        if top == 0:
            rows = np.concatenate([np.zeros_like(rows[:1]), rows])
        data = filter_png_rows(rows, max(channels * bits // 8, 1)).ravel().data
        packed = _ZLIB_HEADER * (top == 0) + _deflated(data, _strategy_for(data))
        return png.chunk(b"IDAT", packed), zlib.adler32(data), len(data)

    bands = parallel_map(pack, range(0, height, step), count_workers(workers))
    header = struct.pack(">IIBB3x", width, height, bits, _COLOR_TYPES[channels])
    return b"".join(
        [
            png.SIGNATURE,
            png.chunk(b"IHDR", header),
            *png.metadata_chunks(cells.shape, profile, metadata or Metadata()),
            *(band[0] for band in bands),
            png.chunk(b"IDAT", _LAST_BLOCK + _joined_adler([band[1:] for band in bands])),
            png.chunk(b"IEND", b""),
        ]
    )


def _stored(cells: Array) -> Array:
    """Each row's bytes."""
    rows = cells.reshape(len(cells), -1)
    if cells.dtype == bool:
        return np.packbits(rows, axis=1)
    return np.ascontiguousarray(rows, cells.dtype.newbyteorder(">")).view(np.uint8)


def _deflated(data: memoryview, strategy: int) -> bytes:
    """Blocks that end on a whole byte, so that more may follow."""
    stream = zlib.compressobj(_SEARCH_LEVEL, wbits=-15, memLevel=9, strategy=strategy)
    return stream.compress(data) + stream.flush(zlib.Z_SYNC_FLUSH)


def _strategy_for(data: memoryview) -> int:
    sample = data[max(len(data) - _SAMPLE_BYTES, 0) // 2 :][:_SAMPLE_BYTES]
    searched, runs = (len(_deflated(sample, way)) for way in (zlib.Z_DEFAULT_STRATEGY, zlib.Z_RLE))
    return zlib.Z_DEFAULT_STRATEGY if searched < _WORTH_SEARCHING * runs else zlib.Z_RLE


def _joined_adler(parts: list[tuple[int, int]]) -> bytes:
    """The checksum of the whole, from each part's checksum and length."""
    low, high = 1, 0
    for checksum, length in parts:
        high = (high + (checksum >> 16) + length * (low - 1)) % _ADLER_MODULUS
        low = (low + (checksum & 0xFFFF) - 1) % _ADLER_MODULUS
    return struct.pack(">HH", high, low)
