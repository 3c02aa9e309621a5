import itertools
import math

import numpy as np
import pytest

import texsynx as tx
from patterns import frame_steps, noise, pendulum, ripples, wanderer
from texsynx.algorithms.sequence import chains
from texsynx.algorithms.sequence.jumps import FrameDistances

SWING = pendulum(80, intruder=12)


@pytest.mark.parametrize("reach", [1, 2, 3])
def test_jump_costs_match_the_formula(reach):
    frames = noise((11, 1500))
    plain = np.square(frames[:, None].astype(float) - frames).mean(axis=-1)
    costs = np.vstack(
        [FrameDistances(frames).jump_costs(slice(n, n + 4), reach) for n in (0, 4, 8)]
    )
    for i, j in np.ndindex(11, 11):
        pairs = [(i + k + 1, j + k) for k in range(-reach, reach)]
        wanted = np.inf
        if np.min(pairs) >= 0 and np.max(pairs) <= 10:
            weights = [math.comb(2 * reach - 1, k) for k in range(2 * reach)]
            wanted = np.average([plain[pair] for pair in pairs], weights=weights)
        assert costs[i, j] == pytest.approx(wanted, rel=1e-5)


def test_the_cheapest_cycle_matches_trying_them_all():
    rng = np.random.default_rng(3)
    targets, costs = rng.integers(0, 5, (5, 3)), rng.random((5, 3))
    best = np.inf
    for choices in itertools.product(range(3), repeat=6):
        state, total = 0, 0
        for choice in choices:
            state, total = targets[state, choice], total + costs[state, choice]
        best = min(best, total if state == 0 else np.inf)
    assert chains.cheapest_cycle(targets, costs, 0, 6)[0] == pytest.approx(best)
    assert best < np.inf


@pytest.mark.parametrize("transition", ["fade", "cut", "none"])
def test_a_pendulum_never_reverses_or_meets_the_intruder(transition):
    played = tx.video.VideoTexture(SWING).play(600, transition=transition, rng=1)
    assert played.array[:, :2].max() < 100
    phases = np.diff(played.stats["order"][0]) % 20.3
    assert np.abs(phases - 1).max() < 1
    assert len(set(played.stats["jumps"][0])) > 2
    assert frame_steps(played.array).max() < 1.7 * frame_steps(SWING[:60]).max()


def test_the_matrices_agree_with_play():
    texture = tx.video.VideoTexture(SWING)
    played, matrices = texture.play(300, rng=2), texture.matrices()
    order = played.stats["order"][0]
    assert (matrices["probabilities"][order[:-1], order[1:]] > 0).all()
    assert np.allclose(matrices["probabilities"][order].sum(axis=1), 1)
    assert not np.array_equal(texture.explain(played), texture.explain())


def test_loops_have_the_length_asked_for():
    texture = tx.video.VideoTexture(SWING)
    for loop in [*texture.loops(), texture.loops(142)[0]]:
        assert frame_steps(loop.array, wraps=True).max() < 1.3 * frame_steps(SWING[:60]).max()
    assert len(loop) == 142


@pytest.mark.parametrize("given", [False, True])
def test_regions_play_on_their_own(given):
    clip = np.dstack([pendulum(70, 20), pendulum(70, 27)])
    regions = np.indices(clip.shape[1:])[1] < 48 if given else "auto"
    played = tx.video.VideoTexture(clip, regions=regions).play(400, transition="none", rng=1)
    assert len(played.stats["order"]) == 2
    alone = tx.video.VideoTexture(clip).play(400, transition="none", rng=1)
    usual = frame_steps(clip).max()
    assert frame_steps(played.array).max() < 1.05 * usual < frame_steps(alone.array).max()


def test_a_target_range_sets_the_speed():
    t, x = np.arange(300)[:, None, None], np.arange(32)
    clip = 128 + 100 * np.sin(0.15 * t + 0.001 * t**2 + x / 5) * np.ones((8, 1))
    played = tx.video.VideoTexture(clip).play(400, target={0: (0, 80), 200: (230, 299)}, rng=1)
    steps = frame_steps(played.array)
    assert steps[260:].mean() > 2 * steps[:200].mean()


def test_bad_requests_are_named():
    texture = tx.video.VideoTexture(SWING)
    for options in ({"start": 79}, {"target": (9, 3)}, {"transition": "wipe"}):
        with pytest.raises(tx.InputError, match=next(iter(options))):
            texture.play(10, **options)
    with pytest.raises(tx.InputError, match="another length"):
        texture.loops(3)
    with pytest.raises(tx.InputError, match="at least"):
        tx.video.VideoTexture(SWING[:5])


def test_the_clock(corpus):
    order = tx.video.VideoTexture(corpus / "video/clock_hand.mov").play(2000, stream=True, rng=1)
    steps = np.diff(order.stats["order"][0])
    assert order.stats["order"].max() < 47  # the hand's shadow comes after that
    assert np.abs((steps - 1 + 9) % 18.5 - 9).max() <= 1.5  # a swing takes 18.5 frames


@pytest.mark.parametrize("backdrop", [(170, 160, 150), (30, 200, 50)])
def test_a_sprite_is_matted_measured_and_follows_a_path(backdrop):
    clip, places = wanderer(400, backdrop)
    sprite = tx.video.Sprite(clip, rng=1)
    assert np.abs(sprite.positions - places).max() < 0.7
    assert np.abs(sprite.velocities[1:] - np.diff(places, axis=0))[4:-4].mean() < 0.1
    white = np.full((120, 200), 255, np.uint8)
    walk = sprite.follow([(20, 30), (170, 30), (170, 100)], background=white)
    x, y = walk.stats["positions"].T
    assert walk.stats["arrived"]
    assert np.minimum(np.abs(y - 30), np.abs(x - 170)).max() < 12
    body = walk.array[..., 0] < 170
    assert np.abs(body.sum(axis=(1, 2)) / 100 - 1).max() < 0.25
    assert (walk.array[..., 1].astype(int) - walk.array[..., 0]).max() <= 1  # no green fringe


@pytest.mark.parametrize("direction", [(1, 0), (0, -1), (-3, 3)])
def test_a_sprite_is_steered_a_step_at_a_time(direction):
    walker = tx.video.Sprite(wanderer(200)[0]).steer((0, 0), rng=1)
    for _ in range(100):
        position = walker.step(direction).position
    assert position @ direction / np.hypot(*direction) > max(100, 0.9 * np.hypot(*position))


def test_a_clip_with_no_creature_is_refused():
    with pytest.raises(tx.InputError, match="nothing stands"):
        tx.video.Sprite(ripples((1, 32, 32)).repeat(30, axis=0))
