"""Imports the packages that only some features need."""

import importlib
from typing import Any

from texsynx.support.errors import InputError


def need(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs the {module} package: pip install "texsynx[{extra}]"'
        ) from error
