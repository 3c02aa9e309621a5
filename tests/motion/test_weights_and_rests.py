"""Weights for joints, and motion that starts, stops, turns or never repeats."""

import numpy as np
import pytest

import texsynx as tx
from texsynx.cli import main
from walkers import walk_text

STARTING = np.r_[np.zeros(25), np.linspace(0, 1, 20)]


@pytest.fixture
def walk(tmp_path):
    (tmp_path / "walk.bvh").write_text(walk_text(130))
    return tx.motion.Clip(tmp_path / "walk.bvh")


def paced(clip, rates):
    times = np.cumsum(rates)
    columns = [np.interp(times, np.arange(len(clip)), column) for column in clip.array.T]
    clip.array = np.column_stack(columns)
    return clip


def speeds(clip):
    return np.linalg.norm(np.diff(clip.positions(), axis=0), axis=-1).max(axis=1)


def gesture(rises):
    """A still body, one of whose markers rises by so much in each frame."""
    markers = np.tile([[-1.0, 0, 0], [1, 0, 0], [0, 9, 0], [0, 5, 1]], (len(rises), 1, 1))
    markers[:, 3, 1] += rises
    return markers


def test_a_heavy_joint_keeps_its_own_rhythm_across_jumps(walk, tmp_path):
    walk.array[:, 13] = 8 * np.sin(np.arange(130) * 2 * np.pi / 21)  # the left foot taps

    def misfit(made):
        before, after = np.transpose(made.stats["jumps"])
        return np.abs(walk.array[before + 1, 13] - walk.array[after, 13]).mean()

    heavy = tx.motion.synthesize(walk, 900, weights={"LeftFoot": 10_000}, rng=1)
    assert misfit(heavy) < 0.4 * misfit(tx.motion.synthesize(walk, 900, rng=1))
    walk.save(tmp_path / "tap.bvh")
    command = ["motion", str(tmp_path / "tap.bvh"), "-o", str(tmp_path / "long.bvh"), "--seed", "1"]
    assert main([*command, "--frames", "900", "--weights", "LeftFoot=10000,Hips=1"]) == 0
    assert np.allclose(tx.motion.Clip(tmp_path / "long.bvh").array, heavy.array, atol=1e-3)


@pytest.mark.filterwarnings("ignore:clip hardly repeats")
def test_a_weight_of_zero_ignores_a_joint_and_those_below_it(walk):
    def sources(**options):
        return tx.motion.synthesize(walk, 400, rng=1, **options).sources

    ignoring, plain = sources(weights={"LeftThigh": 0}), sources()
    walk.array[1:, 9:15] += np.random.default_rng(0).normal(0, 30, (129, 6))
    assert np.array_equal(sources(weights={"LeftThigh": 0}), ignoring)
    assert not np.array_equal(sources(), plain)


@pytest.mark.parametrize("weights", [{"Tail": 1}, {3: 1}, {"Hips": -1}, {"Hips": 0}, [1, 2]])
def test_wrong_weights_are_refused(walk, weights):
    with pytest.raises(tx.InputError, match="weights"):
        tx.motion.synthesize(walk, 50, weights=weights)


def test_a_walk_starts_once_keeps_going_and_stops_at_the_end(walk):
    clip = paced(walk, np.r_[STARTING, np.ones(80), STARTING[::-1]])
    made = tx.motion.synthesize(clip, 700, rng=1)
    pace = speeds(made)
    assert (made.sources[0], made.sources[-1]) == (0, len(clip) - 1)
    assert max(pace[:20].max(), pace[-20:].max()) < 1e-6
    assert pace[45:-45].min() > 0.8 * speeds(clip)[45:-45].min()
    assert pace.max() < 1.2 * speeds(clip).max()
    assert speeds(tx.motion.synthesize(clip, 300, loop=True, rng=1)).min() > 0.5
    # Matching alone stands still on the way.
    assert speeds(tx.motion.synthesize(clip, 700, method="graphcut", rng=1))[45:-45].min() < 0.1


def test_keep_ends_saves_a_last_turn_for_the_end(tmp_path):
    (tmp_path / "turn.bvh").write_text(walk_text(130, order="YXZ"))
    clip = tx.motion.Clip(tmp_path / "turn.bvh")
    clip.array[-12:, 3] = np.linspace(0, 90, 12)
    kept, free = (tx.motion.synthesize(clip, 500, keep_ends=k, rng=1) for k in (True, None))
    assert kept.array[-1, 3] == pytest.approx(90, abs=3)
    assert free.array[-1, 3] != pytest.approx(90, abs=3)
    with pytest.raises(tx.InputError, match="keep_ends"):
        tx.motion.synthesize(clip, 500, keep_ends=True, loop=True)


@pytest.mark.parametrize("loop", [False, True])
def test_a_gesture_is_played_whole_with_pauses_between(loop):
    wave = np.sin(np.pi * ((np.arange(90) - 25) / 40).clip(0, 1)) ** 2
    made = tx.motion.synthesize(gesture(4 * wave), 500, loop=loop, rng=1)
    rises = made.array[:, 3, 1] - 5
    assert np.count_nonzero(np.diff(rises > 3.9)) == np.count_nonzero(np.diff(rises > 0.5)) >= 10
    assert 0.2 < (np.abs(rises) < 0.02).mean() < 0.6
    assert wave[np.array(made.stats["jumps"])].max() < 0.01


def test_a_fall_plays_once_and_says_so():
    fall = gesture(-4 * ((np.arange(70) - 25) / 20).clip(0, 1) ** 2)
    with pytest.warns(UserWarning, match="plays once"):
        heights = tx.motion.synthesize(fall, 300, rng=1).array[:, 3, 1]
    assert np.allclose(heights[[0, -1]], (5, 1))
    assert np.diff(heights).max() < 0.02
    assert np.diff(heights).min() == pytest.approx(np.diff(fall[:, 3, 1]).min(), rel=0.15)
    with pytest.warns(UserWarning, match="times its pace"):
        assert tx.motion.synthesize(fall, 35, keep_ends=True).sources[-1] == 69
    with pytest.warns(UserWarning, match="slides"):
        tx.motion.synthesize(fall, 300, loop=True, rng=1)


def test_less_than_a_stride_earns_a_warning(walk):
    with pytest.warns(UserWarning, match="hardly repeats"):
        tx.motion.synthesize(paced(walk, np.ones(20)), 100, rng=1)


def test_the_preview_does_not_swing_round_when_the_body_starts(walk):
    sideways = paced(walk, np.r_[np.zeros(40), np.ones(24)]).positions()[..., ::-1]
    strip = tx.motion.Clip(sideways).preview().astype(int)
    # The same pose, long before the first step and just before it.
    assert np.count_nonzero(strip[:, 150:250, 0] - strip[:, 850:950, 0]) < 20


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["", "End Site\n{\nOFFSET 0 0 0\n}\n"])
def test_a_weight_on_a_joint_with_nothing_beyond_it_warns(tmp_path, end):
    path = tmp_path / "stumps.bvh"
    path.write_text(walk_text(130).replace("End Site\n{\nOFFSET 0 0 10\n}\n", end))
    with pytest.warns(UserWarning, match="LeftFoot has no effect.*weigh LeftShin"):
        heavy = tx.motion.synthesize(path, 300, weights={"LeftFoot": 500}, rng=1)
    assert np.array_equal(heavy.sources, tx.motion.synthesize(path, 300, rng=1).sources)
    tx.motion.synthesize(path, 300, weights={"LeftShin": 5, "RightFoot": 0}, rng=1)
