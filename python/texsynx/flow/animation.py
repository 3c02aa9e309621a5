"""Animates a still texture along a flow field."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from texsynx.algorithms.patch.sizing import require_room
from texsynx.exemplar.atlas import Atlas
from texsynx.exemplar.material import Material, StackedMaterial
from texsynx.exemplar.opening import open_exemplars, several
from texsynx.exemplar.values import OTHER_RANGE, RANGE, ColorEncoding, float_copy
from texsynx.flow.advection import advect
from texsynx.flow.flow_map import FlowMap
from texsynx.imaging import normals
from texsynx.imaging.channels import NORMAL_KINDS
from texsynx.imaging.pyramid import Level
from texsynx.io.files import as_path, is_path, together
from texsynx.io.flows import as_field, read_flow
from texsynx.io.image.images import as_picture, write_image
from texsynx.io.image.masks import as_mask
from texsynx.io.video.reading import Video
from texsynx.io.video.writing import write_video
from texsynx.methods import Optimization, as_options, warn_unused
from texsynx.results.blending import Blend
from texsynx.results.clip_result import ClipResult
from texsynx.results.index_map import IndexMap
from texsynx.support import checks
from texsynx.support.checks import Array, Shape
from texsynx.support.errors import InputError
from texsynx.support.memory import require_memory
from texsynx.support.run import Progress, Run, choose_seed, start_run
from texsynx.support.types import FieldLike, MasksLike, PathLike, Seed, TexturesLike

DEFAULT_STRENGTH = 0.5
# The solver's planes, for each value of a frame.
_WORK_BYTES = 120
# The source map, for each cell of the clip.
_MAP_BYTES = 6
# The working copy holds a material's further maps on a smaller range than the first.
_OTHER_GAIN = RANGE / OTHER_RANGE


class Animation(ClipResult):
    """The clip that `animate` and `animate_video` return. Obstacles are zero.

    Attributes
    ----------
    source : SourceMap
        Where each frame's pixels came from. Obstacles are empty.
    material : Material or None
        Every map's frames, if the exemplar was a material.
    stats : dict
        "energies" holds each frame's texture energy.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> field = tx.flow.field("rotate", (24, 32))
    >>> clip = tx.flow.animate(gravel, field, 2, rng=1)
    >>> clip.apply(gravel > 128, "label").shape
    (2, 24, 32)
    """

    _crops: tuple[tuple[Shape, Array], ...] = ()

    def save(self, path: PathLike, *, fps: float | None = None) -> None:
        """Write a clip or a folder of frames. A material's other maps go beside it, as NAME_MAP."""
        with together():
            super().save(path, fps=fps)
            target = as_path(path).absolute()
            for name, frames in list((self.material or {}).items())[1:]:
                beside = target.with_name(f"{target.stem}_{name}{target.suffix}")
                if target.suffix.lower() == ".npy":
                    write_image(beside, frames)
                else:
                    write_video(beside, frames, fps=self.fps if fps is None else fps)


def animate(
    exemplar: TexturesLike,
    field: FieldLike | Sequence[FieldLike],
    frames: int,
    *,
    obstacles: MasksLike | None = None,
    strength: float = DEFAULT_STRENGTH,
    method: str | Optimization = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Animation:
    """Make a clip in which a texture moves along a field, while its elements keep their shape.

    Parameters
    ----------
    exemplar : image or Material
        An array, an image file, a Material or its folder.
    field : array, path or list of them
        (height, width, 2) of (dx, dy) in pixels a frame, which also sets the frames' size, or a
        .flo or .npy file. A stack or list of them gives one for each step between frames.
    frames : int
        How many frames to make.
    obstacles : mask or list of masks, optional
        A mask of the cells that hold no texture, or a stack or list with one a frame.
    strength : float
        How firmly frames follow the field, against looking like the exemplar.
    method : str or Optimization
        "auto", "optimization", or a `texsynx.methods.Optimization`.
    rng, workers, progress
        The seed, the number of threads and the progress report, as in `synthesize`.

    Returns
    -------
    Animation
        The frames, their source map, and for a material every map's frames.

    References
    ----------
    .. [1] Kwatra, Essa, Bobick and Kwatra, "Texture Optimization for Example-based Synthesis",
       2005.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> field = tx.flow.field("rotate", (24, 32))
    >>> tx.flow.animate(gravel, field, 3, rng=1).array.shape
    (3, 24, 32)
    """
    job = _Job(exemplar, field, frames, obstacles, strength, method)
    sizes = [layer.maps[0][0, 0].nbytes for layer in job.inputs.layers.values()]
    shape = (job.frames, *job.shape)
    needed = (sum(sizes) + _MAP_BYTES) * math.prod(shape)
    require_memory(needed, f"a clip of shape {shape}", "use fewer frames, or flow.generate")
    likes = {key: layer.restore(layer.maps[0]) for key, layer in job.inputs.layers.items()}
    clips = {key: np.empty(shape + like.shape[2:], like.dtype) for key, like in likes.items()}
    sources, energies = [], []
    with start_run(rng, workers, progress, "Animating") as run:
        for number, (maps, source, energy) in enumerate(job.run(run)):
            for key, frame in maps.items():
                clips[key][number] = frame
            sources.append(source)
            energies.append(energy)
    first = next(iter(clips.values()))
    result = Animation(
        first, FlowMap(tuple(sources)), Video(first, copy=False), run, {"energies": energies}
    )
    result._crops, result.profile = job.inputs.crops, job.inputs.profile
    result._inputs = tuple(path.resolve() for path in job.inputs.files)
    if job.inputs.material is not None:
        result.material = StackedMaterial(job.inputs.material, shape).with_maps(clips)
    return result


def generate(
    exemplar: TexturesLike,
    field: FieldLike | Sequence[FieldLike],
    frames: int,
    *,
    obstacles: MasksLike | None = None,
    strength: float = DEFAULT_STRENGTH,
    method: str | Optimization = "auto",
    rng: Seed = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Iterator[Any]:
    """Yield the frames of `animate` one at a time, so that a long clip need not fit in memory.

    Parameters
    ----------
    exemplar, field, frames, obstacles, strength, method, rng, workers, progress
        As in `animate`.

    Yields
    ------
    ndarray or Material
        Each frame. It is a Material if the exemplar is one.

    References
    ----------
    .. [1] Kwatra, Essa, Bobick and Kwatra, "Texture Optimization for Example-based Synthesis",
       2005.

    Examples
    --------
    >>> import texsynx as tx
    >>> gravel = tx.samples.load("gravel")[:48, :48]
    >>> field = tx.flow.field("rotate", (24, 32))
    >>> [frame.shape for frame in tx.flow.generate(gravel, field, 2, rng=1)]
    [(24, 32), (24, 32)]
    """
    job, seed = _Job(exemplar, field, frames, obstacles, strength, method), choose_seed(rng)

    def stream() -> Iterator[Array | Material]:
        with start_run(seed, workers, progress, "Animating") as run:
            material = job.inputs.material
            for maps, _, _ in job.run(run):
                yield next(iter(maps.values())) if material is None else material.with_maps(maps)

    return stream()


class _Job:
    """The checked arguments."""

    def __init__(
        self,
        exemplar: TexturesLike,
        field: FieldLike | Sequence[FieldLike],
        frames: int,
        obstacles: MasksLike | None,
        strength: float,
        method: str | Optimization,
    ) -> None:
        self.frames = checks.whole_number(frames, "frames", 1)
        self._strength = checks.real_number(strength, "strength", 0, 1e6)
        options = as_options(method, auto=Optimization)
        if not isinstance(options, Optimization) or (
            options.controls or options.callback or options.start is not None
        ):
            raise InputError(
                'flow takes method="auto", or an Optimization with no start, control or callback'
            )
        warn_unused(options, "flow", "layout")
        self._options = options
        self.inputs = open_exemplars(exemplar, 2, "exemplar")
        require_room(self.inputs.shapes, "exemplar")
        self.inputs.require_finite([None] * len(self.inputs.shapes), "exemplar")
        self._fields = open_fields(field, self.frames - 1)
        self.shape: Shape = self._fields[0].shape[:2]
        channels = sum(layer.maps[0].shape[-1] for layer in self.inputs.layers.values())
        needed = _WORK_BYTES * math.prod(self.shape) * (channels + 1)
        require_memory(needed, f"a frame of shape {self.shape}", "use a smaller field")
        self._present = open_obstacles(obstacles, self.shape, self.frames)

    def run(self, run: Run) -> Iterator[tuple[dict[str, Array], IndexMap, float]]:
        """Each frame's maps, its source map and its energy."""
        fields, present = self._fields, self._present
        atlas = Atlas.upright(self.inputs.shapes, run.workers)
        cells, first = float_copy(self.inputs, atlas, False, run.workers)
        encodings = [first] + [
            float_copy(replace(self.inputs, layers={key: layer}), atlas, False, run.workers)[1]
            for key, layer in list(self.inputs.layers.items())[1:]
        ]
        steps = (
            (fields[i % len(fields)], present[(i + 1) % len(present)])
            for i in range(self.frames - 1)
        )
        level, part = Level(cells, atlas.usable), run.part(0, 1 / self.frames)
        states = advect(level, self.shape, present[0], steps, self._strength, self._options, part)
        for number, ((x, votes, index), energy) in enumerate(states):
            mask = present[number % len(present)]
            index = index if mask is None else np.where(mask, index, -1)
            source = IndexMap(index, atlas, Blend(), (False, False), votes=votes)
            maps = _decode(x, encodings, source, run.workers)
            run.report((number + 1) / self.frames)
            yield dict(zip(self.inputs.layers, maps, strict=True)), source, energy


def _decode(
    x: Array, encodings: Sequence[ColorEncoding], source: IndexMap, workers: int
) -> Iterator[Array]:
    """Each map of a frame. They were solved together, so they move alike. Labels are copied."""
    for number, encoding in enumerate(encodings):
        layer, count = encoding.layer, len(encoding.low)
        values, x = x[..., :count], x[..., count:]
        frame = np.ascontiguousarray(encoding.decode(values * _OTHER_GAIN if number else values))
        if layer.kind == "label" or layer.kind in NORMAL_KINDS:
            copied = source._render(layer._replace(kind="label"), workers)
            if layer.kind == "label":
                frame = copied
            else:
                normals.restore_length(frame, copied, normals.zero_level(layer.maps[0], layer.kind))
        frame[source.index < 0] = 0
        yield frame


def open_fields(field: FieldLike | Sequence[FieldLike], steps: int) -> list[Array]:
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


def open_obstacles(
    obstacles: MasksLike | None, shape: Shape, frames: int
) -> Sequence[Array | None]:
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
