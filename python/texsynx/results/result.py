"""What a job on a grid returns.

The result of a job that evened its exemplars' light.
"""

import copy
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from texsynx.exemplar.evening import Evening, is_like
from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.material import Material
from texsynx.exemplar.opening import open_exemplars
from texsynx.exemplar.posing import pose
from texsynx.imaging.channels import KINDS
from texsynx.io.files import as_path, check_output
from texsynx.io.image.formats import FORMATS
from texsynx.io.image.images import write_image, write_stack
from texsynx.io.image.masks import as_mask
from texsynx.io.image.metadata import Metadata
from texsynx.io.image.picture import Picture
from texsynx.results import drawing
from texsynx.results.index_map import IndexMap
from texsynx.results.leveling import find_levels
from texsynx.results.redoing import Draft
from texsynx.results.source_map import SourceMap
from texsynx.support.checks import Array, one_of
from texsynx.support.errors import InputError
from texsynx.support.run import Progress, Run, start_run
from texsynx.support.types import MaskLike, PathLike, Seed, TexturesLike


class Result:
    """A job's output, and the means to replay it.

    Attributes
    ----------
    source : SourceMap
        Where each cell came from.
    material : Material or None
        Every map of the output, if the input was a material, or None.
    seed
        The seed that gives this result again.
    stats : dict[str, Any]
        Settings chosen, seam costs and work counters.
    profile
        The input's ICC profile, if it had one.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")
    >>> result = tx.synthesize(gravel, (64, 64), rng=1)
    >>> result.apply(gravel > 128, kind="label").dtype
    dtype('bool')
    """

    material: Material | None = None
    _metadata = Metadata()

    def __init__(
        self,
        exemplars: Exemplars,
        source: SourceMap,
        run: Run,
        stats: dict[str, Any],
        array: Array | None = None,
        *,
        same_picture: bool = False,
    ) -> None:
        """If it is the `same_picture`, changed, it keeps all the input's metadata."""
        self._array = source._render(exemplars.first, run.workers) if array is None else array
        self.source = source
        self.seed = run.seed
        self.stats = stats
        kept = (lambda metadata: metadata) if same_picture else Metadata.for_new_picture
        picture = Picture(self._array, exemplars.profile, kept(exemplars.metadata))
        _, self.profile, self._metadata = picture.as_kind(exemplars.first.kind)
        self._workers = run.workers
        self._inputs = tuple(path.resolve() for path in exemplars.files)
        self._crops = exemplars.crops
        self._exemplars = exemplars
        self._redo_cache: dict[str, Any] = {}
        if exemplars.material is not None:
            first, *others = exemplars.layers
            maps = {name: source._render(exemplars.layers[name], run.workers) for name in others}
            made = exemplars.material.with_maps({first: self._array, **maps})
            self.material = made._with_metadata(kept)

    @property
    def array(self) -> Array:
        """The output, with the input's type, range and channels. For a material, its albedo."""
        return self._array

    def apply(self, other: TexturesLike, kind: str = "color") -> Any:
        """Replay the synthesis on an aligned map or Material. See `SourceMap.apply`."""
        if self._crops:
            given = open_exemplars(other, 2, "other", one_of(kind, "kind", KINDS), whole=True)
            other = given.cut_to(self._crops)
        return self.source.apply(other, kind, workers=self._workers)

    def redo(
        self,
        mask: MaskLike,
        *,
        rng: Seed = None,
        workers: int | None = None,
        progress: Progress = False,
    ) -> "Result":
        """Make the masked part again from other sources. Every other cell is kept bit for bit.

        Parameters
        ----------
        mask : MaskLike
            Of the output's size. White or True marks what to make again. Leave a margin around a
            flaw: the new seams run through the mask's rim.
        rng, workers, progress
            A seed or a Generator; the number of threads, by default all usable cores; and True for
            a bar, or a function that takes the share done.

        Returns
        -------
        Result
            A new result, which tiles, replays, saves and can be redone as this one does.

        Raises
        ------
        InputError
            The result is a clip or a solid, or follows a picture, as a transfer does.

        Examples
        --------
        >>> import numpy as np
        >>> import texsynx as tx
        >>> result = tx.synthesize(tx.samples.load("gravel"), (96, 96), tileable=True, rng=1)
        >>> spot = np.zeros((96, 96), bool)
        >>> spot[:30, 20:50] = True
        >>> np.array_equal(result.redo(spot, rng=2).array[~spot], result.array[~spot])
        True
        """
        self.source._redo_module()  # a kind that has none says why
        marked, layers = as_mask(mask, self.source.shape, "mask"), self._exemplars.layers
        redone, material = copy.copy(self), self.material
        maps = [self.array] if material is None else [material[name] for name in layers]
        with start_run(rng, workers, progress, "Redoing") as run:
            draft = Draft.of(self.source, self._exemplars, maps, self._redo_cache)
            if marked.any():
                redone.stats = draft.redo(marked, run)
                redone.source, redone.seed = draft.source, run.seed
            else:
                warnings.warn("mask marks nothing; white is what gets redone", stacklevel=2)
        made = {name: layer.restore(draft.cells[name]) for name, layer in layers.items()}
        redone._array = next(iter(made.values()))
        redone.material = None if material is None else material.with_maps(made)
        return redone

    def save(self, path: PathLike) -> None:
        """Write the output by the path's extension. A material goes into a folder, and a volume
        into a TIFF stack or an NPY file.
        """
        target = as_path(path)
        if self.material is not None and is_folder_name(target):
            self.material.save(check_output(target, self._inputs, folder=True))
        elif len(self.source.shape) == 3:
            write_stack(check_output(target, self._inputs), self.array, self.profile)
        elif len(self.source.shape) == 2 or target.suffix.lower() == ".npy":
            write_image(check_output(target, self._inputs), self)
        else:
            raise InputError(f"cannot write {target}: the result is not an image; use .npy")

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


def replayed(
    source: SourceMap, inputs: Exemplars, workers: int | None, *, same_picture: bool = False
) -> Result:
    """The result that a saved map gives on these exemplars."""
    if inputs.shapes != list(source.exemplar_shapes):
        inputs = inputs.cropped()
    source._require_aligned(inputs, "the input")
    with start_run(0, workers, False, "Replaying") as run:
        return Result(inputs, source, run, {}, same_picture=same_picture)


def evened_result(
    evening: Evening,
    source: IndexMap,
    run: Run,
    stats: dict[str, Any],
    array: Array | None = None,
    *,
    same_picture: bool = False,
) -> Result:
    """`source` was made from the evened exemplars. The result replays on the given ones."""
    exemplars, given, lights, setting = evening
    if array is None and (lights or (setting == "auto" and given.prepared)):
        source = replace(source, levels=_levels_of(source, exemplars.first, run.workers))
        array = source._render(exemplars.first, run.workers)
    source = replace(source, lights=lights, even_lighting=setting is True)
    evened = setting is True or bool(lights)
    return Result(
        given, source, run, stats | {"even_lighting": evened}, array, same_picture=same_picture
    )


def _levels_of(source: IndexMap, layer: Layer, workers: int) -> Array | None:
    """Only a map that blends patches has seams to level."""
    if source.blend.kind == "none" or not (is_like(layer, 1) or is_like(layer, 3)):
        return None
    atlas, side = source.atlas, min(min(shape) for shape in source.exemplar_shapes)
    cells = atlas.assemble(pose(atlas, layer.maps, layer.kind, False, workers))
    return find_levels(cells, atlas.usable, source.index, source.wrap, source.frozen, side, workers)
