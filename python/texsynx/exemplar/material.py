"""A set of aligned maps that describe one surface.

A material whose maps are volumes or clips.
"""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from texsynx.exemplar import map_files, roles
from texsynx.exemplar.map_names import Packing, kind_of, role_of, words_of
from texsynx.imaging import normals
from texsynx.imaging.channels import KINDS
from texsynx.imaging.depth import cast, white_of
from texsynx.io.files import as_path, check_output, filling, is_path
from texsynx.io.image.formats import format_for, lossless_extension
from texsynx.io.image.images import as_picture, read_picture, write_pictures, write_stack
from texsynx.io.image.metadata import Metadata
from texsynx.io.image.picture import Picture
from texsynx.support.checks import Array, Shape, one_of
from texsynx.support.errors import InputError
from texsynx.support.types import ImageLike, PathLike


class Material(Mapping[str, Array]):
    """Maps of one size, by name. The albedo comes first.

    Parameters
    ----------
    maps : PathLike or Iterable[PathLike] or Mapping[str, ImageLike]
        A folder, a list of files, or a mapping from names to arrays or files. Files are named for
        their role: "albedo", "normal", "roughness", "height" and so on.
    kinds : Mapping[str, str] or None
        How to treat a map, where its name does not say or says wrongly: "color", "data",
        "normal_gl", "normal_dx" or "label".

    Attributes
    ----------
    kinds : Mapping[str, str] or None
        The kind of each map.
    files
        The file name under which `save` writes each map.
    packing
        For each map that packs several, the role and number of each channel. -1 is alpha.
    skipped
        The names of the previews that a folder also held.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> rock = tx.Material({"albedo": gravel, "height": 255 - gravel})
    >>> list(tx.synthesize(rock, (64, 64), rng=1).material)
    ['albedo', 'height']
    """

    def __init__(
        self,
        maps: PathLike | Iterable[PathLike] | Mapping[str, ImageLike],
        *,
        kinds: Mapping[str, str] | None = None,
    ) -> None:
        pictures, files, named, self.skipped = _gather(maps)
        if not pictures:
            raise InputError("a material needs at least one map")
        names = sorted(pictures, key=lambda name: role_of(name) != "albedo")
        self._pictures = {name: pictures[name] for name in names}
        for name, picture in self._pictures.items():
            if picture.pixels.ndim not in (2, 3) or picture.pixels.shape[:2] != self.shape:
                raise InputError(
                    f"map {files.get(name, name)} has shape {picture.pixels.shape}, but the first "
                    f"has {self.shape}; the maps of a material must be images of one size"
                )
        self.files = {
            name: files.get(name) or name + lossless_extension(self[name]) for name in self
        }
        if kinds is not None and not isinstance(kinds, Mapping):
            raise InputError(
                f"kinds must map names to kinds, such as {{'bump': 'data'}}, not {kinds!r}"
            )
        given = dict(maps.kinds) if isinstance(maps, Material) else {}
        given |= {self._name_of(key): kind for key, kind in (kinds or {}).items()}
        self.packing: dict[str, Packing] = {
            name: named[name].packing for name in self if named[name].packing
        }
        for name, kind in given.items():
            one_of(name, "each key of kinds", self)
            one_of(kind, f"kinds[{name!r}]", KINDS)
        self.kinds: dict[str, str] = {
            name: given.get(name) or self._guess_kind(name, named[name].words) for name in self
        }

    @classmethod
    def load(cls, folder: PathLike, *, kinds: Mapping[str, str] | None = None) -> "Material":
        """Read every image in a folder."""
        return cls(as_path(folder), kinds=kinds)

    @property
    def shape(self) -> Shape:
        """(height, width)."""
        return next(iter(self._pictures.values())).pixels.shape[:2]

    def profile_of(self, name: str) -> bytes | None:
        """The ICC profile that the map's file had."""
        return self._pictures[name].profile

    def picture_of(self, name: str) -> Picture:
        """A map with the profile and metadata that its file gets."""
        return self._pictures[name].as_kind(self.kinds[name])

    def with_maps(self, maps: Mapping[str, Array]) -> "Material":
        """A material with new pixels under the same names, kinds, file names and profiles."""
        if not isinstance(maps, Mapping) or not set(maps) >= set(self._pictures):
            raise InputError(f"maps must hold new pixels for each of {', '.join(self._pictures)}")
        material = Material(maps, kinds=self.kinds)
        material.files, material.packing = dict(self.files), dict(self.packing)
        material._pictures = {k: old._replace(pixels=maps[k]) for k, old in self._pictures.items()}
        return material

    def _with_metadata(self, change: Callable[[Metadata], Metadata]) -> "Material":
        material = copy.copy(self)
        material._pictures = {
            name: old._replace(metadata=change(old.metadata))
            for name, old in self._pictures.items()
        }
        return material

    def unpacked(self) -> "Material":
        """The material with a map of its own for each channel of a packed map.

        Gloss also gives a roughness. A role that already has a map keeps it.
        """
        whole = [n for n in self if role_of(n) != "packed" or n not in self.packing]
        parts = self._parts()
        material = Material({name: self[name] for name in whole} | parts)
        material.kinds = dict.fromkeys(material, "data") | {n: self.kinds[n] for n in whole}
        material.files |= {name: self.files[name] for name in whole}
        material._pictures |= {name: self._pictures[name] for name in whole}
        return material

    def _parts(self) -> dict[str, Array]:
        parts: dict[str, Array] = {}
        for name, packing in self.packing.items():
            cells = self[name] if self[name].ndim > len(self.shape) else self[name][..., None]
            for role, channel in packing:
                is_color = role == "specular" and cells.shape[-1] > 2
                parts.setdefault(role, cells[..., :3] if is_color else cells[..., channel])
        gloss = self["gloss"] if "gloss" in self else parts.get("gloss")
        if gloss is not None:
            rough = cast(white_of(gloss.dtype) - gloss.astype(float), gloss.dtype)
            parts.setdefault("roughness", rough)
        return {role: cells for role, cells in parts.items() if role not in self}

    def describe(self) -> str:
        """A line for each map: its file, the role chosen for it, and how it is treated."""
        width, lines = max(map(len, [*self.files.values(), *self.skipped])), []
        for name, file in self.files.items():
            notes = [f"{role} in {'RGBA'[at]}" for role, at in self.packing.get(name, ())]
            role = role_of(name) or "no known role"
            role += ", a spare" if role != name and role in self else ""
            lines.append(f"{file:{width}}  {role} ({', '.join([self.kinds[name], *notes])})")
        return "\n".join(lines + [f"{file:{width}}  skipped (a preview)" for file in self.skipped])

    def save(self, folder: PathLike) -> None:
        """Write each map into the folder, which is created if its parent exists."""
        target = check_output(folder, folder=True)
        for name, file in self.files.items():
            format_for(target / file, self[name].shape)
        with filling(target) as place:
            write_pictures(
                {place / file: self.picture_of(name) for name, file in self.files.items()}
            )

    def __getitem__(self, name: str) -> Array:
        """A map by its name or its file's stem, or a role that is packed in another map."""
        picture = self._pictures.get(name) or self._pictures.get(self._name_of(name))
        return self._parts()[name] if picture is None else picture.pixels

    def __contains__(self, name: object) -> bool:
        return name in self._pictures

    def _name_of(self, key: str) -> str:
        stems = (name for name, file in self.files.items() if Path(file).stem == key)
        return key if key in self else next(stems, key)

    def __iter__(self) -> Iterator[str]:
        return iter(self._pictures)

    def __len__(self) -> int:
        return len(self._pictures)

    def __repr__(self) -> str:
        return f"Material({self.shape}, kinds={self.kinds})"

    def _guess_kind(self, name: str, words: roles.Words) -> str:
        kind = kind_of(name, "_".join(words))
        if kind.startswith("normal") and (self[name].ndim < 3 or self[name].shape[2] < 2):
            return "data"
        if kind == "normal":
            return normals.guess_convention(self[name])
        return kind or ("color" if name == next(iter(self)) else "data")


def _gather(
    maps: object,
) -> tuple[dict[str, Picture], dict[str, str], dict[str, roles.Role], list[str]]:
    """Each map's picture, its file name if it has one, and its role; and the files skipped."""
    if isinstance(maps, Material):
        named = {n: roles.Role(role_of(n), (), maps.packing.get(n, [])) for n in maps}
        return dict(maps._pictures), dict(maps.files), named, list(maps.skipped)
    if isinstance(maps, Mapping):
        for name in maps:
            if not isinstance(name, str) or not name or Path(name).name != name:
                raise InputError(f"a map's name must be a plain word, not {name!r}")
        pictures = {name: as_picture(value, f"map {name}") for name, value in maps.items()}
        sources = {name: Path(value) for name, value in maps.items() if is_path(value)}
        named = {}
        for name, (pixels, _, _) in pictures.items():
            role, own = role_of(name), words_of(name)
            stem = words_of(sources[name].stem) if name in sources else ()
            packing = roles.packing_of(role, own, pixels) or roles.packing_of(role, stem, pixels)
            named[name] = roles.Role(role, stem, packing)
        return pictures, map_files.output_names(sources, pictures), named, []
    if is_path(maps):
        found, chosen, skipped = map_files.read_folder(as_path(maps))
    elif isinstance(maps, Iterable):
        found, skipped = {as_path(path): read_picture(path) for path in maps}, []
        chosen = roles.decide({path: each.pixels for path, each in found.items()}, ordered=True)
    else:
        raise InputError(f"maps must be a folder, a list of files or a mapping, not {maps!r}")
    sources = map_files.name_files(found, chosen)
    pictures = {name: found[path] for name, path in sources.items()}
    named = {name: chosen[path] for name, path in sources.items()}
    return pictures, map_files.output_names(sources, pictures), named, skipped


class StackedMaterial(Material):
    """Each map has a leading axis of slices or frames. Make one with `with_maps`."""

    @property
    def shape(self) -> Shape:
        """(slices or frames, height, width)."""
        return self._shape

    def __init__(self, like: Material, shape: Shape) -> None:
        self._pictures, self._shape, self.kinds = dict(like._pictures), shape, dict(like.kinds)
        self.packing, self.skipped = dict(like.packing), list(like.skipped)
        self.files = {name: f"{Path(file).stem}.tif" for name, file in like.files.items()}
        if len(set(self.files.values())) < len(self.files):
            self.files = {name: f"{name}.tif" for name in self.files}

    def with_maps(self, maps: Mapping[str, Array]) -> "StackedMaterial":
        material = StackedMaterial(self, self._shape)
        material._pictures = {
            name: Picture(maps[name], self.profile_of(name)) for name in self.kinds
        }
        return material

    def save(self, folder: PathLike) -> None:
        """Write each map into the folder as a TIFF stack."""
        with filling(check_output(folder, folder=True)) as place:
            for name, file in self.files.items():
                write_stack(place / file, self[name], self.picture_of(name).profile)
