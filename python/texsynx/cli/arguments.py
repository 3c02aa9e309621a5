"""Options that mean the same in every command, and the text forms of sizes and inputs."""

import re
import sys
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from cyclopts import Parameter

from texsynx import samples
from texsynx.exemplar.exemplars import Exemplars
from texsynx.exemplar.material import Material
from texsynx.exemplar.opening import open_exemplars
from texsynx.support.errors import InputError

Axes = Literal["both", "x", "y"]
Blend = Literal["feather", "spline", "none"]
Cost = Literal["gradient", "plain"]
EvenLighting = Annotated[bool | None, Parameter(negative="--no-even-lighting")]
OutputPath = Annotated[Path, Parameter(name=["--output", "-o"])]
Maps = Annotated[list[Path] | None, Parameter(consume_multiple=True)]
Several = Annotated[list[str] | None, Parameter(consume_multiple=True)]

AXIS_FLAGS = {"both": (True, True), "x": (False, True), "y": (True, False)}
_SAMPLE_PREFIX = "sample:"


class Listener(NamedTuple):
    """Takes what a command says, while it is one task of a batch."""

    source: str
    say: Callable[[str], object]
    report: Callable[[float], object]


listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@Parameter(name="*", group="Running")
@dataclass(frozen=True, kw_only=True)
class Running:
    seed: int | None = None
    """Gives the same result again. Random by default."""
    workers: int | None = None
    """Threads to use. All usable cores by default."""
    quiet: bool = False
    """Print only warnings and errors."""

    def keywords(self) -> dict[str, Any]:
        own = listener.get()
        progress = own.report if own else not self.quiet and sys.stderr.isatty()
        return {"rng": self.seed, "workers": self.workers, "progress": progress}

    def say(self, message: str) -> None:
        if self.quiet:
            return
        if own := listener.get():
            own.say(message if message.startswith("Wrote") else f"{own.source}: {message}")
        else:
            print(message, file=sys.stderr)

    def say_roles(self, inputs: Exemplars | None) -> None:
        if inputs is not None and inputs.material is not None:
            self.say(inputs.material.describe())


def parse_size(text: str, option: str = "--size") -> tuple[int, int]:
    """WIDTHxHEIGHT, or one side of a square, as (height, width)."""
    found = re.fullmatch(r"\s*(\d{1,18})\s*(?:[xX,]\s*(\d{1,18})\s*)?", text)
    if found is None or int(found[1]) == 0 or int(found[2] or 1) == 0:
        raise InputError(f"{option} must be like 512 or 512x256 (WIDTHxHEIGHT), not {text!r}")
    return int(found[2] or found[1]), int(found[1])


def find(name: str | Path) -> Path:
    """A path, or the file of a bundled sample written as sample:NAME."""
    text = str(name)
    if text.startswith(_SAMPLE_PREFIX) and not Path(text).exists():
        return samples.path(text.removeprefix(_SAMPLE_PREFIX))
    return Path(text)


def load_inputs(
    names: Sequence[str], maps: Sequence[Path] | None, what: str, kind: str = "color"
) -> Exemplars:
    paths = [find(name) for name in names]
    if not maps:
        return open_exemplars(paths, 2, what, kind, whole=True)
    if len(paths) > 1 or paths[0].is_dir():
        raise InputError("--maps goes with one image; for several materials, give their folders")
    files = (*paths, *maps)
    return replace(open_exemplars(Material(files), 2, what), files=files)


def parse_names(items: Sequence[str] | None) -> list[str]:
    """The words of an option that may be repeated, or hold several with commas."""
    return [name.strip() for item in items or [] for name in item.split(",")]


def parse_numbers(text: str, option: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError as error:
        raise InputError(
            f"{option} must be numbers with commas, such as 1,0.5, not {text!r}"
        ) from error


def parse_whole_numbers(text: str, option: str) -> list[int]:
    if not re.fullmatch(r"\d{1,18}(,\d{1,18})*", text):
        raise InputError(f"{option} must be whole numbers with commas, such as 0,20, not {text!r}")
    return [int(part) for part in text.split(",")]
