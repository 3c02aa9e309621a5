"""Small textures to try things on. CREDITS.md beside them says where each is from."""

from pathlib import Path

from texsynx.io.image.images import read_image
from texsynx.support.checks import Array, one_of

__all__ = ["load", "names", "path"]

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """The bundled samples."""
    return sorted(file.stem for file in _FOLDER.glob("*.png"))


def path(name: str) -> Path:
    """A sample's PNG file."""
    return _FOLDER / f"{one_of(name, 'the sample', names())}.png"


def load(name: str) -> Array:
    """An 8-bit grey or RGB image. `names()` lists them.

    Returns
    -------
    ndarray
        The sample.

    Examples
    --------
    >>> import texsynx as tx
    >>> tx.samples.load("gravel").ndim
    2
    """
    return read_image(path(name))
