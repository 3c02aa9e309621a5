"""A made-up walk as BVH text, and measures of a motion on an independent reader's positions."""

import bvhio
import numpy as np
from scipy.spatial.transform import Rotation

LEG = """JOINT {side}Thigh
{{
OFFSET {x} 0 0
CHANNELS 3 {order}
JOINT {side}Shin
{{
OFFSET 0 -45 0
CHANNELS 3 {order}
JOINT {side}Foot
{{
OFFSET 0 -45 0
CHANNELS 3 {order}
End Site
{{
OFFSET 0 0 10
}}
}}
}}
}}
"""


def walk_text(frames=100, period=31.4, order="ZXY", turn=0.0):
    """The planted foot slides a little. `turn`, in degrees a frame, needs Y first."""
    time = np.arange(frames)
    phase = 2 * np.pi * time / period + np.array([[0], [np.pi]])
    thigh = 0.4 * np.sin(phase) * (1 + 0.1 * np.sin(time / 9))
    knee = 0.9 * np.maximum(-np.cos(phase), 0) ** 2
    ahead = -45 * (np.sin(thigh) + np.sin(thigh + knee))
    planted = (np.cos(phase) > 0).argmax(axis=0)[:-1]
    steps = -np.diff(ahead)[planted, time[:-1]] * np.exp(1j * np.radians(turn * time[:-1]))
    places = np.r_[0, (1.05 * steps).cumsum()]
    values = np.zeros((frames, 24))
    values[:, :3] = np.column_stack([places.imag, 90 * np.cos(thigh[0]), places.real])
    values[:, 3 + order.index("Y")] = turn * time
    for leg in (0, 1):
        for joint, angles in enumerate((thigh, knee)):
            values[:, 6 + 9 * leg + 3 * joint + order.index("X")] = np.degrees(angles[leg])
    channels = " ".join(f"{axis}rotation" for axis in order)
    legs = "".join(LEG.format(side=s, x=x, order=channels) for s, x in (("Left", 9), ("Right", -9)))
    rows = "\n".join(" ".join(f"{value:.5f}" for value in row) for row in values)
    return (
        "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\n"
        f"CHANNELS 6 Xposition Yposition Zposition {channels}\n"
        f"{legs}}}\nMOTION\nFrames: {frames}\nFrame Time: 0.0333333\n{rows}\n"
    )


def read_positions(path):
    """(frames, joints, 3), and the joints' names. bvhio parses, and composes each rotation."""
    names, places = [], []

    def visit(joint, turn, place):
        w, x, y, z = np.array([[*key.Rotation] for key in joint.Keyframes]).T
        own = Rotation.from_quat(np.column_stack([x, y, z, w]))
        place = place + turn.apply(np.array([[*key.Position] for key in joint.Keyframes]))
        names.append(joint.Name)
        places.append(place)
        for child in joint.Children:
            visit(child, turn * own, place)

    visit(bvhio.readAsBvh(str(path)).Root, Rotation.identity(), 0)
    return np.stack(places, axis=1), names


def gait(positions, names):
    """Each joint's fastest step, the mean speed of travel, and the slide of the slower foot."""
    moves = np.diff(positions, axis=0)
    level = np.linalg.norm(moves[..., ::2], axis=-1)
    feet = [
        n
        for n, name in enumerate(names)
        if name.lower().startswith(("foot", "toe")) or name.endswith(("Foot", "ToeBase", "Ankle"))
    ]
    return (
        np.linalg.norm(moves, axis=-1).max(axis=0),
        level[:, names.index("Hips")].mean(),
        level[:, feet].min(axis=1).mean(),
    )


def around_the_wrap(positions, names):
    """Two turns of a loop. The step between them is the mean of those beside it."""
    hips = positions[:, names.index("Hips")] * (1, 0, 1)
    step = (hips[-1] - hips[-2] + hips[1] - hips[0]) / 2
    moved = np.linalg.norm(np.ptp(positions, axis=0), axis=-1, keepdims=True) > 0
    return np.vstack([positions, positions + (hips[-1] + step - hips[0]) * moved])
