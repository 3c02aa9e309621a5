"""texsynx info"""

from texsynx import samples
from texsynx.kernels.build import build_info


def info() -> None:
    """Print the version, the build and the bundled samples."""
    for name, value in {**build_info(), "samples": samples.names()}.items():
        print(f"{name}: {', '.join(value) if isinstance(value, list) else value}")
