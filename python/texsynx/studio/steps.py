"""A result as a chain of steps, each of which is both a call and the command that equals it.

A step's key is a hash of all that decides its value, so what two requests share is made once.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol


class Work(Protocol):
    def value(self, step: "Step") -> Any: ...

    def report(self, done: float) -> None: ...


@dataclass(frozen=True, eq=False)
class Step:
    key: str
    make: Callable[[Work], Any]
    inputs: tuple["Step", ...] = ()
    name: str = ""
    """What commands call its file."""
    words: tuple["Word", ...] = ()
    """The command that writes it, without `texsynx` and `-o`. A mask or an upload has none."""


class SourceMapOf(NamedTuple):
    """In a command: the file that an earlier one wrote with --save-map."""

    step: Step


Word = str | Step | SourceMapOf


def derived(settings: object, make: Callable[[Work], Any], *inputs: Step, name: str = "") -> Step:
    """`settings` has a repr that tells this use of the inputs from any other."""
    return Step(_hash([settings, *(step.key for step in inputs)]), make, inputs, name)


def command(name: str, words: Sequence[Word], make: Callable[[Work], Any]) -> Step:
    plain = [word.step if isinstance(word, SourceMapOf) else word for word in words]
    key = _hash([word.key if isinstance(word, Step) else word for word in plain])
    inputs = tuple(word for word in plain if isinstance(word, Step))
    return Step(key, make, inputs, name, tuple(words))


def given(key: str, path: Path, name: str) -> Step:
    return Step(key, lambda _: path, name=name)


def in_order(last: Iterable[Step], skip: Callable[[Step], bool] = lambda _: False) -> list[Step]:
    """These steps and all that they need, each after its inputs."""
    found: dict[str, Step] = {}

    def visit(step: Step) -> None:
        if step.key not in found and not skip(step):
            for earlier in step.inputs:
                visit(earlier)
            found[step.key] = step

    for step in last:
        visit(step)
    return list(found.values())


def _hash(parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
