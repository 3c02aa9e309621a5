"""A glTF file's JSON and binary data, read from and written to GLB or .gltf."""

import base64
import copy
import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from texsynx.io.files import replacing, together
from texsynx.io.mesh.words import read_lines
from texsynx.support.errors import LimitError
from texsynx.support.extras import need
from texsynx.support.memory import require_memory

Json = dict[str, Any]
_MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
_PICTURE_MARKS = {
    b"\x89PNG": "image/png",
    b"\xff\xd8\xff": "image/jpeg",
    b"WEBP": "image/webp",
    b"\xabKTX 20": "image/ktx2",
    b"ftypavif": "image/avif",
    b"DDS ": "image/vnd-ms.dds",
}


def picture_type(data: bytes) -> str:
    """The media type, or "" if glTF has none for it."""
    return next((kind for mark, kind in _PICTURE_MARKS.items() if mark in data[:12]), "")


@dataclass
class Document:
    tree: Json
    views: list[bytes] = field(default_factory=list)
    """The content of each buffer view, unpacked. Writing gathers them in one buffer."""
    files: list[Path] = field(default_factory=list)
    unpacked: list[str] = field(default_factory=list)
    """The compression extensions that the file had."""

    def all(self, kind: str) -> list[Json]:
        return self.tree.get(kind) or []

    def add(self, kind: str, item: Json) -> int:
        self.tree.setdefault(kind, []).append(item)
        return len(self.tree[kind]) - 1

    def add_view(self, data: bytes, **fields: int) -> int:
        self.views.append(data)
        return self.add("bufferViews", dict(fields))

    def copy(self) -> "Document":
        return Document(copy.deepcopy(self.tree), list(self.views), self.files, self.unpacked)

    def forget(self, extension: str) -> bool:
        """Take an extension off the lists. Gives whether it was on one."""
        lists = [self.tree.get(key, []) for key in ("extensionsUsed", "extensionsRequired")]
        return bool([names.remove(extension) for names in lists if extension in names])


def take_extension(item: Json, name: str) -> Json | None:
    found: Json | None = item.get("extensions", {}).pop(name, None)
    if item.get("extensions") == {}:
        del item["extensions"]
    return found


def read_document(path: Path) -> Document:
    """Pictures and buffers beside the file are taken in."""
    data, binary = path.read_bytes(), b""
    if data.startswith(b"glTF"):
        text, binary = _chunks(data)
    else:
        text = "\n".join(read_lines(path))
    document = Document(json.loads(text))
    if not str(document.tree["asset"]["version"]).startswith("2"):
        raise ValueError("only glTF 2 is read; export it again")
    buffers = [
        _fetch(each["uri"], path.parent, document) if "uri" in each else binary
        for each in document.all("buffers")
    ]
    document.views = [_view(view, buffers) for view in document.all("bufferViews")]
    document.unpacked = [name for name in _MESHOPT if document.forget(name)]
    for image in document.all("images"):
        try:
            picture = _fetch(image["uri"], path.parent, document) if "uri" in image else b""
        except ValueError:
            continue  # it keeps its name, and writing warns of it
        if kind := picture_type(picture):
            image.update(bufferView=document.add_view(picture), mimeType=kind)
            del image["uri"]
    return document


def _chunks(data: bytes) -> tuple[str, bytes]:
    version, length = struct.unpack_from("<II", data.ljust(12), 4)
    if version != 2:
        raise ValueError("only glTF 2 is read; export it again")
    if length > len(data):
        raise ValueError("it is cut short")
    chunks: dict[bytes, bytes] = {}
    at = 12
    while at + 8 <= length:
        size, kind = struct.unpack_from("<I4s", data, at)
        chunks.setdefault(kind, data[at + 8 : at + 8 + size])
        at += 8 + size
    return chunks[b"JSON"].rstrip(b"\0").decode("utf-8-sig", "replace"), chunks.get(b"BIN\0", b"")


def _fetch(uri: str, folder: Path, document: Document) -> bytes:
    if uri.startswith("data:"):
        return base64.b64decode(uri.partition(",")[2] + "==")
    for name in (unquote(uri), uri):
        relative = Path(name.replace("\\", "/"))
        place = folder / (relative.name if relative.is_absolute() or ":" in name else relative)
        if place.is_file():
            document.files.append(place)
            return place.read_bytes()
    raise ValueError(f"it needs the file {unquote(uri)}; put that beside it")


def _view(view: Json, buffers: list[bytes]) -> bytes:
    packed = take_extension(view, _MESHOPT[0]) or take_extension(view, _MESHOPT[1])
    place = packed or view
    start = place.get("byteOffset", 0)
    data = buffers[place["buffer"]][start : start + place["byteLength"]]
    if len(data) < place["byteLength"]:
        raise ValueError("a buffer is cut short")
    if packed is None:
        return data
    count, stride = packed["count"], packed["byteStride"]
    require_memory(count * stride, "a compressed buffer", "simplify the model")
    decode = need("meshopt", "gltf").decode_gltf_buffer
    return bytes(decode(data, count, stride, packed["mode"], packed.get("filter", "NONE")).data)


def buffer_beside(path: Path) -> Path:
    return path.with_suffix(".bin")


@together()
def write_document(path: Path, document: Document) -> None:
    pieces, length = [], 0
    for view, data in zip(document.all("bufferViews"), document.views, strict=True):
        view.update(buffer=0, byteOffset=length, byteLength=len(data))
        pieces += [data, bytes(-len(data) % 4)]
        length += len(data) + len(pieces[-1])
    tree = {key: value for key, value in document.tree.items() if value != []}
    tree["buffers"] = [{"byteLength": length}]
    if path.suffix.lower() == ".gltf":
        tree["buffers"][0]["uri"] = quote(buffer_beside(path).name)
        _write(buffer_beside(path), pieces)
        _write(path, [json.dumps(tree, indent=2).encode()])
        return
    text = json.dumps(tree, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    if (total := 28 + len(text) + length) >= 2**32:
        raise LimitError(f"cannot write {path}: a GLB holds 4 GB; end the name with .gltf")
    head = struct.pack("<4sIII4s", b"glTF", 2, total, len(text), b"JSON")
    _write(path, [head, text, struct.pack("<I4s", length, b"BIN"), *pieces])


def _write(path: Path, pieces: list[bytes]) -> None:
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.writelines(pieces)
