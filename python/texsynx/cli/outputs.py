"""Checks every output path before the work starts, and writes them all after it."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from cyclopts import Parameter

from texsynx.cli.arguments import OutputPath, Running
from texsynx.exemplar.exemplars import Exemplars
from texsynx.io.files import check_output, together
from texsynx.io.image.formats import format_for
from texsynx.io.image.images import write_image, write_picture
from texsynx.results import drawing
from texsynx.results.result import Result, is_folder_name
from texsynx.support.checks import Shape
from texsynx.support.errors import InputError

# Stands for the file name that was left out after --preview or --explain.
BESIDE = "<beside the output>"


def name_bare_pictures(tokens: Sequence[str]) -> list[str]:
    """Let --preview and --explain go without a file name."""
    return [
        f"{token}={BESIDE}" if token in ("--preview", "--explain") and after[:1] == "-" else token
        for token, after in itertools.pairwise([*tokens, "-"])
    ]


def picture_beside(path: Path | None, output: Path, option: str) -> Path | None:
    if path is None or str(path) != BESIDE:
        return path
    return output.absolute().parent / f"{output.absolute().stem}_{option}.png"


def check_all(
    outputs: Iterable[Path | None],
    inputs: Iterable[Path | None],
    *,
    pictures: Iterable[Path | None] = (),
) -> None:
    """Refuse names that cannot be written, that repeat, or that would replace an input."""
    drawn, sources = list(filter(None, pictures)), list(filter(None, inputs))
    for path in drawn:
        format_for(path, (1, 1, 3))
    paths = [*filter(None, outputs), *drawn]
    _require_distinct(paths)
    for path in paths:
        check_output(path, sources)


def _require_distinct(paths: Sequence[Path]) -> None:
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("two outputs have the same name; give each its own")


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class Outputs:
    output: OutputPath
    """The file to write, or the folder for a material."""
    preview: Path | None = None
    """Also write the output tiled 2x2, to this file or beside the output."""
    explain: Path | None = None
    """Also draw the seams and source regions, to this file or beside the output."""
    save_map: Path | None = None
    """Also save the source map (.npz), for synth --replay."""

    def check(self, inputs: Exemplars, others: Iterable[Path | None], shape: Shape) -> None:
        """Refuse any path that cannot be written, or that would replace an input."""
        sources = [*inputs.files, *filter(None, others)]
        sources += [file for path in sources if path.is_dir() for file in path.iterdir()]
        maps = self._map_files(inputs)
        for name, path in maps.items():
            format_for(path, (*shape, inputs.layers[name].maps[0].shape[-1]))
        pictures = list(filter(None, map(self._picture_file, ("preview", "explain"))))
        for path in pictures:
            format_for(path, (*shape, 3))
        paths = [*maps.values(), *pictures, *filter(None, [self.save_map])]
        _require_distinct(paths)
        if self._is_folder(inputs):
            check_output(self.output, sources, folder=True)
            paths = [path for path in paths if self.output.exists() or path.parent != self.output]
        for path in paths:
            check_output(path, sources)

    def write(self, result: Result, inputs: Exemplars, *, quiet: bool) -> None:
        with together():
            self._write_files(result, inputs)
        if not quiet:
            Running().say_roles(inputs)
            height, width = result.source.shape
            is_random = {"patches", "passes", "holes"} & set(result.stats)
            seed = f", seed {result.seed}" if is_random else ""
            Running().say(f"Wrote {self.output} ({width}x{height}{seed})")

    def _write_files(self, result: Result, inputs: Exemplars) -> None:
        if self._is_folder(inputs):
            result.save(self.output)
        elif result.material is None:
            write_image(self.output, result)
        else:
            for name, path in self._map_files(inputs).items():
                write_picture(path, result.material.picture_of(name), result._workers)
        if preview := self._picture_file("preview"):
            tiled = np.tile(drawing.for_display(result.array, 2), (2, 2, 1))
            is_color = result.array.shape[2:] in ((3,), (4,))
            write_image(preview, tiled, profile=result.profile if is_color else None)
        if explain := self._picture_file("explain"):
            write_image(explain, result.explain())
        if self.save_map:
            result.source.save(self.save_map)

    def _is_folder(self, inputs: Exemplars) -> bool:
        return inputs.material is not None and is_folder_name(self.output)

    def _map_files(self, inputs: Exemplars) -> dict[str, Path]:
        """The file for each map. Beside a single output file, the others keep their formats."""
        first, *rest = inputs.layers
        files = {} if inputs.material is None else inputs.material.files
        if self._is_folder(inputs):
            return {name: self.output / file for name, file in files.items()}
        return {first: self.output} | {
            name: self.output.with_name(f"{self.output.stem}_{name}{Path(files[name]).suffix}")
            for name in rest
        }

    def _picture_file(self, option: str) -> Path | None:
        return picture_beside(getattr(self, option), self.output, option)
