import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.spatial.transform import Rotation

import texsynx as tx
from texsynx.motion.rotations import to_angles
from walkers import around_the_wrap, gait, read_positions, walk_text

REAL = ["accad_run", "accad_walk", "cmu_walk", "walk_six_channels", "walk_xyz"]


@pytest.fixture
def walk(tmp_path):
    (tmp_path / "walk.bvh").write_text(walk_text())
    return tmp_path / "walk.bvh"


def assert_walks_alike(made, source, names):
    (fastest, speed, slide), known = gait(made, names), gait(source, names)
    assert (fastest <= 1.25 * known[0] + 1e-6).all()
    assert speed == pytest.approx(known[1], rel=0.15)
    assert slide <= 1.5 * known[2]


def check_extension(path, folder, times=10, **options):
    source, names = read_positions(path)
    tx.motion.synthesize(path, times * len(source), rng=1, **options).save(folder / "long.bvh")
    made = read_positions(folder / "long.bvh")[0]
    assert len(made) == times * len(source)
    assert_walks_alike(around_the_wrap(made, names) if options.get("loop") else made, source, names)


@pytest.mark.parametrize(
    "options", [{}, {"loop": True}, {"components": 3}, {"method": "graphcut"}], ids=str
)
def test_a_longer_walk_keeps_its_pace_and_its_feet(walk, tmp_path, options):
    check_extension(walk, tmp_path, **options)


def test_plain_repetition_fails_the_same_check(walk):
    source, names = read_positions(walk)
    with pytest.raises(AssertionError):
        assert_walks_alike(around_the_wrap(source[:80], names), source, names)


@pytest.mark.parametrize("loop", [False, True])
@pytest.mark.parametrize("name", REAL)
def test_real_walks(corpus, tmp_path, name, loop):
    path = corpus / f"motion/{name}.bvh"
    check_extension(path, tmp_path, 3 if name == "walk_xyz" else 10, loop=loop)  # that one is long
    tx.motion.Clip(path).save(tmp_path / "copy.bvh")
    assert np.array_equal(tx.motion.Clip(tmp_path / "copy.bvh").array, tx.motion.Clip(path).array)
    assert np.array_equal(read_positions(tmp_path / "copy.bvh")[0], read_positions(path)[0])


def test_travel_adds_up_in_the_bodys_own_heading(tmp_path):
    (tmp_path / "round.bvh").write_text(walk_text(order="YXZ", turn=1))
    hips = tx.motion.synthesize(tmp_path / "round.bvh", 720, rng=1).positions()[:, 0]
    assert np.linalg.norm(hips[360] - hips[0]) < 0.15 * np.linalg.norm(hips[180] - hips[0])


def test_seeds_vary_and_the_skeleton_is_kept(walk, tmp_path):
    first, again, other = (tx.motion.synthesize(walk, 500, rng=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first.sources, other.sources)
    first.save(tmp_path / "long.bvh")
    head = (tmp_path / "long.bvh").read_text().replace("Frames: 500", "Frames: 100")
    assert head.startswith(walk_text().split("0.0333333")[0] + "0.0333333\n")
    assert first.preview(tmp_path / "long.gif").min() < 100
    assert Image.open(tmp_path / "long.gif").n_frames > 100


@pytest.mark.filterwarnings("ignore:clip has no smooth way")
@pytest.mark.parametrize("frames", [1, 2, 7, 45])
@pytest.mark.parametrize("loop", [False, True])
def test_any_length_even_from_a_still_pose(walk, frames, loop):
    assert len(tx.motion.synthesize(walk, frames, loop=loop)) == frames
    still = np.tile(np.eye(3), (8, 1, 1))
    assert np.allclose(tx.motion.synthesize(still, frames, loop=loop), np.eye(3))


@pytest.mark.parametrize(("pivot", "axes"), [(None, [0, 1, 2]), (0, [2, 0, 1])])
def test_markers(walk, pivot, axes):
    source, names = read_positions(walk)
    made = tx.motion.synthesize(source[..., axes].astype(np.float32), 700, pivot=pivot, rng=1).array
    assert made.dtype == np.float32
    assert_walks_alike(made[..., np.argsort(axes)], source, names)


def with_full_turns(text):
    head, rows = text.split("0.0333333\n")
    values = np.loadtxt(rows.splitlines())
    values[:, 3:] += 360 * np.random.default_rng(0).integers(-1, 2, values[:, 3:].shape)
    return f"{head}0.0333333\n" + "\n".join(" ".join(map(str, row)) for row in values)


FORMS = {
    "crlf, tabs and a mark": walk_text()
    .replace("\n", "\r\n")
    .replace(" ", "\t")
    .encode("utf-8-sig"),
    "utf-16": walk_text().encode("utf-16"),
    "braces beside names": walk_text().replace("\n{", " {").replace("Frames: ", "Frames:").encode(),
    "decimal commas": walk_text().replace(".", ",").encode(),
    "another order": walk_text(order="XYZ").encode(),
    "full turns": with_full_turns(walk_text()).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_give_the_same_motion(walk, tmp_path, form):
    (tmp_path / "other.bvh").write_bytes(FORMS[form])
    clean, other = (
        tx.motion.synthesize(path, 200, rng=1) for path in (walk, tmp_path / "other.bvh")
    )
    assert np.allclose(clean.positions(), other.positions(), atol=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("HIERARCHY", "hello", "line 1 should have HIERARCHY"),
        ("OFFSET 9 0 0", "OFFSET 9 0", "line 9 should have three numbers"),
        ("Yposition", "Wposition", "line 5 .*'Wposition'"),
        ("}\nMOTION", "MOTION", "line 44 .*'MOTION'"),
        ("Frames: 100", "Frames: 102", "line 46 promises 102 frames, and it has 100"),
        ("0.0333333", "0", "line 47 .*frame time"),
        ("0.0333333\n0.00000", "0.0333333\nnan", "line 48 has 'nan'"),
        ("0.0333333\n0.00000", "0.0333333\n", "line 48 has 23 values, for 24"),
    ],
)
def test_a_malformed_file_says_what_and_where(walk, old, new, message):
    walk.write_text(walk_text().replace(old, new))
    with pytest.raises(tx.InputError, match=f"walk.bvh.*{message}"):
        tx.motion.Clip(walk)


@given(
    st.sampled_from([order for n in (1, 2, 3) for order in itertools.permutations("XYZ", n)]),
    st.lists(st.sampled_from([-170, -90, 0, 33, 90, 180]), min_size=6, max_size=6),
)
def test_angles_give_back_their_rotation_even_in_gimbal_lock(order, degrees):
    angles = np.radians(degrees).reshape(2, 3)[:, : len(order)]
    matrices = Rotation.from_euler("".join(order), angles).as_matrix()
    found = to_angles(matrices, ["XYZ".index(axis) for axis in order])
    assert np.allclose(Rotation.from_euler("".join(order), found).as_matrix(), matrices)


@pytest.mark.parametrize("loop", [False, True])
def test_a_motion_that_never_repeats_is_refused(tmp_path, loop):
    (tmp_path / "step.bvh").write_text(walk_text(9))
    with pytest.raises(tx.InputError, match="two cycles"):
        tx.motion.synthesize(tmp_path / "step.bvh", 20, loop=loop)


@pytest.mark.parametrize("declared", [0, 60, 99, 101])
def test_a_wrong_count_loses_no_row(walk, declared):
    clean = tx.motion.Clip(walk).array
    walk.write_text(walk_text().replace("Frames: 100", f"Frames: {declared}"))
    with pytest.warns(UserWarning, match="all 100 are read"):
        assert np.array_equal(tx.motion.Clip(walk).array, clean)


def test_remarks_fixed_joints_and_names_in_a_code_page(walk):
    walk.write_text(
        "HIERARCHY\nROOT センター {\nOFFSET 0 0 0\nCHANNELS 1 Xposition # travel\n"
        "JOINT 頭 { OFFSET 0 2 0 }\n}\nMOTION\nFrames: 1\nFrame Time: 1\n5\n",
        "shift_jis",
    )
    with pytest.raises(tx.InputError, match="--encoding"):
        tx.motion.Clip(walk)
    with pytest.warns(UserWarning, match="line 4"):
        clip = tx.motion.Clip(walk, encoding="shift_jis")
    assert clip.joints == ["センター", "頭"]
    assert clip.positions().tolist() == [[[5, 0, 0], [5, 2, 0]]]
