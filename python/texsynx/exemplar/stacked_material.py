"""A material whose maps are volumes or clips."""

from collections.abc import Mapping
from pathlib import Path

from texsynx.exemplar.material import Material
from texsynx.io.files import check_output, filling
from texsynx.io.image.picture import Picture
from texsynx.io.image.stacks import write_stack
from texsynx.support.checks import Array, Shape
from texsynx.support.types import PathLike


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
