"""The source maps of an animated image, and of a clip that is moved along a field."""

from dataclasses import dataclass

import numpy as np

from texsynx.exemplar.atlas import Atlas, View
from texsynx.exemplar.exemplars import Layer
from texsynx.exemplar.posing import pose
from texsynx.imaging import boxes
from texsynx.imaging.channels import has_alpha
from texsynx.imaging.depth import cast
from texsynx.imaging.pyramid import Level
from texsynx.io.archives import require
from texsynx.kernels.pictures import resample
from texsynx.results import archive
from texsynx.results.index_map import IndexMap, read_votes
from texsynx.results.source_map import SourceMap
from texsynx.results.votes import Votes
from texsynx.support.checks import Array, Shape

_SAVED = ("clip_shape", "box", "turns", "drifts", "index")
# The eight mirrors and quarter turns of a frame, each as a view's matrix.
_QUARTER_TURN = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
TURNS = [
    np.diag([1, mirror, 1]) @ np.linalg.matrix_power(_QUARTER_TURN, count)
    for mirror in (1, -1)
    for count in range(4)
]


@dataclass(frozen=True, eq=False, repr=False)
class FlowMap(SourceMap, marker="flow_frames"):
    """An image's source map for each frame. Obstacles are empty cells."""

    frames: tuple[IndexMap, ...]

    @property
    def shape(self) -> Shape:
        return (len(self.frames), *self.frames[0].shape)

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return self.frames[0].exemplar_shapes

    def coordinates(self) -> Array:
        return np.array([frame.coordinates() for frame in self.frames])

    def exemplar_numbers(self) -> Array:
        return np.array([frame.exemplar_numbers() for frame in self.frames])

    def seams(self) -> Array:
        return np.array([frame.seams() for frame in self.frames])

    def _entries(self) -> archive.Entries:
        entries = {"flow_frames": np.array(len(self.frames))}
        for number, frame in enumerate(self.frames):
            entries |= archive.prefixed(f"frame_{number}_", frame._entries())
        return entries

    @classmethod
    def _from_entries(cls, arrays: archive.Entries) -> "FlowMap":
        count = int(arrays["flow_frames"])
        frames = [
            IndexMap._from_entries(archive.under(f"frame_{n}_", arrays)) for n in range(count)
        ]
        require(len({(each.shape, each.exemplar_shapes) for each in frames}) == 1, "flow_frames")
        require(len(frames[0].shape) == 2, "flow_frames")
        return cls(tuple(frames))

    def _render(self, layer: Layer, workers: int) -> Array:
        frames = np.array([frame._render(layer, workers) for frame in self.frames], layer.dtype)
        frames[np.array([frame.index < 0 for frame in self.frames])] = 0
        return frames


def turned(cells: Array, turn: int, kind: str = "data") -> Array:
    """A square block under one of `TURNS`."""
    view = View(0, TURNS[turn], (0, 0, 0), cells.shape[:-1])
    return pose(Atlas((view.shape,), (view,), np.empty(0)), [cells], kind, False, 1)[0]


def stack_copies(cells: Array, turns: Array, drifts: Array, kind: str, workers: int) -> Level:
    """Turned copies that slide by (dx, dy) a frame, in sequence, with an unusable frame between."""
    stack = np.zeros((len(turns), len(cells) + 1, *cells.shape[1:]), cells.dtype)
    usable = np.zeros(stack.shape[:-1], bool)
    for number, (turn, (dx, dy)) in enumerate(zip(turns, drifts, strict=True)):
        shear = np.array([[1, 0, 0], [-dy, 1, 0], [-dx, 0, 1]])
        view, copy = View(0, shear, (0, 0, 0), cells.shape[:-1]), turned(cells, turn, kind)
        copy = copy.astype(np.result_type(copy.dtype, np.float32), copy=False)
        sheared = resample(copy, shear, view.offset(view.shape), view.shape, workers)
        stack[number, :-1] = cast(sheared, cells.dtype)
        usable[number, :-1] = view.usable(view.shape, None, workers)
    return Level(np.concatenate(list(stack)), np.concatenate(list(usable)))


@dataclass(frozen=True, eq=False, repr=False)
class ClipFlowMap(SourceMap, marker="flow_drifts"):
    """`index` and `votes` point into `stack_copies` of the clip's block within `box`.

    An obstacle's index is -1.
    """

    clip_shape: Shape
    box: Array
    turns: Array
    drifts: Array
    index: Array
    votes: Votes

    @property
    def shape(self) -> Shape:
        return self.index.shape

    @property
    def exemplar_shapes(self) -> tuple[Shape, ...]:
        return (self.clip_shape,)

    def coordinates(self) -> Array:
        grid = np.moveaxis(np.indices(self.box[1] - self.box[0], np.float32), 0, -1)
        places = stack_copies(grid, self.turns, self.drifts, "data", 1).cells.reshape(-1, 3)
        places = (places + self.box[0]).clip(self.box[0], self.box[1] - 1)
        found = np.asarray(places.astype(np.float32)[self.index])
        found[self.index < 0] = np.nan
        return found

    def exemplar_numbers(self) -> Array:
        return -(self.index < 0).astype(np.int32)

    def seams(self) -> Array:
        side, found = int(self.box[1, 1] - self.box[0, 1]), np.zeros(self.shape, bool)
        for axis, step in enumerate((side * side, side, 1)):
            index = np.moveaxis(self.index, axis, 0)
            filled = (index[:-1] >= 0) & (index[1:] >= 0)
            np.moveaxis(found, axis, 0)[:-1] |= filled & (np.diff(index, axis=0) != step)
        return found

    def _entries(self) -> archive.Entries:
        entries = {key: np.asarray(getattr(self, key)) for key in _SAVED}
        return archive.prefixed("flow_", entries) | archive.prefixed("vote_", self.votes._asdict())

    @classmethod
    def _from_entries(cls, arrays: archive.Entries) -> "ClipFlowMap":
        shape, box, turns, drifts, index = (arrays[f"flow_{key}"] for key in _SAVED)
        require(all(part.dtype.kind == "i" for part in (shape, box, turns, index)), "flow_box")
        require(shape.shape == (3,) and box.shape == (2, 3), "flow_box")
        count, height, width = (box[1] - box[0]).tolist()
        require(((box[0] >= 0) & (box[0] < box[1]) & (box[1] <= shape)).all(), "flow_box")
        require(height == width and turns.ndim == 1, "flow_turns")
        require(np.isin(turns, range(len(TURNS))).all(), "flow_turns")
        require(drifts.shape == (len(turns), 2) and (np.abs(drifts) <= width).all(), "flow_drifts")
        cells = len(turns) * (count + 1) * height * width
        require(index.ndim == 3 and -1 <= index.min() <= index.max() < cells, "flow_index")
        votes = read_votes(arrays, 3)
        return cls(tuple(shape.tolist()), box, turns, drifts, index, votes)

    def _render(self, layer: Layer, workers: int) -> Array:
        clip = layer.maps[0]
        if layer.kind == "label":
            places = np.rint(np.nan_to_num(self.coordinates())).astype(int)
            made = clip[tuple(np.moveaxis(places, -1, 0))]
        else:
            block = clip[boxes.region(self.box)]
            copies = stack_copies(block, self.turns, self.drifts, layer.kind, workers)
            made = self.votes.compose(*copies, self.shape, has_alpha(block, layer.kind), workers)
        made[self.index < 0] = 0
        return layer.restore(made)
