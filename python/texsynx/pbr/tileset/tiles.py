"""A finished set of tiles."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.material import Material
from texsynx.io.files import check_output, filling, replacing
from texsynx.io.image.formats import lossless_extension
from texsynx.io.image.images import as_picture, write_picture
from texsynx.io.image.picture import Picture
from texsynx.pbr.tileset import descriptions
from texsynx.pbr.tileset.packing import Packing
from texsynx.results import drawing
from texsynx.results.result import Result
from texsynx.support.checks import Array, per_axis, whole_number
from texsynx.support.memory import require_memory
from texsynx.support.run import choose_seed
from texsynx.support.types import PathLike, Seed

# The shader counts tiles in 32 bits.
_FARTHEST = 2**31 - 1
_PICKING_BYTES = 120


class Tileset:
    """Tiles that fit together wherever their colors agree. `make_tileset` returns one.

    Attributes
    ----------
    atlas : Array or Material
        All the tiles in one picture that itself wraps around, or a Material of such pictures.
    size : tuple[int, int]
        The (height, width) of one tile.
    kind, colors
        As given to `make_tileset`.
    tile_colors : Array
        (rows, columns, 4): the colors of each tile of the atlas, clockwise from its top left
        corner or its top edge.
    guard : int
        For this many pixels on each side of a border, all tiles that fit there are the same.
    source : SourceMap
        Where each pixel of the atlas came from. It makes the atlas of any aligned map.
    seed, stats
        The seed that gives this set again; seam costs and work counters.

    Examples
    --------
    >>> import texsynx as tx
    >>> tiles = tx.make_tileset(tx.samples.load("gravel"), 32, kind="edge", rng=1)
    >>> tiles.tile_colors.shape
    (4, 4, 4)
    """

    def __init__(
        self, result: Result, packing: Packing, guard: int, inputs: Sequence[Path]
    ) -> None:
        self._result, self._packing = result, packing
        self._inputs = [path.resolve() for path in inputs]
        self.atlas: Any = result.array if result.material is None else result.material
        self.kind, self.colors, self.tile_colors = (
            packing.kind,
            packing.colors,
            packing.tiles.copy(),
        )
        (height, width), (rows, columns) = result.source.shape, packing.grid
        self.size = (height // rows, width // columns)
        self.guard = guard
        self.source, self.seed, self.stats = result.source, result.seed, result.stats

    @property
    def shader(self) -> str:
        """GLSL that lays the tiles as `lay` does, for GLSL ES 3.00 or GLSL 3.30 and later."""
        return descriptions.shader(self._packing)

    def pick(
        self, rows: int, columns: int, *, origin: Sequence[int] = (0, 0), rng: Seed = None
    ) -> Array:
        """The tile for each place of a field, numbered row by row in the atlas. See `lay`."""
        rows, columns = whole_number(rows, "rows", 1), whole_number(columns, "columns", 1)
        top, left = (
            whole_number(at, "origin", -_FARTHEST, _FARTHEST)
            for at in per_axis(origin, "origin", 2)
        )
        _require_room(rows, columns, _PICKING_BYTES)
        return self._packing.pick(rows, columns, (top, left), choose_seed(rng))

    def lay(
        self, rows: int, columns: int, *, origin: Sequence[int] = (0, 0), rng: Seed = None
    ) -> Any:
        """Lay a field of tiles, picked by hashing their places.

        Parameters
        ----------
        rows, columns : int
            How many tiles the field has.
        origin : Sequence[int]
            The (row, column) of its first tile. Fields with one seed are windows on one plane.
        rng : Seed
            A seed or a Generator. The shader gives the same field for the seed's low 32 bits.

        Returns
        -------
        Any
            An array like the atlas, or a Material.
        """
        numbers = self.pick(rows, columns, origin=origin, rng=rng)
        is_material = isinstance(self.atlas, Material)
        maps = self.atlas if is_material else {"": self.atlas}
        tile_bytes = sum(cells.nbytes for cells in maps.values()) // self.colors**4
        _require_room(len(numbers), numbers.shape[1], tile_bytes)
        laid = {name: self._field(cells, numbers) for name, cells in maps.items()}
        return self.atlas.with_maps(laid) if is_material else laid[""]

    def save(self, folder: PathLike) -> None:
        """Write the atlas of each map, tileset.json, tileset.tsx for Tiled, and tileset.glsl."""
        target = check_output(folder, self._inputs, folder=True)
        result, material = self._result, self._result.material
        maps = {"atlas": result.array} if material is None else dict(material)
        files = _atlas_files(maps, material)
        kinds = {"atlas": "color"} if material is None else material.kinds
        shown = next(iter(files.values()))
        pictures = {
            file: as_picture(result, name) if material is None else material.picture_of(name)
            for name, file in files.items()
        }
        if not shown.endswith(".png"):  # Tiled needs a picture that any program opens
            shown = "preview.png"
            pictures[shown] = Picture(drawing.for_display(result.array, 2))
        texts = {
            "tileset.json": descriptions.as_json(
                self._packing, self.size, self.guard, files, kinds
            ),
            "tileset.tsx": descriptions.as_tsx(
                self._packing, self.size, shown, target.resolve().name
            ),
            "tileset.glsl": self.shader,
        }
        for file in (*pictures, *texts) if target.exists() else ():
            check_output(target / file, self._inputs)
        with filling(target) as place:
            for file, picture in pictures.items():
                write_picture(place / file, picture)
            for file, text in texts.items():
                with replacing(place / file) as temporary:
                    temporary.write_text(text, "utf-8")

    def __repr__(self) -> str:
        return f"Tileset({self.colors**4} {self.kind} tiles of {self.size}, seed={self.seed})"

    def _field(self, atlas: Array, numbers: Array) -> Array:
        (height, width), channels = self.size, atlas.shape[2:]
        tiles = atlas.reshape(-1, height, atlas.shape[1] // width, width, *channels).swapaxes(1, 2)
        field = np.empty((len(numbers), height, numbers.shape[1], width, *channels), atlas.dtype)
        for row, picked in zip(field, numbers, strict=True):
            row[...] = tiles[np.divmod(picked, tiles.shape[1])].swapaxes(0, 1)
        return field.reshape(len(numbers) * height, -1, *channels)


def _atlas_files(maps: dict[str, Array], material: Material | None) -> dict[str, str]:
    """Each map's file name. The format is lossless, or borders that fit would no longer agree."""
    stems = {name: name if material is None else Path(material.files[name]).stem for name in maps}
    if len(set(stems.values())) < len(stems):
        stems = {name: name for name in maps}
    return {name: stems[name] + lossless_extension(cells) for name, cells in maps.items()}


def _require_room(rows: int, columns: int, each: int) -> None:
    what = f"a field of {rows} by {columns} tiles"
    require_memory(rows * columns * each, what, "use fewer rows or columns")
