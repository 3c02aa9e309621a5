"""Which inputs a batch has, and where each one's output goes."""

import dataclasses
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from texsynx.cli.arguments import Running, find
from texsynx.cli.outputs import BESIDE
from texsynx.exemplar.map_names import role_of
from texsynx.io.image import tiled
from texsynx.io.image.formats import FORMATS
from texsynx.results.result import is_folder_name
from texsynx.support.errors import InputError

_NAME = "{name}"
_CLIPS = (".mp4", ".mov", ".webm", ".gif")
_SIDE_OUTPUTS = ("preview", "explain", "save_map", "save_masks", "save_model")
# What folders of pictures hold beside them.
_NOT_INPUTS = (
    ".txt",
    ".md",
    ".pdf",
    ".xml",
    ".xmp",
    ".json",
    ".ini",
    ".db",
    ".url",
    ".aae",
    ".thm",
)


class Task(NamedTuple):
    source: str
    output: Path
    command: Callable[..., None]
    values: list[Any]
    options: dict[str, Any]


def output_of(options: dict[str, Any]) -> Path | None:
    output: Path | None = _flattened(options).get("output")
    return output


def running_of(options: dict[str, Any]) -> Running:
    running: Running = options.get("running", Running())
    return running


def is_written(output: Path) -> bool:
    if tiled.is_zarr(output) and tiled.unfinished_recipe(output):
        return False
    return any(output.iterdir()) if output.is_dir() else output.exists()


def is_batch(
    inputs: list[str], output: Path | None, kind: str, each: bool, joins: bool, has_maps: bool
) -> bool:
    """A command that `joins` several inputs into one result does so if that can be written."""
    if each or _NAME in str(output) or (len(inputs) > 1 and not joins):
        return True
    if output is None or has_maps or any(find(name).is_dir() for name in inputs):
        return False
    is_folder = output.is_dir() if len(inputs) == 1 else _is_folder(output)
    return is_folder and (kind == "picture" or len(inputs) > 1)


def pair_up(
    inputs: list[str], output: Path | None, kind: str, each: bool
) -> list[tuple[str, Path]]:
    if output is None or not (_NAME in str(output) or _is_folder(output)):
        raise InputError(
            f"for several inputs, -o must be a folder or a pattern such as out/{_NAME}.png"
        )
    sources = [entry for name in inputs for entry in _entries(name, each, len(inputs) > 1, output)]
    if not sources:
        raise InputError(f"{inputs[0]} holds no files; give a folder of pictures or clips")
    if _NAME in str(output):
        return [(source, _named(output, source)) for source in sources]
    return [
        (source, output / (_name_of(source) + _extension(find(source), kind))) for source in sources
    ]


def task_for(
    command: Callable[..., None],
    values: list[Any],
    options: dict[str, Any],
    source: str,
    output: Path,
) -> Task:
    """Every path and text takes the input's name in place of {name}."""
    for key, path in _flattened(options).items():
        if (
            key in _SIDE_OUTPUTS
            and path is not None
            and _NAME not in str(path)
            and str(path) != BESIDE
        ):
            option = "--" + key.replace("_", "-")
            raise InputError(f"in a batch, {option} needs a file for each input; put {_NAME} in it")

    def named(key: str, value: Any) -> Any:
        return output if key == "output" else _named(value, source)

    return Task(
        source, output, command, changed("input", values, named), changed("", options, named)
    )


def check_tasks(tasks: list[Task]) -> None:
    """Refuse a batch that would overwrite its own work or inputs, and make its folders."""
    counts, sources = (
        Counter(task.output.resolve() for task in tasks),
        {find(task.source).resolve() for task in tasks},
    )
    for task in tasks:
        if counts[task.output.resolve()] > 1:
            raise InputError(f"two inputs would both be written to {task.output}; rename one")
        if task.output.resolve() in sources:
            raise InputError(
                f"cannot write {task.output}: it is one of the inputs; choose another folder"
            )
    for task in tasks:
        sides = [
            path for key, path in _flattened(task.options).items() if key in _SIDE_OUTPUTS and path
        ]
        for folder in {path.parent for path in (task.output, *sides)} - {task.output}:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


def changed(key: str, value: Any, change: Callable[[str, Any], Any]) -> Any:
    """A copy of some arguments, in which `change` has seen each value with its option's name."""
    if isinstance(value, dict):
        return {name: changed(name, each, change) for name, each in value.items()}
    if isinstance(value, list):
        return [changed(key, each, change) for each in value]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.replace(value, **changed(key, vars(value), change))
    return change(key, value)


def _flattened(options: dict[str, Any]) -> dict[str, Any]:
    return options | (vars(options["outputs"]) if "outputs" in options else {})


def _is_folder(output: Path) -> bool:
    return output.is_dir() or (is_folder_name(output) and not output.suffix[1:2].isalpha())


def _name_of(source: str) -> str:
    path = find(source).absolute()
    return path.resolve().name if path.is_dir() else path.stem


def _named(value: Any, source: str) -> Any:
    if isinstance(value, str | Path) and str(value) != source:
        return type(value)(str(value).replace(_NAME, _name_of(source)))
    return value


def _extension(source: Path, kind: str) -> str:
    if kind not in ("picture", "clip"):
        return kind
    if source.is_dir():
        return ""
    written, usual = (FORMATS, ".png") if kind == "picture" else (_CLIPS, ".mp4")
    return source.suffix if source.suffix.lower() in written else usual


def _entries(name: str, each: bool, among_others: bool, output: Path) -> Iterator[str]:
    """With `each`, what a folder holds. One of several that has a normal map is one material."""
    folder = Path(name)
    if not (each and folder.is_dir()):
        yield name
        return
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    if among_others and any(path.is_file() and role_of(path.stem) == "normal" for path in paths):
        yield name
        return
    for path in paths:
        holds_outputs = output.resolve().is_relative_to(path.resolve())
        if path.suffix.lower() not in _NOT_INPUTS and not holds_outputs:
            yield str(path)
