"""Animates a still texture along a flow field."""

from collections.abc import Iterator, Sequence

import numpy as np

from texsynx.algorithms.patch.sizing import require_room
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.opening import open_exemplars, several
from texsynx.exemplar.values import float_copy
from texsynx.flow.advection import advect
from texsynx.imaging.pyramid import Level
from texsynx.io.files import is_path
from texsynx.io.flows import as_field, read_flow
from texsynx.io.image.images import as_picture
from texsynx.io.image.masks import as_mask
from texsynx.methods import Optimization, as_options
from texsynx.results.movie import Movie
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, choose_seed, start_run
from texsynx.support.types import Seed

DEFAULT_STRENGTH = 0.5
# The solver's planes, for each value of a frame.
_WORK_BYTES = 120


class Animation(Movie):
    """A flowing clip. Obstacles are zero, and `stats["energies"]` holds each frame's energy."""


def animate(
    exemplar: object,
    field: object,
    frames: int,
    *,
    obstacles: object = None,
    strength: float = DEFAULT_STRENGTH,
    method: str | Optimization = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Animation:
    """Make a clip in which a texture moves along a field, while its elements keep their shape.

    Args:
        exemplar: An array or an image file.
        field: (height, width, 2) of (dx, dy) in pixels a frame, which also sets the frames' size,
            or a .flo or .npy file. A stack or list of them gives one for each step between frames.
        frames: How many frames to make.
        obstacles: A mask of the cells that hold no texture, or a stack or list with one a frame.
        strength: How firmly frames follow the field, against looking like the exemplar.
        method: "auto", "optimization", or a `texsynx.methods.Optimization`.
        rng: A seed or a Generator.
        workers: Threads to use; all usable cores by default.
        progress: True for a bar, or a function that takes the share done, from 0 to 1.
    """
    job = _Job(exemplar, field, frames, obstacles, strength, method)
    like = job.inputs.first.restore(job.inputs.first.maps[0])
    shape = (job.frames, *job.shape, *like.shape[2:])
    require_memory(
        like.itemsize * np.prod(shape, dtype=object),
        f"a clip of shape {shape}",
        "use fewer frames, or flow.generate",
    )
    clip, energies = np.empty(shape, like.dtype), []
    with start_run(rng, workers, progress, "Animating") as run:
        for number, (frame, energy) in enumerate(job.run(run)):
            clip[number] = frame
            energies.append(energy)
    return Animation(clip, shape[:3], like, run, {"energies": energies})


def generate(
    exemplar: object,
    field: object,
    frames: int,
    *,
    obstacles: object = None,
    strength: float = DEFAULT_STRENGTH,
    method: str | Optimization = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Iterator[Array]:
    """Yield the frames of `animate` one at a time, so that a long clip need not fit in memory."""
    job, seed = _Job(exemplar, field, frames, obstacles, strength, method), choose_seed(rng)

    def stream() -> Iterator[Array]:
        with start_run(seed, workers, progress, "Animating") as run:
            yield from (frame for frame, _ in job.run(run))

    return stream()


class _Job:
    """The checked arguments."""

    def __init__(
        self,
        exemplar: object,
        field: object,
        frames: int,
        obstacles: object,
        strength: float,
        method: object,
    ) -> None:
        self.frames = checks.whole_number(frames, "frames", 1)
        self._strength = checks.real_number(strength, "strength", 0, 1e6)
        options = as_options(method, auto=Optimization)
        if (
            not isinstance(options, Optimization)
            or options.controls
            or options.callback
            or options.start is not None
        ):
            raise InputError(
                'flow takes method="auto", or an Optimization with no start, control or callback'
            )
        self._options = options
        self.inputs = open_exemplars(exemplar, 2, "exemplar")
        if self.inputs.material is not None:
            raise InputError("exemplar is a material; flow animates one image, such as its albedo")
        require_room(self.inputs.shapes, "exemplar")
        self.inputs.require_finite([None] * len(self.inputs.shapes), "exemplar")
        self._fields = load_fields(field, self.frames - 1)
        self.shape: Shape = self._fields[0].shape[:2]
        values = self.shape[0] * self.shape[1] * (self.inputs.first.maps[0].shape[-1] + 1)
        require_memory(
            _WORK_BYTES * values, f"a frame of shape {self.shape}", "use a smaller field"
        )
        self._present = _present(obstacles, self.shape, self.frames)

    def run(self, run: Run) -> Iterator[tuple[Array, float]]:
        shapes, fields, present = self.inputs.shapes, self._fields, self._present
        poses = [(number, np.eye(2)) for number in range(len(shapes))]
        atlas = Atlas.arrange(shapes, [None] * len(shapes), poses, run.workers)
        cells, encoding = float_copy(self.inputs, atlas, False, run.workers)
        steps = (
            (fields[i % len(fields)], present[(i + 1) % len(present)])
            for i in range(self.frames - 1)
        )
        made = advect(
            Level(cells, atlas.usable),
            self.shape,
            present[0],
            steps,
            self._strength,
            self._options,
            run.part(0, 1 / self.frames),
        )
        for number, (x, energy) in enumerate(made):
            frame, mask = np.ascontiguousarray(encoding.decode(x)), present[number % len(present)]
            if mask is not None:
                frame[~mask] = 0
            run.report((number + 1) / self.frames)
            yield frame, energy


def load_fields(field: object, steps: int) -> list[Array]:
    """One field for all steps, or one for each."""
    fields: list[Array] = []
    for item in several(field):
        array = read_flow(item) if is_path(item) else as_field(item, "field")
        fields += list(array) if array.ndim == 4 else [array]
    if len({each.shape for each in fields}) != 1:
        raise InputError("field must be one field, or a list of fields of one shape")
    if 1 < len(fields) < steps:
        raise InputError(
            f"field has {len(fields)} steps, but {steps + 1} frames need {steps}; give more, or one"
        )
    return fields


def _present(obstacles: object, shape: Shape, frames: int) -> Sequence[Array | None]:
    """The cells that hold texture: in all frames, or in each."""
    if obstacles is None:
        return [None]
    masks = several(obstacles)
    if len(masks) == 1:
        pixels = as_picture(masks[0], "obstacles").pixels
        is_one = pixels.shape[:2] == shape and pixels[0, 0].size <= 4
        masks = list(pixels) if pixels.shape[1:3] == shape and not is_one else [pixels]
    if len(masks) != 1 and len(masks) < frames:
        raise InputError(
            f"obstacles has {len(masks)} masks for {frames} frames; give one, or one a frame"
        )
    return [~as_mask(mask, shape, "obstacles") for mask in masks]
