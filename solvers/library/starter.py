"""The starter library: a walk, a run, a standing jump and a kick, written as key poses.

Angles are degrees. A leg is (hip forwards, knee bent, toes down), and an arm is (forwards, outwards, elbow bent).
The trunk is (lean forwards, hips turned to the left, chest turned to the left). Only the poses are given: the root's
path follows from the supporting foot, and from gravity while no foot is down.
"""

from functools import cache

import numpy as np
import scipy
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, runs
from ...model.human import HUMAN, JOINT_BONES
from ...model.pose import Pose, place
from ...model.reference import Reference
from .clips import FEET, STANDARD, foot_heights
from .physics import GRAVITY, centre_of_gravity

_RATE = 60.0
# Seconds, the foot that bears the weight until the next key (L, R, B for both, - for none), then
# the trunk, the left leg, the right leg, the left arm and the right arm.
_Key = tuple[float, str, tuple[int, ...]]
# fmt: off
_STEP: list[_Key] = [
    (0.00, "L", (3, -5, 4,    24, 4, 0,      -19, 16, -8,   -18, 8, 18,   16, 8, 38)),
    (0.13, "L", (4, -4, 3,    20, 17, 0,     -8, 40, 12,    -15, 8, 18,   13, 8, 36)),
    (0.27, "L", (3, 0, 0,     5, 10, -5,     18, 62, 3,     -2, 8, 24,    0, 8, 26)),
    (0.41, "L", (3, 3, -3,    -8, 6, -10,    28, 30, -2,    11, 8, 33,    -13, 8, 19)),
]
_STRIDE: list[_Key] = [
    (0.00, "L", (9, -4, 9,    28, 18, 2,     -12, 58, 20,   -38, 16, 80,  18, 12, 105)),
    (0.10, "L", (11, -1, 3,   20, 42, -20,   12, 95, 12,    -22, 16, 85,  0, 14, 98)),
    (0.22, "-", (9, 5, -8,    -18, 16, 18,   42, 78, 2,     15, 12, 105,  -38, 16, 80)),
    (0.29, "-", (8, 6, -10,   -20, 32, 26,   42, 42, 0,     22, 12, 108,  -44, 16, 78)),
]
_JUMP: list[_Key] = [
    (0.00, "B", (2, 0, 0,     2, 5, -3,      2, 5, -3,      0, 8, 15,     0, 8, 15)),
    (0.40, "B", (5, 0, 0,     5, 10, -5,     5, 10, -5,     8, 8, 20,     8, 8, 20)),
    (0.70, "B", (28, 0, 0,    32, 52, -20,   32, 52, -20,   -25, 12, 20,  -25, 12, 20)),
    (0.92, "B", (45, 0, 0,    52, 85, -32,   52, 85, -32,   -40, 14, 22,  -40, 14, 22)),
    (1.08, "B", (28, 0, 0,    26, 58, -27,   26, 58, -27,   40, 15, 50,   40, 15, 50)),
    (1.20, "-", (10, 0, 0,    -8, 10, 30,    -8, 10, 30,    75, 18, 65,   75, 18, 65)),
    (1.42, "-", (4, 0, 0,     14, 32, 22,    14, 32, 22,    55, 20, 65,   55, 20, 65)),
    (1.64, "B", (8, 0, 0,     26, 24, 14,    26, 24, 14,    25, 20, 50,   25, 20, 50)),
    (1.84, "B", (28, 0, 0,    50, 76, -26,   50, 76, -26,   32, 16, 48,   32, 16, 48)),
    (2.20, "B", (10, 0, 0,    14, 24, -10,   14, 24, -10,   10, 10, 28,   10, 10, 28)),
    (2.60, "B", (2, 0, 0,     2, 5, -3,      2, 5, -3,      0, 8, 15,     0, 8, 15)),
]
_KICK: list[_Key] = [
    (0.00, "R", (4, 0, 0,     4, 10, -4,     2, 8, -6,      0, 8, 20,     0, 8, 20)),
    (0.30, "R", (6, -3, 2,    26, 42, 0,     -4, 10, -12,   -8, 10, 22,   8, 10, 28)),
    (0.55, "L", (8, -5, 4,    24, 14, 0,     -16, 16, -8,   -16, 12, 22,  14, 10, 35)),
    (0.80, "L", (13, 0, 0,    6, 22, -16,    26, 68, 4,     0, 14, 30,    -4, 12, 30)),
    (1.02, "R", (16, 5, -4,   -16, 26, -4,   34, 28, -4,    16, 20, 40,   -18, 16, 32)),
    (1.20, "R", (16, 0, -4,   32, 84, 8,     6, 36, -26,    30, 40, 40,   -10, 20, 35)),
    (1.34, "-", (6, -12, 6,   46, 44, 2,     -26, 24, 18,   25, 65, 30,   -5, 22, 35)),
    (1.46, "L", (0, -18, 12,  36, 20, 6,     -24, 80, 30,   0, 75, 25,    0, 22, 35)),
    (1.54, "L", (2, -6, 6,    26, 38, -10,   6, 100, 35,    20, 65, 28,   -10, 22, 32)),
    (1.62, "L", (5, 10, -6,   16, 36, -18,   44, 36, 32,    45, 40, 35,   -25, 26, 28)),
    (1.82, "L", (6, 22, -16,  0, 18, -6,     76, 14, 18,    55, 0, 50,    -35, 34, 28)),
    (2.08, "L", (4, 14, -8,   0, 16, -14,    42, 48, 10,    25, 10, 50,   -15, 28, 30)),
    (2.36, "R", (4, 6, -2,    -8, 16, -14,   16, 14, 0,     6, 12, 35,    0, 16, 28)),
    (2.80, "R", (3, 0, 0,     4, 12, -4,     3, 8, -5,      0, 8, 20,     0, 8, 20)),
]
# fmt: on


@cache
def starter_library() -> tuple[Reference, ...]:
    clips = {"walk": _gait(_STEP, 0.55), "run": _gait(_STRIDE, 0.36), "jump": _JUMP, "kick": _KICK}
    return tuple(_perform(name, keys) for name, keys in clips.items())


def _gait(step: list[_Key], seconds: float) -> list[_Key]:
    """Six steps, of which every other one has left and right swapped."""
    swapped = [
        (time, foot.replace("L", "R"), (a[0], -a[1], -a[2], *a[6:9], *a[3:6], *a[12:], *a[9:12]))
        for time, foot, a in step
    ]
    return [(n * seconds + time, foot, a) for n in range(6) for time, foot, a in (swapped if n % 2 else step)]


def _perform(name: str, keys: list[_Key]) -> Reference:
    times, feet, angles = (np.array(column) for column in zip(*keys, strict=True))
    clock = np.arange(0, times[-1], 1 / _RATE)
    curves = scipy.interpolate.PchipInterpolator(times, np.radians(angles))(clock)
    curves = gaussian_filter1d(curves, 1.0, axis=0, mode="nearest")
    turns = _turns(curves)
    joints = place(STANDARD, Pose(np.zeros((len(clock), 3)), turns)).heads[:, JOINT_BONES]
    support = feet[np.searchsorted(times, clock + 1e-9) - 1]
    return Reference(name, STANDARD, Pose(_root_path(joints, support), turns), _RATE)


def _turns(curves: Array) -> Array:
    def about(axis: int, angles: Array) -> Array:
        return rotations.exp(angles[:, None] * np.eye(3)[axis])

    def side(leg: Array, arm: Array) -> Array:
        turns = np.tile(np.eye(3), (len(curves), len(HUMAN.bones), 1, 1))
        turns[:, HUMAN.index["thigh.L"]] = about(0, -leg[0] - 0.5 * lean)
        turns[:, HUMAN.index["shin.L"]] = about(0, leg[1])
        turns[:, HUMAN.index["foot.L"]] = about(2, np.full(len(curves), 0.12)) @ about(0, leg[2])
        turns[:, HUMAN.index["upper_arm.L"]] = about(0, -arm[0]) @ about(1, np.pi / 2 - arm[1])
        turns[:, HUMAN.index["forearm.L"]] = about(2, -arm[2])
        return turns

    (lean, hips, chest), left_leg, right_leg, left_arm, right_arm = np.split(curves.T, 5)
    turns = side(left_leg, left_arm) @ Pose(np.zeros(3), side(right_leg, right_arm)).mirrored().turns
    turns[:, 0] = about(2, hips) @ about(0, 0.5 * lean)
    for bone in ("thigh.L", "thigh.R"):  # the legs keep to the line of travel
        turns[:, HUMAN.index[bone]] = about(2, -0.7 * hips) @ turns[:, HUMAN.index[bone]]
    for bone in ("spine", "chest"):
        turns[:, HUMAN.index[bone]] = about(2, (chest - hips) / 2) @ about(0, 0.3 * lean)
    turns[:, HUMAN.index["neck"]] = about(2, -chest) @ about(0, -0.4 * lean)
    return turns


def _root_path(joints: Array, support: Array) -> Array:
    """The lowest point of the supporting foot stays put, and each flight is a parabola."""
    frames, centre = np.arange(len(joints)), centre_of_gravity(joints)
    bearing = np.array([[foot in (side, "B") for side in "LLRR"] for foot in support]) | (support == "-")[:, None]
    heights = np.where(bearing, foot_heights(STANDARD, joints), np.inf)
    pivot = FEET[heights.argmin(1)][1:]
    moves = joints[frames[:-1], pivot] - joints[frames[1:], pivot] + np.diff(centre, axis=0)
    rise = centre[:, 2] - heights.min(1)
    for start, stop in runs(support == "-"):
        moves[start - 1 : stop] = moves[start - 6 : start - 1].mean(0)
        span = frames[start - 1 : stop + 1]
        arc = GRAVITY / 2 * (span - span[0]) * (span[-1] - span) / _RATE**2
        rise[span] = np.linspace(rise[span[0]], rise[span[-1]], len(span)) + arc
    path = np.column_stack([np.cumsum(np.vstack([np.zeros(3), moves]), axis=0)[:, :2], rise])
    return path - centre
