"""What a job on a grid returns."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.material import Material
from texsynx.exemplar.opening import open_exemplars
from texsynx.imaging.channels import KINDS
from texsynx.io.files import as_path, check_output
from texsynx.io.image.formats import FORMATS
from texsynx.io.image.images import write_image
from texsynx.io.image.stacks import write_stack
from texsynx.results import drawing
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, one_of
from texsynx.support.errors import InputError
from texsynx.support.run import Run
from texsynx.support.types import PathLike


class Result:
    """A job's output, and the means to replay it.

    Attributes:
        source: Where each cell came from.
        seed: The seed that gives this result again.
        stats: Settings chosen, seam costs and work counters.
        profile: The input's ICC profile, if it had one.
    """

    def __init__(
        self,
        exemplars: Exemplars,
        source: SourceMap,
        run: Run,
        stats: dict[str, Any],
        array: Array | None = None,
    ) -> None:
        self._array = source._render(exemplars.first, run.workers) if array is None else array
        self.source = source
        self.seed = run.seed
        self.stats = stats
        self.profile = exemplars.profile
        self._workers = run.workers
        self._inputs = tuple(path.resolve() for path in exemplars.files)
        self._crops = exemplars.crops
        self._materials = None if exemplars.material is None else exemplars

    @property
    def array(self) -> Array:
        """The output, with the input's type, range and channels. For a material, its albedo."""
        return self._array

    @cached_property
    def material(self) -> Material | None:
        """Every map of the output, if the input was a material."""
        if self._materials is None or self._materials.material is None:
            return None
        first, *others = self._materials.layers
        maps = {n: self.source._render(self._materials.layers[n], self._workers) for n in others}
        return self._materials.material.with_maps({first: self.array, **maps})

    def apply(self, other: object, kind: str = "color") -> Any:
        """Replay the synthesis on an aligned map or Material. See `SourceMap.apply`."""
        if self._crops:
            given = open_exemplars(other, 2, "other", one_of(kind, "kind", KINDS), whole=True)
            other = given.cut_to(self._crops)
        return self.source.apply(other, kind, workers=self._workers)

    def save(self, path: PathLike) -> None:
        """Write the output by the path's extension. A material goes into a folder, and a volume
        into a TIFF stack or an NPY file.
        """
        target = as_path(path)
        if self._materials is not None and is_folder_name(target) and self.material is not None:
            self.material.save(check_output(target, self._inputs, folder=True))
            return
        if len(self.source.shape) == 3:
            write_stack(check_output(target, self._inputs), self.array)
            return
        if len(self.source.shape) != 2 and target.suffix.lower() != ".npy":
            raise InputError(f"cannot write {target}: the result is not an image; use .npy")
        write_image(check_output(target, self._inputs), self.array, profile=self.profile)

    def explain(self) -> Array:
        """An RGB picture of the output with its seams, beside the job's diagnostics."""
        return drawing.explain(self.array, self.source, self.stats)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.array, dtype) if copy else np.asarray(self.array, dtype)

    def __repr__(self) -> str:
        return f"Result(shape={self.array.shape}, dtype={self.array.dtype}, seed={self.seed})"

    def _repr_png_(self) -> bytes:
        from texsynx.io.image.pillow import encode

        return encode(drawing.for_display(self.array, len(self.source.shape)), ".png")


def is_folder_name(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() not in FORMATS
