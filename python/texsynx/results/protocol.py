"""What every job's result has in common."""

from typing import Any, Protocol, runtime_checkable

from texsynx.support.types import PathLike


@runtime_checkable
class Output(Protocol):
    """A picture, a clip, a textured mesh or a motion that a job made."""

    @property
    def seed(self) -> int | None: ...

    @property
    def stats(self) -> dict[str, Any]: ...

    def save(self, path: PathLike) -> None: ...
