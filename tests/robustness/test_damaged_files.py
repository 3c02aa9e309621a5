"""Our own readers open a damaged file, or name it in an error. What opens can be used."""

import contextlib
import struct
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx
from oddities import ARRAY_CHANGES, draw_odd, interrupted_after
from walkers import walk_text

FIXTURES = Path(__file__).parents[1] / "fixtures"
ARCHIVES = sorted(path.name for path in FIXTURES.glob("*.npz"))
FLO = struct.pack("<4sii", b"PIEH", 3, 2) + np.arange(12, dtype="<f4").tobytes()


def use_map(path):
    source = tx.SourceMap.load(path)
    if max(map(np.prod, source.exemplar_shapes)) < 10**6:
        source.apply([np.ones(shape, np.uint8) for shape in source.exemplar_shapes])
        assert source.seams().shape == source.exemplar_numbers().shape == source.shape
        assert source.coordinates().shape[:-1] == source.shape


def use_model(path):
    texture = tx.Endless.load(path, workers=1)
    assert len(texture.sample(np.arange(18).reshape(9, 2) << 20, level=1)) == 9


def use_flow(path):
    assert np.isfinite(tx.io.read_flow(path)).all()


def use_motion(path):
    assert len(tx.motion.synthesize(path, 20, rng=1)) == 20


def use(path):
    by_ending = {".flo": use_flow, ".bvh": use_motion}
    reader = by_ending.get(path.suffix, use_model if "endless" in path.name else use_map)
    with contextlib.suppress(tx.InputError):
        interrupted_after(1.0, reader, path)


@pytest.mark.parametrize("name", ["field.flo", "walk.bvh", ARCHIVES[0], ARCHIVES[-1]])
@given(st.data())
def test_damaged_bytes(tmp_path, name, data):
    made = {"field.flo": FLO, "walk.bvh": walk_text(90).encode()}
    whole = bytearray(made.get(name) or (FIXTURES / name).read_bytes())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(whole)))
        whole[at : at + data.draw(st.sampled_from([0, 1, 4, 10**6]))] = data.draw(
            st.binary(max_size=4)
        )
    (tmp_path / name).write_bytes(whole)
    use(tmp_path / name)


@pytest.mark.parametrize("name", ARCHIVES)
@given(st.data())
def test_damaged_entries(tmp_path, name, data):
    """A checksum catches changed bytes, so these files are whole, with wrong content."""
    entries = dict(np.load(FIXTURES / name))
    odd = draw_odd(data, entries)
    np.savez(tmp_path / name, **{key: value for key, value in odd.items() if value is not None})
    use(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "entry", "change"),
    [
        ("looped", "steady_matrices", "some largest"),
        ("optimized", "vote_weights", "as complex128"),
        ("synthesized", "view_matrices", "as complex128"),
    ],
)
def test_these_entries_are_named(tmp_path, name, entry, change):
    entries = dict(np.load(FIXTURES / f"source_map_v1_{name}.npz"))
    np.savez(tmp_path / "map.npz", **entries | {entry: ARRAY_CHANGES[change](entries[entry])})
    with pytest.raises(tx.InputError, match=entry):
        tx.SourceMap.load(tmp_path / "map.npz")


def test_narrow_integers_give_the_same_map(tmp_path):
    path = FIXTURES / "source_map_v1_cleaned.npz"
    entries = dict(np.load(path))
    np.savez(tmp_path / "map.npz", **entries | {"0_frames": np.int8(entries["0_frames"])})
    found, wanted = (tx.SourceMap.load(p).coordinates() for p in (tmp_path / "map.npz", path))
    np.testing.assert_array_equal(found, wanted)
