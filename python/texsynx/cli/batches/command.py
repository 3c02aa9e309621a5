"""Lets a command that takes one input take several."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_origin

from cyclopts import Parameter

from texsynx.cli.batches import planning
from texsynx.support.errors import InputError

# For each command: the position of the input that varies, and what it writes. That is a picture or
# a clip like its input, or a file with this extension.
BATCHED = {
    "synth": (0, "picture"),
    "tile": (0, "picture"),
    "tileset": (0, ""),
    "prepare": (0, "picture"),
    "inpaint": (0, "picture"),
    "extend": (0, "picture"),
    "upscale": (0, "picture"),
    "transfer": (1, "picture"),
    "analogy": (2, "picture"),
    "material": (0, ""),
    "endless": (0, ".png"),
    "solid": (0, ".tif"),
    "mesh synth": (0, ".glb"),
    "flow": (0, ".mp4"),
    "motion": (0, ".bvh"),
    "loop": (0, "clip"),
    **{
        f"video {part}": (0, "clip")
        for part in ("synth", "play", "sprite", "inpaint", "track", "stylize")
    },
}
_MORE = Annotated[
    str, Parameter(help="More inputs, for a batch. -o is then a folder, or a pattern with {name}.")
]
_SCHEDULER = Annotated[
    str | None,
    Parameter(group="Batches", help="The address of a Dask scheduler that runs a batch."),
]


@Parameter(name="*", group="Batches")
@dataclass(frozen=True, kw_only=True)
class Batch:
    each: bool = False
    """Run once for each input, and for each file or subfolder of an input that is a folder."""
    skip_existing: bool = False
    """Leave out the inputs whose output is there, to resume a batch."""


def batched(command: Callable[..., None], title: str) -> Callable[..., None]:
    if title not in BATCHED:
        return command
    position, kind = BATCHED[title]
    given = inspect.signature(command).parameters
    slots = [each for each in given.values() if each.kind is each.POSITIONAL_ONLY]

    def run(*values: Any, batch: Batch = Batch(), **options: Any) -> None:
        words = [
            str(word)
            for value in values
            if value is not None
            for word in (value if isinstance(value, list) else [value])
        ]
        inputs, fill = _split(words, slots, position)
        output, scheduler = planning.output_of(options), options.get("scheduler")
        joins = _is_list(slots[position])
        if planning.is_batch(inputs, output, kind, batch.each, joins, bool(options.get("maps"))):
            from texsynx.cli.batches.running import run_batch

            options.pop("scheduler", None)
            pairs = planning.pair_up(inputs, output, kind, batch.each)
            tasks = [
                planning.task_for(command, fill([source]), options, source, target)
                for source, target in pairs
            ]
            planning.check_tasks(tasks)
            run_batch(tasks, planning.running_of(options), batch.skip_existing, scheduler)
        elif scheduler is not None and "scheduler" not in given:
            raise InputError("--scheduler spreads a batch; give several inputs, or leave it out")
        elif batch.skip_existing and output is not None and planning.is_written(output):
            planning.running_of(options).say(f"Skipped {output}, which exists")
        else:
            command(
                *fill(inputs), **{name: value for name, value in options.items() if name in given}
            )

    parameter = inspect.Parameter
    more = (
        []
        if any(map(_is_list, slots))
        else [parameter("more", parameter.VAR_POSITIONAL, annotation=_MORE)]
    )
    added = [parameter("batch", parameter.KEYWORD_ONLY, default=Batch(), annotation=Batch)]
    if "scheduler" not in given:
        added.append(
            parameter("scheduler", parameter.KEYWORD_ONLY, default=None, annotation=_SCHEDULER)
        )
    every = [*slots, *more, *list(given.values())[len(slots) :], *added]
    run.__name__, run.__doc__, run.__module__ = (
        command.__name__,
        command.__doc__,
        command.__module__,
    )
    run.__annotations__ = {each.name: each.annotation for each in every}
    run.__dict__["__signature__"] = inspect.Signature(every)
    return run


def _is_list(slot: inspect.Parameter) -> bool:
    return get_origin(slot.annotation) is list


def _split(
    words: list[str], slots: list[inspect.Parameter], position: int
) -> tuple[list[str], Callable[[list[str]], list[Any]]]:
    """The inputs that vary, and a function that gives the positional arguments for some of them."""
    later = slots[position + 1 :]
    stop = position + 1 if any(map(_is_list, later)) else max(len(words) - len(later), position + 1)
    before, inputs, after = words[:position], words[position:stop], words[stop:]

    def fill(chosen: list[str]) -> list[Any]:
        groups = [[word] for word in before] + [chosen] + ([after] if after else [])
        made = []
        for slot, group in zip(slots, groups, strict=False):
            values = [Path(word) if "Path" in str(slot.annotation) else word for word in group]
            made.append(values if _is_list(slot) else values[0])
        return made

    return inputs, fill
