"""Repairs a clip one group of frames at a time, while its camera and its textures keep moving.

Ndjiki-Nya, Stüber and Wiegand, "Texture Synthesis Method for Generic Video Sequences".
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from texsynx.io.video.reading import SHRINK, Video
from texsynx.methods import GraphCut
from texsynx.support.checks import Array
from texsynx.support.memory import require_memory
from texsynx.support.run import Run
from texsynx.video.masks import Holes
from texsynx.video.removal.bursts.burst import BLEND_WIDTH, Burst
from texsynx.video.removal.bursts.burst_map import held_frames
from texsynx.video.removal.bursts.filling import MARGIN, fill_view
from texsynx.video.removal.bursts.groups import SHARED, Group
from texsynx.video.removal.bursts.runs import Runs
from texsynx.video.removal.bursts.still_view import still_view

_VIEW_BYTES = 900 << 20


def fill_groups(
    clip: Video,
    holes: Holes,
    groups: Sequence[Group],
    matrices: Array,
    options: GraphCut,
    enter_margin: bool,
    run: Run,
) -> Iterator[tuple[Burst, dict[str, Any]]]:
    """Each group carries on from the last frames that the one before it repaired."""
    needs = [sorted({*group.around}.union(*group.bursts)) for group in groups]
    held = max(map(len, needs), default=0) * clip.first.nbytes
    require_memory(2 * held + min(50 * held, _VIEW_BYTES), "a group of frames", SHRINK)
    order = [number for numbers in needs for number in numbers]
    pictures, masks = clip.pick(order), holes.pick(order)
    repaired: dict[int, Array] = {}
    width = BLEND_WIDTH if options.blend_width is None else options.blend_width
    for number, (group, numbers) in enumerate(zip(groups, needs, strict=True)):
        part = run.part(number / len(groups), (number + 1) / len(groups))
        frames, marked = held_frames(numbers, pictures), {n: next(masks) for n in numbers}
        if not any(marked[n].any() for n in group.written):
            continue
        before = {n: frame for n, frame in repaired.items() if n < group.written.start}
        view = still_view(group, matrices, frames, marked, before, part.part(0, 0.1))
        start, stop = (end - group.around.start for end in (group.written[0], group.written.stop))
        canvas = range(max(start - MARGIN[0], 0), min(stop + MARGIN[0], len(group.around)))
        offsets, labels, stats = fill_view(
            view, canvas, range(start, stop) if enter_margin else None, options, part.part(0.1, 1)
        )
        burst = Burst(
            view.frames,
            view.matrices,
            Runs.of(view.usable),
            offsets,
            start,
            Runs.of(labels[start - canvas.start : stop - canvas.start]),
            Runs.of(np.array([marked[n] for n in group.written])),
            not enter_margin,
            0.0 if options.blend == "none" else float(width),
        )
        del view, labels
        last = group.written[-MARGIN[0] - SHARED :] if number + 1 < len(groups) else ()
        repaired = {n: burst.draw(n, frames, "color") for n in last}
        yield burst, stats | {"frames": (group.written.start, group.written.stop)}
