"""Results own their pixels, and writing them harms nothing that was there."""

import shlex

import numpy as np
import pytest

import texsynx as tx
from patterns import bricks, middle_hole
from texsynx.cli import main
from texsynx.results.protocol import Output

JOBS = {
    "synthesize": lambda x: tx.synthesize(x, (40, 40), rng=1),
    "make_tileable": lambda x: tx.make_tileable(x, rng=1),
    "inpaint": lambda x: tx.inpaint(x, middle_hole((80, 96), 9), rng=1),
    "empty inpaint": lambda x: tx.inpaint(x, np.zeros((80, 96), bool), rng=1),
    "merge": lambda x: tx.merge([x]),
}


@pytest.mark.parametrize("job", JOBS)
def test_changing_the_exemplar_leaves_the_result_alone(tissue, job):
    maps = {"albedo": tissue.copy(), "emission": tissue[::-1].copy()}
    wanted = {name: np.array(made) for name, made in JOBS[job](tx.Material(maps)).material.items()}
    result = JOBS[job](tx.Material(maps))
    for pixels in maps.values():
        pixels[:] = 0
    assert isinstance(result, Output)
    assert all(np.array_equal(result.material[name], wanted[name]) for name in maps)


def test_a_prepared_photograph_owns_its_pixels(tissue):
    photo = tissue.copy()
    prepared = tx.prepare(photo, corners=None, light=False, foreign=False)
    drawn, photo[:] = prepared.explain(), 0
    assert np.array_equal(prepared.array, tissue)
    assert np.array_equal(prepared.explain(), drawn)


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_an_overwritten_file_keeps_its_permissions(tmp_path, gravel, mode):
    (tmp_path / "out.png").touch()
    (tmp_path / "out.png").chmod(mode)
    tx.io.write_image(tmp_path / "out.png", gravel)
    assert (tmp_path / "out.png").stat().st_mode & 0o777 == mode


@pytest.mark.parametrize("fails", [True, False])
def test_a_command_writes_all_of_its_files_or_none(tmp_path, tissue, monkeypatch, fails):
    def full_disk(*_):
        raise tx.InputError("no space left")

    tx.Material({"albedo": tissue, "height": tissue[..., 0]}).save(tmp_path / "in")
    if fails:
        monkeypatch.setattr(tx.SourceMap, "save", full_disk)
    monkeypatch.chdir(tmp_path)
    code = main(shlex.split("synth in --size 40 -o out --preview --save-map out/map.npz --quiet"))
    left = sorted(path.name for path in tmp_path.rglob("*") if "in" not in path.parts)
    whole = ["albedo.png", "height.png", "map.npz", "out", "out_preview.png"]
    assert (code, left) == ((2, []) if fails else (0, whole))


def test_a_wrapped_error_keeps_its_cause(tmp_path):
    with pytest.raises(tx.InputError) as caught:
        tx.io.read_image(tmp_path / "missing.png")
    assert isinstance(caught.value.__cause__, FileNotFoundError)


@pytest.mark.parametrize("tileable", [False, True])
def test_the_stretch_is_told_apart_from_the_scale(tileable):
    made = tx.synthesize(bricks((104, 116)), (200, 200), scale=2, tileable=tileable, rng=1)
    change = np.abs(made.stats["stretch"] - np.eye(2)).max()
    assert 0.01 < change < 0.2 if tileable else change == 0
