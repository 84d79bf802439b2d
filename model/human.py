"""The human skeleton that every solver shares, its limbs, and the joints that users mark.

At rest the actor stands in a T-pose, palms down, facing -Y with the left hand towards +X, and every bone's frame is
the world's. So +x bends the spine forwards, +y lowers the left arm and -z swings it forwards.
"""

from math import inf

import numpy as np

from .skeleton import Bone, Skeleton, both_sides

_TRUNK = {
    "hips": Bone("", {}, "spine", (-inf,) * 3, (inf,) * 3, (inf,) * 3),
    "spine": Bone("hips", {"torso": (0, 0.03, 0.2)}, "chest", (-0.5, -0.5, -0.4), (0.9, 0.5, 0.4), (0.2, 0.13, 0.11)),
    "chest": Bone("spine", {"torso": (0, 0.02, 0.3)}, "neck", (-0.5, -0.5, -0.6), (0.7, 0.5, 0.6), (0.16, 0.13, 0.16)),
    "neck": Bone("chest", {"torso": (0, -0.03, 0.5)}, "head", (-0.7, -0.5, -0.7), (0.8, 0.5, 0.7), (0.25, 0.15, 0.17)),
    "head": Bone(
        "neck",
        {"neck": (0, -0.2, 0.98)},
        {"head": (0, 0, 0.85)},
        (-0.7, -0.4, -0.8),
        (0.6, 0.4, 0.8),
        (0.22, 0.12, 0.2),
    ),
}
_LEFT = {
    "shoulder": Bone(
        "chest",
        {"torso": (0, -0.06, 0.5), "shoulder_drop": (0, 0, -1), "shoulder_width": (0.08, 0, 0)},
        "upper_arm",
        (-0.15, -0.7, -0.5),
        (0.15, 0.25, 0.4),
        (0.03, 0.1, 0.09),
    ),
    "upper_arm": Bone(
        "shoulder",
        {"shoulder_width": (0.42, 0.03, 0)},
        "forearm",
        (-1.9, -2.3, -1.9),
        (1.7, 1.7, 1.9),
        (0.6, 0.3, 0.45),
        neutral=(-0.35, 0.65, -0.6),  # the middle of its range, which keeps every reachable angle well below π
        relaxed=(-0.15, 1.38, -0.15),
    ),
    "forearm": Bone(
        "upper_arm", {"upper_arm": (1, 0, 0)}, "hand", (0, 0, -2.65), (0, 0, 0.03), (0, 0, 0.6), relaxed=(0, 0, -0.5)
    ),
    "hand": Bone(
        "forearm", {"forearm": (1, 0, 0)}, {"hand": (1, 0, 0)}, (-1.7, -1.3, -0.5), (1.3, 1.3, 0.5), (0.4, 0.22, 0.12)
    ),
    "thigh": Bone(
        "hips",
        {"hip_width": (0.5, 0, 0)},
        "shin",
        (-2.7, -1.5, -1.1),
        (0.8, 0.6, 1.2),
        (0.6, 0.17, 0.22),
        relaxed=(-0.15, 0, 0),
    ),
    "shin": Bone("thigh", {"thigh": (0, 0, -1)}, "foot", (-0.05, 0, 0), (2.7, 0, 0), (0.7, 0, 0), relaxed=(0.3, 0, 0)),
    "foot": Bone("shin", {"shin": (0, 0, -1)}, "toe", (-0.8, -0.5, -0.6), (1.0, 0.5, 0.6), (0.3, 0.12, 0.17)),
    "toe": Bone(
        "foot", {"foot": (0, -0.915, -0.403)}, {"foot": (0, -0.45, 0)}, (-0.9, 0, 0), (0.4, 0, 0), (0.15, 0, 0)
    ),
}
# A richer skeleton adds its bones after these, so the numbers below hold for it too.
HUMAN = Skeleton(_TRUNK | both_sides(_LEFT))

# Each limb from its ball joint outwards.
LIMBS = {
    f"{limb}.{side}": tuple(HUMAN.index[f"{bone}.{side}"] for bone in bones)
    for limb, bones in (("arm", ("upper_arm", "forearm", "hand")), ("leg", ("thigh", "shin", "foot", "toe")))
    for side in "LR"
}

# The joints that users mark, and the bone whose head each one is.
_MARKED = {"shoulder": "upper_arm", "elbow": "forearm", "wrist": "hand"}
_MARKED |= {"hip": "thigh", "knee": "shin", "ankle": "foot", "toe": "toe"}
JOINT_BONE = {"head": "head", "neck": "neck"} | {f"{j}.{s}": f"{b}.{s}" for s in "LR" for j, b in _MARKED.items()}
JOINTS = tuple(JOINT_BONE)
JOINT_BONES = np.array([HUMAN.index[bone] for bone in JOINT_BONE.values()])
