"""Checked reading of the JSON that the page sends."""

from typing import Any

import texsynx as tx

Point = tuple[float, float]

# Far beyond any picture, and well within what Pillow can draw.
FARTHEST = 1 << 18


class Fields:
    def __init__(self, data: object) -> None:
        if not isinstance(data, dict):
            raise tx.InputError("the request must be a JSON object")
        self._data: dict[str, Any] = data

    def has(self, name: str) -> bool:
        return self._data.get(name) is not None

    def flag(self, name: str) -> bool:
        return self._data.get(name) is True

    def text(self, name: str) -> str:
        if not isinstance(value := self._data.get(name), str):
            raise tx.InputError(f"{name} must be text")
        return value

    def choice(self, name: str, *choices: str) -> str:
        """The first choice is the default."""
        value = self.text(name) if self.has(name) else choices[0]
        if value not in choices:
            raise tx.InputError(f"{name} must be one of {', '.join(choices)}")
        return value

    def number(self, name: str, low: float, high: float) -> float:
        return _number(self._data.get(name), name, low, high)

    def whole(self, name: str, low: int, high: int) -> int:
        return round(self.number(name, low, high))

    def seed(self) -> int:
        return self.whole("seed", 0, 1 << 32)

    def part(self, name: str) -> "Fields":
        return Fields(self._data.get(name))

    def parts(self, name: str, most: int | None = None) -> list["Fields"]:
        items = self._list(name)
        if most is not None and len(items) > most:
            raise tx.LimitError(
                f"the studio keeps at most {most} {name}; export the result, and open it to go on"
            )
        return [Fields(item) for item in items]

    def points(self, name: str) -> list[Point]:
        items = self._list(name)
        if not all(isinstance(item, list) and len(item) == 2 for item in items):
            raise tx.InputError(f"{name} must be a list of [x, y]")
        return [(_number(x, name), _number(y, name)) for x, y in items]

    def _list(self, name: str) -> list[Any]:
        if not isinstance(items := self._data.get(name, []), list):
            raise tx.InputError(f"{name} must be a list")
        return items


def _number(value: object, name: str, low: float = -FARTHEST, high: float = FARTHEST) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise tx.InputError(f"{name} must be a number from {low:g} to {high:g}")
    return float(value)
