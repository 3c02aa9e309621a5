"""What this installation was built with."""

from typing import Any

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import core_errors
from texsynx.support.run import count_workers


def version() -> str:
    from importlib import metadata

    return metadata.version("texsynx")


def build_info() -> dict[str, Any]:
    """The versions, the compiler, the SIMD path in use and the default number of workers.

    Returns
    -------
    dict[str, Any]
        "version", "python", "numpy", "platform", "compiler", "simd", "simd_available" and
        "workers".

    Examples
    --------
    >>> import texsynx as tx
    >>> info = tx.build_info()
    >>> info["simd"] in info["simd_available"]
    True
    """
    import platform

    with core_errors():
        return {
            "version": version(),
            "python": platform.python_version(),
            "numpy": np.__version__,
            "platform": f"{platform.system()} {platform.machine()}",
            "compiler": _core.compiler(),
            "simd": _core.simd_name(),
            "simd_available": _core.available_simd_names(),
            "workers": count_workers(None),
        }
