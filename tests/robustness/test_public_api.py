"""Whatever a public function is given, it returns a valid result or raises an InputError."""

import inspect
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import texsynx as tx
from oddities import draw_odd, interrupted_after
from public_calls import CALLS, all_arguments, write_inputs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# Users only receive these.
RETURNED = {
    "Result",
    "Prepared",
    "SourceMap",
    "Animation",
    "Surface",
    "Tileset",
    "Cut",
    "Neighbors",
    "Solution",
}


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs()


def check(name, arguments):
    result = CALLS[name][0](**arguments)
    if isinstance(result, Iterator):
        list(islice(result, 3))
    if isinstance(result, tx.Result):
        assert result.array.shape[: len(result.source.shape)] == result.source.shape
    if isinstance(result, tx.Result | tx.motion.Clip) and finite(list(arguments.values())):
        assert np.isfinite(result.array).all()


def finite(value):
    if isinstance(value, list | tuple):
        return all(map(finite, value))
    return not isinstance(value, np.ndarray) or np.isfinite(value).all()


@pytest.mark.parametrize("name", CALLS)
def test_odd_arguments(name):
    arguments = all_arguments(name)
    check(name, arguments)

    @settings(max_examples=settings().max_examples // 2)
    @given(st.data())
    def run(data):
        odd = draw_odd(data, arguments)
        try:
            interrupted_after(0.5, check, name, odd)
        except tx.InputError as error:
            assert len(str(error)) > 10

    if arguments:
        run()


def test_every_public_name_is_tried():
    def names(module, prefix):
        for name in set(module.__all__) - RETURNED:
            value = getattr(module, name)
            if inspect.ismodule(value):
                yield from names(value, f"{name}.")
            elif not name.endswith("Error"):
                yield prefix + name

    assert set(names(tx, "")) <= set(CALLS)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("Material", {"kinds": -1}),
        ("io.Video", {"start": 2**70}),
        ("io.Video().pick", {"numbers": [-99]}),
        ("io.write_image", {"profile": 1}),
        ("io.write_video", {"frames": 1}),
        ("kernels.ssd", {"weights": np.full((5, 6), 1e300)}),
        ("Endless().to_dask", {"chunks": 2**70}),
        ("video.VideoTexture().explain", {"played": 1}),
        ("video.inpaint", {"method": np.ones(3)}),
        ("video.synthesize", {"method": np.ones(3)}),
        ("methods.Priority", {"tolerance": np.ones(3)}),
    ],
)
def test_these_are_refused(name, change):
    with pytest.raises(tx.InputError, match=next(iter(change))[:5]):
        check(name, all_arguments(name) | change)
