"""Checks on plain arguments. Each returns the value in one standard form."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from texsynx.support.errors import InputError

Array = NDArray[Any]
Shape = tuple[int, ...]


def whole_number(value: object, name: str, least: float = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    _check_range(int(value), name, least, most)
    return int(value)


def real_number(value: object, name: str, least: float = 0, most: float = math.inf) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    _check_range(float(value), name, least, most)
    return float(value)


def _check_range(value: float, name: str, least: float, most: float) -> None:
    if not least <= value <= most:
        allowed = f"at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"{name} must be {allowed}, not {value}")


def flag(value: object, name: str) -> bool:
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def one_of(value: object, name: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def per_axis(value: Any, name: str, axes: int) -> list[Any]:
    """One value for all axes, or one for each."""
    if not is_list(value):
        return [value] * axes
    if len(value) != axes:
        raise InputError(
            f"{name} has {len(value)} values; give one, or one for each of {axes} axes"
        )
    return list(value)


def axis_flags(value: object, name: str, axes: int) -> tuple[bool, ...]:
    return tuple(flag(item, name) for item in per_axis(value, name, axes))


def grid_shape(value: Any, name: str = "shape") -> Shape:
    if not is_list(value) or not 1 <= len(value) <= 3:
        raise InputError(f"{name} must hold 1 to 3 lengths, such as (height, width), not {value!r}")
    return tuple(whole_number(length, f"each length in {name}", 1) for length in value)


def numeric_array(value: object, name: str) -> Array:
    """An array of booleans, integers or floats, not copied if it already is one."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from error
    if array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be an array of real numbers, not {type(value).__name__} of {array.dtype}"
        )
    return array


def wrapping(tileable: object, shape: Shape) -> tuple[bool, ...]:
    """Whether each axis wraps. One of length 1 has nothing to wrap."""
    flags = axis_flags(tileable, "tileable", len(shape))
    return tuple(wraps and length > 1 for wraps, length in zip(flags, shape, strict=True))
