"""A prepared photograph goes through every job and command, and nothing unusable comes out."""

import functools
import shlex

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st

import texsynx as tx
from patterns import clouds, middle_hole, sheet_mesh
from shots import masonry, pebbles, shoot
from texsynx.cli import main
from texsynx.imaging.boxes import largest_rectangle
from texsynx.io import read_image, write_image
from texsynx.io.image.images import read_picture
from texsynx.photo.geometry import survey

CORNERS = [(25, 5), (70, 8), (90, 75), (5, 70)]
GREY = pebbles(96, 1.5)[:80, :, 0]
flatten = functools.partial(tx.prepare, corners=CORNERS, light=False, foreign=False)


@pytest.fixture
def stained():
    """A grey photograph with a red object in it, which the mask leaves out."""
    photo, usable = np.dstack([GREY] * 3), np.ones(GREY.shape, bool)
    photo[50:65, 70:85], usable[50:65, 70:85] = (255, 0, 0), False
    return flatten(photo, usable=usable)


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_clean(picture):
    return np.abs(picture[..., 0].astype(float) - picture[..., 1]).max() < 8


def run(line):
    return main(shlex.split(line))


JOBS = {
    "synthesize": lambda x: tx.synthesize(x, (150, 150), rng=1).array,
    "make_tileable": lambda x: tx.make_tileable(x, rng=1).array,
    "inpaint": lambda x: (
        tx.inpaint(np.dstack([GREY] * 3), middle_hole(GREY.shape, 30), exemplar=x).array
    ),
    "transfer": lambda x: tx.transfer(x, GREY, rng=1).array,
    "analogy": lambda x: tx.analogy(x.apply(GREY, "data"), x, GREY[:30], mode="copy").array,
    "mix": lambda x: tx.mix([x, x], (40, 40), rng=1).array,
    "solid": lambda x: tx.solid(x, 12, rng=1).array,
    "Endless": lambda x: tx.Endless(x, rng=1)[:90, :90],
    "flow": lambda x: tx.flow.animate(x, np.ones((32, 32, 2)), 2, rng=1).array,
}


@pytest.mark.parametrize("name", JOBS)
def test_jobs_copy_only_what_is_usable(name, stained):
    stained.array[~stained.usable] = (255, 0, 0)
    assert is_clean(JOBS[name](stained))


def test_the_bare_array_would_be_stained(stained):
    assert not is_clean(JOBS["synthesize"](stained.array))
    assert is_clean(stained.array[stained.usable])


@pytest.mark.parametrize("job", [tx.make_tileable, lambda x: tx.synthesize(x, (90, 90))])
def test_results_replay_on_flattened_maps(job):
    prepared = flatten(GREY)
    result = job(prepared)
    assert np.array_equal(result.apply(prepared.apply(GREY)), result.array)
    assert np.array_equal(result.source.apply(prepared), result.array)


@pytest.mark.parametrize("dtype", ["u1", ">u2", "i2", "f2", "f4", "f8", "?"])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,), (9,)])
def test_type_and_channels_come_through(dtype, channels):
    top = 1 if np.dtype(dtype).kind == "f" else 200
    photo = (clouds((*GREY.shape, *channels)) * top).astype(dtype)
    prepared = flatten(photo)
    assert prepared.array.dtype == photo.dtype and prepared.array.shape[2:] == channels
    assert prepared.array[prepared.usable].mean(dtype=float) == pytest.approx(
        photo.mean(dtype=float), rel=0.1
    )
    assert prepared.light.shape[:2] == prepared.usable.shape == prepared.array.shape[:2]
    assert prepared.explain().shape[2] == 3


def test_hidden_colors_do_not_bleed():
    photo = np.dstack([GREY] * 3 + [np.full_like(GREY, 255)])
    photo[30:50, 30:50] = (255, 0, 0, 0)
    flat = flatten(photo).array
    assert (flat[..., 3] == 0).any() and is_clean(flat[flat[..., 3] > 0])


def test_apply_keeps_labels_and_turns_normals():
    prepared = flatten(GREY, corners=np.roll(CORNERS, -1, axis=0))
    labels = (GREY // 64).astype(np.int64) * 10**12
    assert set(np.unique(prepared.apply(labels, "label"))) <= set(np.unique(labels))
    rightward = np.tile(np.float32([0.6, -0.06, 0.8]), (*GREY.shape, 1))
    x, y, _ = prepared.apply(rightward, "normal_gl")[prepared.usable].mean(axis=0)
    assert y > 0.5 > abs(x)  # the right side became the top
    with pytest.raises(tx.InputError, match="like the photograph"):
        prepared.apply(GREY.T)


@given(st.integers(0, 2**32))
def test_the_rectangle_is_the_largest(seed):
    mask = np.random.default_rng(seed).random((5, 6)) < 0.8

    def worth(part):
        return part.all() * min(part.size, 2 * min(part.shape) ** 2)

    (top, left), (bottom, right) = largest_rectangle(mask)
    best = max(worth(mask[a:b, c:d]) for a, b, c, d in np.ndindex(5, 6, 6, 7) if a < b and c < d)
    assert worth(mask[top:bottom, left:right]) == best


def test_a_saved_picture_brings_its_mask_and_profile(stained, workspace):
    stained.profile = b"a profile"
    stained.save("flat.png")
    assert run("synth flat.png --size 150 --seed 1 -o out.png") == 0
    assert np.array_equal(read_image("out.png"), JOBS["synthesize"](stained))
    assert flatten("flat.png").profile == read_picture("out.png").profile == b"a profile"


def test_the_command_gives_what_python_gives(workspace):
    write_image("photo.png", GREY)
    points = " ".join(f"{x},{y}" for x, y in CORNERS)
    options = "--no-even-lighting --keep-foreign --save-mask mask.png --explain"
    assert run(f"prepare photo.png -o flat.png --corners {points} {options}") == 0
    assert np.array_equal(read_image("flat.png"), flatten(GREY).array)
    assert np.array_equal(read_image("mask.png") > 0, flatten(GREY).usable)
    assert read_image("flat_explain.png").std() > 10
    assert run("prepare photo.png -o flat.png --corners 1,2 3,4") == 2
    assert run("prepare photo.png -o photo.png") == 2


@pytest.mark.parametrize(
    "line",
    [
        "synth photo.png --maps height.png --size 64 -o out.png",
        "tile photo.png -o out.png",
        "inpaint small.png hole.png --exemplar photo.png -o out.png",
        "transfer photo.png small.png -o out.png",
        "upscale small.png --exemplar photo.png -o out.png",
        "mix photo.png photo.png --size 24 -o out.png",
        "solid photo.png --size 8 -o out.npy",
        "flow photo.png --size 24 --frames 2 -o out.gif",
        "mesh photo.png sheet.obj --vertices 200 -o out.ply",
        "endless photo.png --size 32 -o out.png",
    ],
)
def test_commands_take_photo(line, workspace, capsys):
    photo = shoot(masonry(200, 14, 30), (120, 150), 30, 20, 10)[0]
    write_image("photo.png", photo)
    write_image("height.png", photo[..., 0])
    write_image("small.png", photo[:24, :24])
    write_image("hole.png", middle_hole((24, 24), 6))
    trimesh.Trimesh(*sheet_mesh(3)).export("sheet.obj")
    assert run(f"{line} --photo") == 0
    assert "Flattened from its lines" in capsys.readouterr().err


def test_the_hint_shows_only_when_photo_would_help(workspace, capsys):
    flat = masonry(420, 24, 60)
    write_image("flat.png", flat)
    write_image("tilted.png", shoot(flat, (420, 420), 25)[0])
    doored = pebbles(420, 2)
    doored[200:, 150:270] = (110, 40, 20)
    write_image("door.png", doored)

    def hints(words):
        assert run(f"synth {words} --size 32 -o out.png") == 0
        return capsys.readouterr().err.count("try --photo")

    assert hints("tilted.png") == hints("door.png") == 1
    assert hints("flat.png") == hints("tilted.png --quiet") == hints("tilted.png --photo") == 0


@pytest.mark.filterwarnings("always:The photograph may be tilted")
@pytest.mark.parametrize(
    "line",
    ["prepare -o out.png", "synth --photo --size 32 -o out.png", "material --size 32 -o out"],
)
def test_an_unclear_tilt_is_said_once(workspace, capsys, monkeypatch, line):
    monkeypatch.setattr(survey, "find_view", lambda *_: survey.UNSURE)
    write_image("unclear.png", pebbles(96, 1.5))
    assert run(f"{line} unclear.png") == 0
    said = capsys.readouterr().err
    assert said.count("may be tilted") == said.count("warning: The photograph may be") == 1
