"""What the public functions take, under names that an editor shows."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

from numpy.typing import ArrayLike

if TYPE_CHECKING:
    import numpy as np
    from PIL.Image import Image

    from texsynx.exemplar.exemplars import Exemplars
    from texsynx.exemplar.material import Material
    from texsynx.io.video.reading import Video

PathLike: TypeAlias = str | os.PathLike[str]

ImageLike: TypeAlias = Union[ArrayLike, PathLike, "Image"]
"""An array, an image file, a Pillow image, a result or a prepared photograph."""
MaskLike: TypeAlias = ImageLike
"""An image in which True or white marks a pixel."""
TextureLike: TypeAlias = Union[ImageLike, "Material", "Exemplars"]
"""An image, a `Material` or a material's folder."""
TexturesLike: TypeAlias = TextureLike | Sequence[TextureLike]
MasksLike: TypeAlias = MaskLike | Sequence[MaskLike | None]
"""A mask, or a list with a mask or None for each exemplar."""
ClipLike: TypeAlias = Union[ArrayLike, PathLike, "Video"]
"""A (frames, height, width[, channels]) array, a video file or a folder of frames."""
FieldLike: TypeAlias = ArrayLike | PathLike
"""A (height, width, 2) array of (dx, dy), or a .flo or .npy file."""
Seed: TypeAlias = Union[int, "np.random.Generator", None]
