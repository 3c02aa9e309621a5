"""No argument crashes the core. Real calls are recorded, then replayed with one changed."""

import contextlib
import copy
import functools
import inspect
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx
from oddities import draw_odd, interrupted_after
from patterns import middle_hole, sheet_mesh
from texsynx import _core
from texsynx.kernels.surfaces import Tiling


class Call(NamedTuple):
    name: str
    function: object
    arguments: dict
    """By position or by keyword."""


def entries():
    for name, value in vars(_core).items():
        if inspect.isbuiltin(value):
            yield _core, name, name
        elif inspect.isclass(value) and not hasattr(value, "__members__"):
            for key in vars(value):
                if key == "__init__" or not key.startswith("_"):
                    yield value, key, f"{name}.{key}"


def use_everything():
    image, ones = tx.samples.load("tissue")[:20, :24], np.ones(6, int)
    for method in ("graphcut", "neighborhood", "growing", "priority", "optimization"):
        tx.synthesize(image, (24, 26), method=method, transforms="rotate:20", rng=1)
    tx.inpaint(tx.samples.load("tissue")[:40, :40], middle_hole((40, 40), 14), rng=1)
    tx.prepare(image, corners=[(3, 2), (20, 3), (22, 18), (1, 17)])
    tx.kernels.min_cut([[0, 1], [1, 2]], [[1, 2], [3, 4]], ones, ones)
    tx.kernels.grid_cut([ones[1:]], ones, ones)
    tx.kernels.ssd(image, image[:4, :5], np.ones((4, 5)))
    assert tx.kernels.TSVQ(image[..., 0]).leaf_count
    tx.mesh.synthesize(image, sheet_mesh(3), vertices=100, method="neighborhood", rng=1).bake(16)
    Tiling(*sheet_mesh(3), 1).flatten(0, 2)
    tx.Endless(tx.samples.load("tissue")[:48, :48], rng=1).sample(np.arange(18).reshape(9, 2) << 20)
    tx.synthesize(image, (8, 8), rng=1)._repr_png_()
    tx.flow.animate_video(tx.io.Video([image] * 4), tx.flow.field("sink", (16, 16)), 2, rng=1)
    tx.video.loop(np.stack([image] * 4), stabilize=False)
    tx.build_info()


def copied(value):
    if isinstance(value, list | tuple):
        return type(value)(map(copied, value))
    return copy.copy(value) if isinstance(value, np.ndarray) else value


@functools.cache
def recorded():
    calls = []

    def recording(name, function):
        def record(*args, **kwargs):
            arguments = dict(enumerate(args)) | kwargs
            calls.append(
                Call(name, function, {key: copied(each) for key, each in arguments.items()})
            )
            return function(*args, **kwargs)

        return record

    with pytest.MonkeyPatch.context() as patch:
        for owner, key, name in list(entries()):
            patch.setattr(owner, key, recording(name, getattr(owner, key)))
        use_everything()
    return calls


def replay(call, arguments, swaps):
    """Then go on with the first calls that used the object which this one built."""
    values = {key: swaps.get(id(each), copied(each)) for key, each in arguments.items()}
    builds = call.name.endswith("__init__")
    if builds:
        old = call.arguments[0]
        swaps[id(old)] = values[0] = type(old).__new__(type(old))
    call.function(
        *(each for key, each in values.items() if isinstance(key, int)),
        **{key: each for key, each in values.items() if isinstance(key, str)},
    )
    if builds:
        users = [
            c for c in recorded() if c is not call and any(v is old for v in flat(c.arguments))
        ]
        for user in {c.name: c for c in reversed(users)}.values():
            swapped = {
                k: [swaps.get(id(x), x) for x in v] if isinstance(v, list) else v
                for k, v in user.arguments.items()
            }
            replay(user, swapped, swaps)


def flat(arguments):
    return [
        item for each in arguments.values() for item in (each if isinstance(each, list) else [each])
    ]


def open_to_change(call):
    return {key: each for key, each in call.arguments.items() if key != 0 or "." not in call.name}


@pytest.mark.parametrize("name", [name for _, _, name in entries()])
def test_odd_arguments(name):
    call = next(call for call in recorded() if call.name == name)
    replay(call, call.arguments, {})

    @given(st.data())
    def run(data):
        odd = call.arguments | draw_odd(data, open_to_change(call))
        with contextlib.suppress(ValueError, TypeError, MemoryError):
            interrupted_after(0.3, replay, call, odd, {})

    if open_to_change(call):
        run()
