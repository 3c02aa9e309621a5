"""The focal length, from the user or from a file's EXIF data."""

import contextlib
import math
import warnings
from pathlib import Path

from texsynx.photo.geometry.camera import Lens
from texsynx.support.checks import Shape, real_number

_EXIF_DIRECTORY, _FOCAL_LENGTH_35MM, _WIDTH, _HEIGHT = 0x8769, 0xA405, 0xA002, 0xA003
_FILM_DIAGONAL = math.hypot(36, 24)
_SHORTEST, _LONGEST = 5, 2000
# How far a stated focal length may be off: it is rounded, and changes with focus.
_STATED_DOUBT = 0.04


def lens_of(photo: object, shape: Shape, focal_length: float | None) -> Lens:
    """What is known of the lens that took a file or a Pillow image."""
    if focal_length is None:
        focal_length = _from_exif(photo, shape)
    if focal_length is None:
        return Lens()
    millimeters = real_number(focal_length, "focal_length", _SHORTEST, _LONGEST)
    return Lens(millimeters / _FILM_DIAGONAL * math.hypot(*shape) / max(shape), _STATED_DOUBT)


def _from_exif(photo: object, shape: Shape) -> float | None:
    from PIL import Image

    # The pixels are read already. Data that is missing or damaged only leaves the lens unknown.
    with contextlib.suppress(Exception), warnings.catch_warnings(), contextlib.ExitStack() as stack:
        warnings.simplefilter("ignore")
        if isinstance(photo, Path):
            photo = stack.enter_context(Image.open(photo, formats=("JPEG", "PNG", "WEBP", "TIFF")))
        if not isinstance(photo, Image.Image):
            return None
        tags = photo.getexif().get_ifd(_EXIF_DIRECTORY)
        taken = (tags.get(_HEIGHT) or shape[0], tags.get(_WIDTH) or shape[1])
        cropped = abs(max(taken) / min(taken) * min(shape) / max(shape) - 1) > 0.02
        millimeters = float(tags[_FOCAL_LENGTH_35MM])
        return millimeters if _SHORTEST <= millimeters <= _LONGEST and not cropped else None
    return None
