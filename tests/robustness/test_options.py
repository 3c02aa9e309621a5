"""Every field of every options class takes effect in every job that takes it, or is named."""

import dataclasses
import warnings

import numpy as np
import pytest

import texsynx as tx
from patterns import bricks, middle_hole, ripples, sheet_mesh
from texsynx.methods import GraphCut, Growing, Neighborhood, Optimization, Priority, Quilting

IMAGE, WALL = tx.samples.load("tissue")[:40, :44], bricks((48, 48), 6, 12)
LARGE = tx.samples.load("gravel")
CLIP = ripples((16, 32, 32))
WIDE = ripples((8, 48, 200))  # room for full-size patches, so a fill needs few
NAMES = {
    GraphCut: "graphcut",
    Quilting: "quilting",
    Neighborhood: "neighborhood",
    Growing: "growing",
    Priority: "priority",
    Optimization: "optimization",
}
RUN = {"rng": 1, "workers": 1}
# Each job, the shape of its output, and the classes that it takes.
JOBS = {
    "synthesize": (
        lambda m, x: tx.synthesize(x, np.add(x.shape[:2], (-4, 8)), method=m, **RUN),
        (36, 52),
        NAMES,
    ),
    "inpaint": (
        lambda m, x: tx.inpaint(x, middle_hole(x.shape, len(x) // 3), method=m, **RUN),
        (40, 44),
        NAMES,
    ),
    "mix": (
        lambda m, x: tx.mix([x, x[::-1]], (24, 24), method=m, **RUN),
        (24, 24),
        [Neighborhood],
    ),
    "flow.animate": (
        lambda m, x: tx.flow.animate(x, np.ones((32, 32, 2)), 2, method=m, **RUN),
        (32, 32),
        [Optimization],
    ),
    "mesh.synthesize": (
        lambda m, x: tx.mesh.synthesize(x, sheet_mesh(3), vertices=600, method=m, **RUN).colors,
        (32, 32),
        [Neighborhood],
    ),
    "video.synthesize": (
        lambda m, _: tx.video.synthesize(CLIP[:, :20, :20], (10, 14, 26), method=m, **RUN),
        (10, 14, 26),
        [GraphCut, Neighborhood, Optimization],
    ),
    "video.inpaint": (
        lambda m, _: tx.video.inpaint(
            WIDE, middle_hole((48, 200), 8), camera="still", method=m, **RUN
        ),
        WIDE.shape[:3],
        [GraphCut],
    ),
    "motion.synthesize": (
        lambda m, x: tx.motion.synthesize(np.resize(x, (x.size // 3, 1, 3)), 9000, method=m, **RUN),
        (9000,),
        [GraphCut, Neighborhood],
    ),
}
CASES = [(job, kind) for job, (_, _, kinds) in JOBS.items() for kind in kinds]
IDS = [f"{job}-{NAMES[kind]}" for job, kind in CASES]


def other_values(field, shape, heard):
    """Values of which at least one should change something."""
    flat = np.zeros(shape)
    return {
        **dict.fromkeys(("patch", "window", "size"), (5, 7)),
        **dict.fromkeys(("exact", "coherent", "edges", "falloff"), (True, False)),
        **dict.fromkeys(("balance", "coherence", "tolerance", "gradient"), (0, 30)),
        **dict.fromkeys(("levels", "depth", "passes", "iterations", "trials"), (1, 3, 9)),
        **dict.fromkeys(("leaves", "branching", "codebook", "overlap"), (4, 2)),
        "blend": ("none",),
        "blend_width": (0.3, 6),
        "placement": ("random",),
        "cost": ("plain",),
        "gradient_floor": (1,),
        "k": (1000,),
        "refine": (0, 12),
        "sizes": ((3,),),
        "halve": ((False,) * (len(shape) - 1) + (True,), False),
        "order": ("random",),
        "threshold": (0, 1e-3),
        "windows": ((4,),),
        "robustness": (2,),
        "layout": ("random",),
        "start": (flat,),
        "control": (tx.control.SoftConstraint(flat, 5.0),),
        "callback": (heard.append,),
    }[field]


def is_heeded(job, kind, field, usual):
    run, shape, _ = JOBS[job]
    heard = []
    for exemplar in (IMAGE, WALL, LARGE):
        for value in other_values(field, shape, heard):
            if value is getattr(kind(), field):
                continue
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    made = np.asarray(run(kind(**{field: value}), exemplar))
                except tx.InputError as error:
                    if field in str(error):
                        return True
                    continue
            if id(exemplar) not in usual:
                usual[id(exemplar)] = np.asarray(run(kind(), exemplar))
            changed = not np.array_equal(made, usual[id(exemplar)])
            if changed or heard or any(field in str(each.message) for each in caught):
                return True
    return False


@pytest.mark.parametrize(("job", "kind"), CASES, ids=IDS)
def test_no_field_is_ignored_silently(job, kind):
    usual, fields = {}, [field.name for field in dataclasses.fields(kind)]
    assert [field for field in fields if not is_heeded(job, kind, field, usual)] == []


@pytest.mark.parametrize(("job", "kind"), CASES, ids=IDS)
def test_default_options_do_what_the_name_does(job, kind):
    run = JOBS[job][0]
    assert np.array_equal(run(kind(), IMAGE), run(NAMES[kind], IMAGE))
