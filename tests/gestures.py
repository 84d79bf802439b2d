"""A seeded actor who gestures and pulls faces before cameras, with the points that perfect networks would find."""

import numpy as np

from kinetrace.model import rotations
from kinetrace.model.arrays import unit
from kinetrace.model.body import Body
from kinetrace.model.camera import Camera
from kinetrace.model.hand import FINGER_BONES, FINGERED, body_on, curled
from kinetrace.model.landmarks import EYE_POINTS, FACE_POINTS, MESH_POINTS, SeenPoints
from kinetrace.model.pose import Pose, place

BODY = body_on(FINGERED, Body.standard())
FIST, POINT, OPEN = np.array([[1, 1, 1, 1, 1], [1, 0, 1, 1, 1], [0, 0, 0, 0, 0.0]])
UNLOCKED = np.zeros(21, bool)


def camera_at(azimuth, distance=1.6):
    away = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    rotation = np.array([np.cross(away, (0, 0, 1)), (0, 0, -1), away])
    return Camera((1280, 720), (1100, 1100), (639.5, 359.5), rotation, -rotation @ ((0, 0, 1.4) - distance * away))


def gesturing(frames, left=(OPEN, POINT), right=(FIST, OPEN)):
    """The true poses, with raised hands that change shape and twist, and the same as a body's solve leaves them."""
    poses, share = Pose.stack([Pose.rest(BODY)] * frames), np.linspace(-0.5, 1.5, frames).clip(0, 1)
    for side, sign, (start, end) in (("L", 1, left), ("R", -1, right)):
        arm = [FINGERED.index[f"{bone}.{side}"] for bone in ("upper_arm", "forearm", "hand")]
        poses.turns[:, arm[:2]] = rotations.exp(np.array([[-1.1, 0.8, -0.6], [0, 0, -2.0]]) * (1, sign, sign))
        poses.turns[:, arm[2]] = rotations.exp(np.outer(0.5 + 0.4 * share, (1, 0.1 * sign, 0)))
        poses.turns[:, FINGER_BONES[side]] = [curled(side, start + (end - start) * each) for each in share]
    mittens = poses.turns.copy()
    mittens[:, 21:], mittens[:, [FINGERED.index["hand.L"], FINGERED.index["hand.R"]]] = FINGERED.relaxed[21:], np.eye(3)
    return poses, Pose(poses.root, mittens, FINGERED)


def hand_points(poses, side):
    placed, bones = place(BODY, poses), FINGER_BONES[side]
    tips = placed.carry(bones[2::3], BODY.vectors[bones[2::3]])
    digits = np.concatenate([placed.heads[:, bones].reshape(-1, 5, 3, 3), tips[:, :, None]], axis=2)
    return np.concatenate([placed.heads[:, [FINGERED.index[f"hand.{side}"]]], digits.reshape(-1, 20, 3)], axis=1)


def seen_by(cameras, points, noise=1.0):
    """Points (frames, n, 3) in pixels, with depths along the ray to their middle."""
    views, middle = [], points.mean(1, keepdims=True)
    for camera in cameras:
        scale = camera.focal[0] / ((middle - camera.position) @ camera.rotation[2])
        depths = ((points - middle) * unit(middle - camera.position)).sum(-1) * scale
        views.append(np.dstack([camera.project(points), depths]))
    found = np.stack(views, axis=1) + noise * np.random.default_rng(0).standard_normal(
        (len(points), 1, *points.shape[1:])
    )
    matrices = np.tile([camera.matrix for camera in cameras], (len(points), 1, 1, 1))
    return SeenPoints(found, np.ones(found.shape[:-1]), matrices)


def degrees_between(one, other):
    return np.degrees(np.linalg.norm(rotations.log(np.swapaxes(one, -1, -2) @ other), axis=-1))


# Points of the left half of a face, their twins on the right, and their place in millimetres from between the eyes.
_FACE = [
    *[([263], [33], (45, 12, 0)), ([362], [133], (17, 6, 0)), ([351, 412], [122, 188], (7, -5, -8))],
    *[([454, 323, 356], [234, 93, 127], (75, 65, -20)), ([389, 251], [162, 21], (70, 45, 20))],
    *[
        ([284, 332], [54, 103], (55, 20, 45)),
        ([297, 338], [67, 109], (25, -2, 52)),
        ([345, 372], [116, 143], (58, 20, -15)),
    ],
    *[([336, 285, 296, 295], [107, 55, 66, 65], (18, -6, 22)), ([326], [97], (9, -10, -48))],
    *[([300, 276, 293, 283, 334, 282], [70, 46, 63, 53, 105, 52], (48, 8, 20)), ([291, 308], [61, 78], (25, 3, -72))],
    *[([0, 267, 269], [37, 39], (0, -14, -63)), ([13, 312, 311], [82, 81], (0, -10, -71))],
    *[([14, 317], [87], (0, -10, -72)), ([17, 314], [84], (0, -12, -82)), ([2], [], (0, -14, -48))],
    *[
        ([10], [], (0, -6, 55)),
        ([152], [], (0, 18, -115)),
        ([168, 6, 197], [], (0, -10, -3)),
        ([195, 5, 4], [], (0, -28, -32)),
    ],
]
_EYE = np.array([(45, 8, 0), *[(31, 8, -4)] * 7, (17, 8, 0), *[(31, 8, 5)] * 7, (31, 6, 0)])
_LEFT_EYE = MESH_POINTS + EYE_POINTS


def face_mesh(jaw=0.0, smile_left=0.0, blink_left=0.0, brows=0.0, look_left=0.0):
    """(points, 3) in metres from the head's joint."""
    mesh = np.tile((0, 10.0, -30), (FACE_POINTS, 1))
    for left, right, spot in _FACE:
        mesh[left], mesh[right] = spot, np.multiply(spot, (-1, 1, 1))
    mesh[MESH_POINTS:] = np.concatenate([_EYE * (-1, 1, 1), _EYE])
    mesh[[14, 317, 87, 17, 314, 84, 152], 2] -= 32 * jaw
    mesh[[291, 308, 61, 78], 2] -= 6 * jaw
    mesh[[291, 308]] += np.multiply(smile_left, (7, 0, 8))
    mesh[_LEFT_EYE + 9 : _LEFT_EYE + 16, 2] -= 7 * blink_left
    mesh[[n for left, right, spot in _FACE if spot[2] > 0 and len(left) > 3 for n in left + right], 2] += 6 * brows
    mesh[[_LEFT_EYE - 1, -1], 0] += 6 * look_left
    return mesh / 1000 + (0, -0.07, 0.07)
