"""The sweep that searches for, cuts and pastes waves of patches."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Literal, NamedTuple

import numpy as np

from texsynx import _core
from texsynx.kernels.calling import AXES, as_bytes, as_cells, as_grid, core_errors, three
from texsynx.support.checks import Array, Shape

Goal = Literal["fill", "fill_in_step", "improve", "extend", "replace", "place"]

EMPTY = -1
"""The index of a cell that has no source."""
KEEP_OLD, TAKE_NEW = 1, 2
"""Pins: what a filled cell must do under a patch."""

_WAIT, _GO = 0, 1
# Growth looks this many rows of patches ahead for ones that can go. More keeps more workers busy.
_FRONT_DEPTH = 8


@dataclass(frozen=True, kw_only=True)
class SweepSettings:
    """See cpp/patch/patch_search.hpp and patch_sweep.hpp for each field."""

    channels: int
    seed: int
    levels: int = 0
    candidates: int = 1
    blind: bool = False
    nearby: bool = False
    samples: int = 0
    side: Shape = ()
    overhang: Shape = ()
    temperature: float = 0.0
    balance: float = 0.0
    cutter: Literal["exact", "banded", "path"] = "banded"
    gradient_floor: int = 0
    convexity: float = 0.0
    overlap: Shape = ()
    trials: int = 1
    tolerance: float = 0.0


class Requests(NamedTuple):
    """Patches to place. Boxes are (count, 2, axes): the low corner, and one past the high."""

    window: Array
    """What each patch may change."""
    cover: Array
    """What it must be able to supply."""
    forced: Array
    """What it must replace."""
    source: Array
    """Where in the atlas its cover may come from."""


class PhaseLock(NamedTuple):
    """A lattice over the output, with which patches should keep in step."""

    waves: Array
    """(2, axes): the output's phases are `waves @ position`, in turns."""
    stiffness: Array
    """(2,): one over the turns by which a patch may be out of step."""
    phases: Array
    """Each atlas cell's two phases, in 65536ths of a turn."""
    too_close: int = 1
    """A patch within this many cells of an old one's offset counts as carrying it on."""


class Wanted(NamedTuple):
    """What patches should match where the output is empty, in the atlas's channels."""

    cells: Array
    first_guide: int
    """From this channel on, they should match it everywhere."""


class Outcomes(NamedTuple):
    """For each patch: the cells pasted, the cut's value and the cost of the seams it stands for."""

    pasted: Array
    cut: Array
    replaced: Array
    left: int
    """The requests that are still to come."""


class PatchSweep:
    """Pastes patches of `atlas` into `index`, which it changes in place."""

    def __init__(
        self,
        atlas: Array,
        usable: Array,
        index: Array,
        wrap: Sequence[bool],
        settings: SweepSettings,
        workers: int,
        *,
        pins: Array | None = None,
        lock: PhaseLock | None = None,
        wanted: Wanted | None = None,
    ) -> None:
        self._shape, self._wrap = three(index.shape, 1), three(wrap, False)
        fields = asdict(settings)
        fields["cutter"] = getattr(_core.Cutter, settings.cutter)
        fields["side"] = three(settings.side, 1)
        fields["overhang"] = three(settings.overhang, 0)
        fields["overlap"] = three(settings.overlap, 0)
        fields["waves"] = [((0.0,) * AXES, 0.0)] * 2
        fields["too_close"] = 1 if lock is None else lock.too_close
        if lock is not None:
            pairs = zip(lock.waves.tolist(), lock.stiffness.tolist(), strict=True)
            fields["waves"] = [(three(wave, 0.0), stiffness) for wave, stiffness in pairs]
        with core_errors():
            self._sweep = _core.PatchSweep(
                as_cells(atlas, np.uint8),
                as_bytes(usable),
                None if lock is None else as_cells(lock.phases, np.uint16),
                as_grid(index),
                None if pins is None else as_grid(pins),
                None if wanted is None else as_cells(wanted.cells, np.uint8),
                0 if wanted is None else wanted.first_guide,
                self._wrap,
                _core.SweepSettings(**fields),
                workers,
            )

    def place(self, requests: Requests, goal: Goal) -> Iterator[Outcomes]:
        """Place the patches in about their order, a wave at a time."""
        boxes = [_as_boxes(box) for box in requests]
        grows = goal in ("fill", "fill_in_step")
        waves = self._growing_waves(*boxes[:2]) if grows else self._fixed_waves(boxes[0])
        for wave, left in waves:
            window, cover, forced, source = (box[wave] for box in boxes)
            with core_errors():
                table = self._sweep.place(window, cover, forced, source, getattr(_core.Goal, goal))
            yield Outcomes(table[:, 0], table[:, 1], table[:, 2], left)

    def _fixed_waves(self, windows: Array) -> Iterator[tuple[Array, int]]:
        with core_errors():
            waves = _core.assign_waves(windows, self._shape, self._wrap)
        order, left = np.argsort(waves, kind="stable"), len(windows)
        for wave in np.split(order, np.flatnonzero(np.diff(waves[order])) + 1):
            left -= len(wave)
            yield wave, left

    def _growing_waves(self, windows: Array, covers: Array) -> Iterator[tuple[Array, int]]:
        """Each wave depends on how far the last ones reached."""
        count, axes = len(windows), max(sum(length > 1 for length in self._shape), 1)
        lookahead = int(_FRONT_DEPTH * count ** (1 - 1 / axes))
        waiting, seen = np.zeros(0, int), 0
        while seen < count or len(waiting):
            more = np.arange(seen, min(seen + lookahead - len(waiting), count))
            waiting, seen = np.concatenate([waiting, more]), seen + len(more)
            with core_errors():
                turns = self._sweep.turns(windows[waiting], covers[waiting])
            wave, waiting = waiting[turns == _GO], waiting[turns == _WAIT]
            yield wave, count - seen + len(waiting)

    def work(self) -> dict[str, int]:
        """The cut nodes, Fourier transforms and distances so far."""
        return self._sweep.work()

    def seam_costs(self, block: Shape, *, squared: bool = False) -> Array:
        """The cost of the seams in each block of the output."""
        with core_errors():
            sums = self._sweep.sum_seams(three(block, 1), 1 + squared)
        return sums.reshape(sums.shape[-len(block) :])


def _as_boxes(boxes: Array) -> Array:
    full = np.zeros((len(boxes), 2, AXES), np.int32)
    full[:, 1] = 1
    full[..., -boxes.shape[-1] :] = boxes
    return full
