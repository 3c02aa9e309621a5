"""What a task is given, and what it returns."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from texsynx.studio.export import Output
from texsynx.studio.files import File, Files
from texsynx.studio.steps import Step

View = dict[str, Any]
"""What the page is sent, by name: steps that give pictures or facts, and plain facts."""

# A preview that is reduced by less than this would take almost as long as the result.
WORTH_PREVIEWING = 0.7

_FORMATS = {".png": "PNG", ".tif": "TIFF", ".exr": "OpenEXR", ".jpg": "JPEG"}


class Context(NamedTuple):
    files: Files
    is_made: Callable[[Step], bool]
    folder: Path
    """For temporary files."""


class Plan(NamedTuple):
    view: View
    preview: View | None
    outputs: dict[str, Output]
    """By format. The first is the default."""


def picture_outputs(result: Step, source: File, what: str) -> dict[str, Output]:
    """The default format holds the source's full depth."""
    endings = sorted(_FORMATS, key=lambda ending: ending != source.ending)
    stem = source.output_stem(what)
    return {ending[1:]: Output(_FORMATS[ending], result, stem + ending) for ending in endings}
