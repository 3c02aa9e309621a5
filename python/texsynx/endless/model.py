"""What an endless texture consists of, and its file format.

docs/reference/source-maps.md lists the entries.
"""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from texsynx.imaging.channels import KINDS
from texsynx.io.archives import open_archive, require, write_archive
from texsynx.io.image.metadata import Metadata
from texsynx.kernels.planes import ROW, Settings, Tables, make_plane
from texsynx.support.checks import Array
from texsynx.support.errors import InputError
from texsynx.support.types import PathLike

FORMAT = "texsynx endless model"
_VERSION = 1
_MOST_ROUNDS = 16
_MOST_PASSES = 8
_PLAIN_FIELDS = ("dpi", "chromaticities", "channels", "channel_types")


class Model(NamedTuple):
    exemplar: Array
    kind: str
    tables: Tables
    seed: int
    profile: bytes | None = None
    metadata: Metadata = Metadata()

    def digest(self) -> str:
        """The same for models that give the same texels."""
        hashed = hashlib.sha256()
        for name, array in _entries(self).items():
            hashed.update(f"{name} {array.dtype.str} {array.shape}".encode() + array.tobytes())
        return hashed.hexdigest()


def write(path: PathLike, model: Model) -> None:
    write_archive(path, FORMAT, _VERSION, _entries(model) | _descriptions(model))


def _descriptions(model: Model) -> dict[str, Array]:
    """The optional entries, which change no texel."""
    entries = {"profile": np.frombuffer(model.profile, np.uint8)} if model.profile else {}
    if model.metadata != Metadata():
        fields = {name: getattr(model.metadata, name) for name in _PLAIN_FIELDS}
        chunks = {name.decode(): data.hex() for name, data in model.metadata.color_chunks}
        entries["metadata"] = np.array(json.dumps(fields | {"color_chunks": chunks}))
    return entries


def _metadata(text: str) -> Metadata:
    fields = json.loads(text)
    chunks = fields.get("color_chunks", {}).items()
    plain: dict[str, Any] = {
        name: tuple(fields[name]) for name in _PLAIN_FIELDS if fields.get(name)
    }
    return Metadata(color_chunks=tuple((k.encode(), bytes.fromhex(v)) for k, v in chunks), **plain)


def read(path: PathLike) -> Model:
    with open_archive(path, FORMAT, _VERSION) as arrays:
        exemplar, features, waves = arrays["exemplar"], arrays["features"], arrays["waves"]
        settings, shifts, seed = arrays["settings"], arrays["shifts"], arrays["seed"]
        require(features.dtype == np.uint8 and features.ndim == 3, "features")
        require(exemplar.dtype.kind in "biuf" and exemplar.size and exemplar.ndim <= 3, "exemplar")
        require(exemplar.shape[:2] == features.shape[:2], "exemplar")
        require(str(arrays["kind"]) in KINDS, "kind")
        require(seed.dtype == np.uint64 and seed.shape == (), "seed")
        require(waves.dtype == np.uint32 and waves.shape[1:] == (2,), "waves")
        require(settings.dtype == np.int32 and settings.shape == (5,), "settings")
        require(shifts.dtype == np.int32 and shifts.ndim == 1 and shifts.size, "shifts")
        chosen = Settings(*settings.tolist())
        require(4 <= chosen.rounds <= _MOST_ROUNDS, "settings")
        require(0 <= chosen.passes <= _MOST_PASSES, "settings")
        similar = []
        for level in range(len(shifts)):
            places = arrays[f"similar_{level}"]
            require(places.dtype == np.int16 and places.ndim == 4 and len(places) == 2, "similar")
            similar.append(places[0].astype(np.int32) * ROW + places[1])
        tables = Tables(features, chosen, waves, tuple(shifts.tolist()), tuple(similar))
        try:
            make_plane(tables, int(seed))
        except InputError as error:
            raise ValueError(error) from error
        profile = arrays["profile"].tobytes() if "profile" in arrays else None
        metadata = _metadata(str(arrays.get("metadata", "{}")))
        return Model(exemplar, str(arrays["kind"]), tables, int(seed), profile, metadata)


def _entries(model: Model) -> dict[str, Array]:
    tables = model.tables
    return {
        "exemplar": model.exemplar,
        "kind": np.array(model.kind),
        "seed": np.array(model.seed, np.uint64),
        "features": tables.features,
        "settings": np.array(tables.settings, np.int32),
        "waves": tables.waves,
        "shifts": np.array(tables.shifts, np.int32),
    } | {
        f"similar_{level}": np.array(np.divmod(table, ROW), np.int16)
        for level, table in enumerate(tables.similar)
    }
