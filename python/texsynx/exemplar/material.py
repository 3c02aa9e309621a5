"""A set of aligned maps that describe one surface.

A material whose maps are volumes or clips.
"""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from texsynx.exemplar.map_names import kind_of, role_of
from texsynx.imaging import normals
from texsynx.imaging.channels import KINDS
from texsynx.io.files import as_path, check_output, filling, is_path
from texsynx.io.image.formats import FORMATS, format_for, lossless_extension
from texsynx.io.image.images import as_picture, read_picture, write_image, write_stack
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
        pictures, files = _gather(maps)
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
        given = {**(maps.kinds if isinstance(maps, Material) else {}), **(kinds or {})}
        for name, kind in given.items():
            one_of(name, "each key of kinds", self)
            one_of(kind, f"kinds[{name!r}]", KINDS)
        self.kinds: dict[str, str] = {
            name: given.get(name) or self._guess_kind(name) for name in self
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

    def with_maps(self, maps: Mapping[str, Array]) -> "Material":
        """A material with new pixels under the same names, kinds, file names and profiles."""
        material = Material(maps, kinds=self.kinds)
        material.files = dict(self.files)
        material._pictures = {name: Picture(maps[name], self.profile_of(name)) for name in self}
        return material

    def save(self, folder: PathLike) -> None:
        """Write each map into the folder, which is created if its parent exists."""
        target = check_output(folder, folder=True)
        for name, file in self.files.items():
            format_for(target / file, self[name].shape)
        with filling(target) as place:
            for name, file in self.files.items():
                write_image(place / file, self[name], profile=self.profile_of(name))

    def __getitem__(self, name: str) -> Array:
        return self._pictures[name].pixels

    def __iter__(self) -> Iterator[str]:
        return iter(self._pictures)

    def __len__(self) -> int:
        return len(self._pictures)

    def __repr__(self) -> str:
        return f"Material({self.shape}, kinds={self.kinds})"

    def _guess_kind(self, name: str) -> str:
        kind = kind_of(name, Path(self.files[name]).stem)
        if kind.startswith("normal") and (self[name].ndim < 3 or self[name].shape[2] < 2):
            return "data"
        if kind == "normal":
            return normals.guess_convention(self[name])
        return kind or ("color" if name == next(iter(self)) else "data")


def _gather(maps: object) -> tuple[dict[str, Picture], dict[str, str]]:
    """Each map's picture, and its file name if it has one."""
    if isinstance(maps, Material):
        return dict(maps._pictures), dict(maps.files)
    if isinstance(maps, Mapping):
        for name in maps:
            if not isinstance(name, str) or not name or Path(name).name != name:
                raise InputError(f"a map's name must be a plain word, not {name!r}")
        pictures = {name: as_picture(value, f"map {name}") for name, value in maps.items()}
        sources = {name: Path(value) for name, value in maps.items() if is_path(value)}
    else:
        if is_path(maps):
            found = _read_folder(as_path(maps))
        elif isinstance(maps, Iterable):
            found = {as_path(path): read_picture(path) for path in maps}
        else:
            raise InputError(f"maps must be a folder, a list of files or a mapping, not {maps!r}")
        sources = _name_files(found)
        pictures = {name: found[path] for name, path in sources.items()}
    files = {name: path.name for name, path in sources.items() if path.suffix.lower() in FORMATS}
    return pictures, files if len(set(files.values())) == len(files) else {}


def _read_folder(folder: Path) -> dict[Path, Picture]:
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file())
    except OSError as error:
        raise InputError(f"cannot read {folder} as a folder of maps: {error.strerror}") from error
    paths = [p for p in paths if p.suffix.lower() in FORMATS and not p.name.startswith(".")]
    found = {path: read_picture(path) for path in paths if role_of(path.stem) != "preview"}
    if not found:
        raise InputError(f"{folder} holds no maps; it needs images such as albedo.png")
    sizes = {picture.pixels.shape[:2] for path, picture in found.items() if role_of(path.stem)}
    for path in list(found):
        if sizes and found[path].pixels.shape[:2] not in sizes:
            warnings.warn(f"{path} is left out: it is not the maps' size", stacklevel=4)
            del found[path]
    return found


def _name_files(paths: Iterable[Path]) -> dict[str, Path]:
    """Name each file for its role, or for itself if it has none or the role is taken."""
    named: dict[str, Path] = {}
    for path in paths:
        choices = (role_of(path.stem), path.stem, path.name, f"{path.stem}_{len(named)}")
        named[next(name for name in choices if name and name not in named)] = path
    return named


class StackedMaterial(Material):
    """Each map has a leading axis of slices or frames. Make one with `with_maps`."""

    @property
    def shape(self) -> Shape:
        """(slices or frames, height, width)."""
        return self._shape

    def __init__(self, like: Material, shape: Shape) -> None:
        self._pictures, self._shape, self.kinds = {}, shape, dict(like.kinds)
        self.files = {name: f"{Path(file).stem}.tif" for name, file in like.files.items()}
        if len(set(self.files.values())) < len(self.files):
            self.files = {name: f"{name}.tif" for name in self.files}

    def with_maps(self, maps: Mapping[str, Array]) -> "StackedMaterial":
        material = StackedMaterial(self, self._shape)
        material._pictures = {name: Picture(maps[name], None) for name in self.kinds}
        return material

    def save(self, folder: PathLike) -> None:
        """Write each map into the folder as a TIFF stack."""
        with filling(check_output(folder, folder=True)) as place:
            for name, file in self.files.items():
                write_stack(place / file, self[name])
