"""The skeleton that every solver shares: bones, their freedoms and their limits.

At rest the actor stands in a T-pose, palms down, facing -Y with the left hand towards +X, and every bone's frame is
the world's. So +x bends the spine forwards, +y lowers the left arm and -z swings it forwards.
"""

from typing import NamedTuple

import numpy as np

from . import rotations

Triple = tuple[float, float, float]
MIRROR_POINT = np.array([-1.0, 1.0, 1.0])
MIRROR_TURN = -MIRROR_POINT  # the same reflection, for rotation vectors


class _Joint(NamedTuple):
    """Angles are the rotation vector away from `neutral`, in radians. An axis whose limits are equal is not free."""

    parent: str
    lower: Triple
    upper: Triple
    spread: Triple  # how far people usually stray from relaxed, about the parent's axes
    neutral: Triple = (0, 0, 0)
    relaxed: Triple = (0, 0, 0)  # standing at ease


_TRUNK = {
    "hips": _Joint("", (-np.inf,) * 3, (np.inf,) * 3, (np.inf,) * 3),
    "spine": _Joint("hips", (-0.5, -0.5, -0.4), (0.9, 0.5, 0.4), (0.2, 0.13, 0.11)),
    "chest": _Joint("spine", (-0.5, -0.5, -0.6), (0.7, 0.5, 0.6), (0.16, 0.13, 0.16)),
    "neck": _Joint("chest", (-0.7, -0.5, -0.7), (0.8, 0.5, 0.7), (0.25, 0.15, 0.17)),
    "head": _Joint("neck", (-0.7, -0.4, -0.8), (0.6, 0.4, 0.8), (0.22, 0.12, 0.2)),
}
# The left side. The upper arm's neutral is the middle of its range, which keeps every reachable angle well below π.
_LIMBS = {
    "shoulder": _Joint("chest", (-0.15, -0.7, -0.5), (0.15, 0.25, 0.4), (0.03, 0.1, 0.09)),
    "upper_arm": _Joint(
        "shoulder", (-1.9, -2.3, -1.9), (1.7, 1.7, 1.9), (0.6, 0.3, 0.45), (-0.35, 0.65, -0.6), (-0.15, 1.38, -0.15)
    ),
    "forearm": _Joint("upper_arm", (0, 0, -2.65), (0, 0, 0.03), (0, 0, 0.6), relaxed=(0, 0, -0.5)),
    "hand": _Joint("forearm", (-1.7, -1.3, -0.5), (1.3, 1.3, 0.5), (0.4, 0.22, 0.12)),
    "thigh": _Joint("hips", (-2.7, -1.5, -1.1), (0.8, 0.6, 1.2), (0.6, 0.17, 0.22), relaxed=(-0.15, 0, 0)),
    "shin": _Joint("thigh", (-0.05, 0, 0), (2.7, 0, 0), (0.7, 0, 0), relaxed=(0.3, 0, 0)),
    "foot": _Joint("shin", (-0.8, -0.5, -0.6), (1.0, 0.5, 0.6), (0.3, 0.12, 0.17)),
    "toe": _Joint("foot", (-0.9, 0, 0), (0.4, 0, 0), (0.15, 0, 0)),
}


def _on_side(joint: _Joint, side: str) -> _Joint:
    parent = joint.parent if joint.parent in _TRUNK else f"{joint.parent}.{side}"
    if side == "L":
        return joint._replace(parent=parent)
    lower, upper = np.sort([joint.lower * MIRROR_TURN, joint.upper * MIRROR_TURN], axis=0)
    return _Joint(parent, lower, upper, joint.spread, joint.neutral * MIRROR_TURN, joint.relaxed * MIRROR_TURN)


def other_side(name: str) -> str:
    return name[:-1] + {"L": "R", "R": "L"}[name[-1]] if name[-2:] in (".L", ".R") else name


_JOINTS = _TRUNK | {f"{name}.{side}": _on_side(joint, side) for side in "LR" for name, joint in _LIMBS.items()}

BONES = tuple(_JOINTS)  # parents come before their children
BONE = {name: index for index, name in enumerate(BONES)}
PARENTS = np.array([BONE.get(joint.parent, -1) for joint in _JOINTS.values()])
MIRRORED = np.array([BONE[other_side(name)] for name in BONES])
NEUTRAL = rotations.exp(np.array([joint.neutral for joint in _JOINTS.values()], dtype=float))
RELAXED = rotations.exp(np.array([joint.relaxed for joint in _JOINTS.values()], dtype=float))
LOWER = np.array([joint.lower for joint in _JOINTS.values()], dtype=float)
UPPER = np.array([joint.upper for joint in _JOINTS.values()], dtype=float)
SPREAD = np.array([joint.spread for joint in _JOINTS.values()], dtype=float)

# CARRIES[a, b]: turning bone a moves bone b.
CARRIES = np.eye(len(BONES), dtype=bool)
for _bone, _parent in enumerate(PARENTS[1:], 1):
    CARRIES[:, _bone] |= CARRIES[:, _parent]
GENERATIONS = tuple(np.flatnonzero(CARRIES.sum(0) == depth) for depth in range(2, CARRIES.sum(0).max() + 1))

# A pose step is the root's translation, then one angle for each free axis of each bone.
TURN_BONE, TURN_AXIS = np.nonzero(UPPER > LOWER)
FREEDOM_BONE = np.concatenate([[0, 0, 0], TURN_BONE])
FREEDOMS = len(FREEDOM_BONE)

# Each limb from its ball joint outwards.
LIMBS = {
    f"{limb}.{side}": tuple(BONE[f"{bone}.{side}"] for bone in bones)
    for limb, bones in (("arm", ("upper_arm", "forearm", "hand")), ("leg", ("thigh", "shin", "foot", "toe")))
    for side in "LR"
}

# The joints that users mark, and the bone whose head each one is.
_MARKED = {"shoulder": "upper_arm", "elbow": "forearm", "wrist": "hand"}
_MARKED |= {"hip": "thigh", "knee": "shin", "ankle": "foot", "toe": "toe"}
JOINT_BONE = {"head": "head", "neck": "neck"} | {f"{j}.{s}": f"{b}.{s}" for s in "LR" for j, b in _MARKED.items()}
JOINTS = tuple(JOINT_BONE)
JOINT_BONES = np.array([BONE[bone] for bone in JOINT_BONE.values()])
