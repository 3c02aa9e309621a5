"""Adapts a method's defaults, which suit images, to a clip."""

from dataclasses import replace
from typing import Any, TypeVar

from texsynx.methods import GraphCut, Neighborhood, Optimization

Options = TypeVar("Options", GraphCut, Neighborhood, Optimization)


def with_defaults(options: Options, **values: Any) -> Options:
    """The options, with these values for the fields that were left at their defaults."""
    kept = {key for key in values if getattr(options, key) != getattr(type(options), key)}
    return replace(options, **{key: values[key] for key in values.keys() - kept})
