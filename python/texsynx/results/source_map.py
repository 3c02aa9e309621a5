"""Where each output cell came from, and how neighboring sources blend."""

from abc import ABC, abstractmethod
from typing import Any

from texsynx.exemplar.exemplars import Exemplars, Layer
from texsynx.exemplar.opening import open_exemplars
from texsynx.imaging.channels import KINDS
from texsynx.results import archive
from texsynx.support.checks import Array, Shape, one_of
from texsynx.support.errors import InputError
from texsynx.support.run import count_workers
from texsynx.support.types import PathLike, TexturesLike

NO_REDO_OF_CLIPS = (
    "a clip cannot be redone in part, as each frame depends on the others; make it again "
    "with another seed, or use video.inpaint"
)


class SourceMap(ABC):
    """A synthesis that can be replayed on any map aligned with its exemplar.

    Get one from `Result.source` or `SourceMap.load`.

    Examples
    --------
    >>> import texsynx as tx
    >>> source = tx.synthesize(tx.samples.load("gravel"), (64, 96), rng=1).source
    >>> source.coordinates().shape
    (64, 96, 2)
    """

    def __init_subclass__(cls, marker: str | None = None) -> None:
        """Each kind names the entry that marks its files."""
        if marker is not None:
            archive.readers[marker] = cls._from_entries

    @property
    @abstractmethod
    def shape(self) -> Shape:
        """The output's grid."""

    @property
    def tileable(self) -> tuple[bool, ...]:
        """Whether the output wraps around, for each axis."""
        return (False,) * len(self.shape)

    @property
    @abstractmethod
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        """The grid of each exemplar."""

    def apply(self, other: TexturesLike, kind: str = "color", *, workers: int | None = None) -> Any:
        """Replay the synthesis on another map.

        Parameters
        ----------
        other : TexturesLike
            An array, file, folder or Material of the exemplar's size. If there were several
            exemplars, a list with one for each.
        kind : str
            "color" blends, and evens the lighting if the job did. "data" only blends. "normal_gl"
            and "normal_dx" turn the vectors with each patch. "label" never blends. A Material knows
            the kind of each of its maps.
        workers : int or None
            Threads to use; all usable cores by default.

        Returns
        -------
        Any
            An array of the same type and channels, or a Material.
        """
        axes = len(self.exemplar_shapes[0])
        maps = open_exemplars(other, axes, "other", one_of(kind, "kind", KINDS), whole=True)
        if maps.shapes != list(self.exemplar_shapes):
            maps = maps.cropped()
        if maps.material is not None and axes != len(self.shape):
            raise InputError("other is a material, which holds images; replay one map at a time")
        self._require_aligned(maps, "other")
        threads = count_workers(workers)
        made = {name: self._render(layer, threads) for name, layer in maps.layers.items()}
        return made["other"] if maps.material is None else maps.material.with_maps(made)

    @abstractmethod
    def coordinates(self) -> Array:
        """(*shape, axes) float32: where each cell lies in its exemplar, or NaN if it is empty."""

    @abstractmethod
    def exemplar_numbers(self) -> Array:
        """Which exemplar each cell came from, or -1 if it is empty."""

    @abstractmethod
    def seams(self) -> Array:
        """True where the next cell along some axis comes from another patch."""

    def save(self, path: PathLike) -> None:
        """Write an .npz file that every later release can open."""
        archive.write(path, self._entries())

    @classmethod
    def load(cls, path: PathLike) -> "SourceMap":
        """Open a file that `save` wrote."""
        source: SourceMap = archive.read(path)
        return source

    def __repr__(self) -> str:
        return f"SourceMap({self.shape} from {_listed(self.exemplar_shapes)})"

    @abstractmethod
    def _entries(self) -> archive.Entries:
        """What `save` writes."""

    @classmethod
    @abstractmethod
    def _from_entries(cls, arrays: archive.Entries) -> "SourceMap":
        """The map that these entries hold. Any of them may be damaged."""

    @abstractmethod
    def _render(self, layer: Layer, workers: int) -> Array:
        """The output for one map of each exemplar."""

    def _redo_module(self) -> str:
        """The job that makes part of this kind of map again; see results/redoing.py."""
        raise InputError(NO_REDO_OF_CLIPS)

    def _require_aligned(self, maps: Exemplars, name: str) -> None:
        if tuple(maps.shapes) != self.exemplar_shapes:
            raise InputError(
                f"{name} has shape {_listed(maps.shapes)}, but the exemplar had "
                f"{_listed(self.exemplar_shapes)}; give maps that are aligned with it"
            )


def _listed(shapes: Any) -> str:
    return " and ".join(str(shape) for shape in shapes)
