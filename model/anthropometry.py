"""The average adult, 1.75 m tall and unclothed, midway between men and women. Millimetres.

Arms are from de Leva, "Adjustments to Zatsiorsky-Seluyanov's Segment Inertia Parameters". The joints of the neck are
placed as by Reed, Manary and Schneider, "Methods for Measuring and Representing Automobile Occupant Posture". All else
is from the means of Gordon and others, "2012 Anthropometric Survey of U.S. Army Personnel" (ANSUR II), with heights
scaled by stature and girths by its square root, which keeps the body mass index. The figures are quoted from memory,
and have not been checked against those tables. The spreads and the shifts of the flesh are estimates.
"""

from math import hypot, pi

from .skeleton import Triple

# Heights of the joints' centres above the floor.
_ANKLE, _KNEE, _HIP = 70, 496, 903  # lateral malleolus, femoral epicondyle, trochanterion
_SHOULDER = 1436 - 35  # below the acromion
_NECK = 1506 - 32  # C7/T1, below the cervicale
_SKULL = 1617 - 22  # the atlanto-occipital joint, below the tragion
_STATURE = 1750
_PLACING = 15  # by which people, rigs and detectors disagree on where a joint is


def _between_joints(length: float, spread: float) -> tuple[float, float]:
    return length, hypot(spread, _PLACING / length)


# Each dimension, and its standard deviation among people of one height, as a share of it.
LENGTHS = {
    "hip_width": _between_joints(180, 0.06),  # the femoral heads are half the hips' breadth apart
    "torso": _between_joints(_NECK - _HIP, 0.04),
    "neck": _between_joints(_SKULL - _NECK, 0.08),
    "head": ((_STATURE - _SKULL) / 0.85, 0.04),  # its bone is 0.85 of this
    "shoulder_width": _between_joints(403 - 2 * 20, 0.05),  # inside the acromions
    "shoulder_drop": _between_joints(_NECK - _SHOULDER, 0.15),
    "upper_arm": _between_joints(280, 0.035),
    "forearm": _between_joints(268, 0.04),
    "hand": (193, 0.04),
    "thigh": _between_joints(_HIP - _KNEE, 0.035),
    "shin": _between_joints(_KNEE - _ANKLE, 0.03),
    "foot": _between_joints(148, 0.035),  # from the ankle to the ball
}


def _round(girth: float) -> Triple:
    return (girth / (2 * pi),) * 3


# Radii across the body, from front to back, and upwards. The last rounds a segment off, and is no measurement.
_BUTTOCKS, _WAIST, _RIBS, _ARMPITS = (178, 122, 100), (159, 115, 80), (142, 115, 80), (162, 127, 100)
_JAW, _CRANIUM = (60, 70, 60), (76, 98, 90)
_DELTOID = (62, 62, 62)  # from the shoulder joint to the bideltoid breadth
_NECK_GIRTH, _BICEPS, _FOREARM, _WRIST = map(_round, (370, 337, 292, 168))
_THIGH, _CALF, _ANKLE_GIRTH = map(_round, (631, 389, 226))  # a knee's girth is about the calf's
_ON_BONE = (0, 0, 0)

# A segment is an ellipsoid swept along a bone, tapering between two ends. An end is its place along the bone, its shift
# from there, and its radii. Limbs are centred on their bones but for the calf; the trunk lies in front of the spine;
# and the soles are level. Last comes the standard deviation of the segment's girth, as a share of it.
End = tuple[float, Triple, Triple]
SEGMENTS: tuple[tuple[str, End, End, float], ...] = (
    ("hips", (0, (0, 10, 0), _BUTTOCKS), (1, (0, -35, 0), _WAIST), 0.1),
    ("spine", (0, (0, -35, 0), _WAIST), (1, (0, -45, 0), _RIBS), 0.12),
    ("chest", (0, (0, -45, 0), _RIBS), (0.55, (0, -30, 0), _ARMPITS), 0.09),
    ("neck", (0, _ON_BONE, _NECK_GIRTH), (1, _ON_BONE, _NECK_GIRTH), 0.08),
    ("head", (0, (0, -30, -10), _JAW), (0.45, (0, -5, -5), _CRANIUM), 0.04),
    ("shoulder", (0.2, (0, 20, 20), _DELTOID), (1, _ON_BONE, _DELTOID), 0.09),
    ("upper_arm", (0.1, _ON_BONE, _BICEPS), (1, _ON_BONE, _FOREARM), 0.1),
    ("forearm", (0.15, _ON_BONE, _FOREARM), (1, _ON_BONE, _WRIST), 0.07),
    ("hand", (0.3, _ON_BONE, (42, 42, 20)), (0.7, (0, 0, -10), (35, 38, 18)), 0.05),
    ("thigh", (0.15, _ON_BONE, _THIGH), (1, _ON_BONE, _CALF), 0.09),
    ("shin", (0, _ON_BONE, _CALF), (0.3, (0, 20, 0), _CALF), 0.07),
    ("shin", (0.3, (0, 20, 0), _CALF), (1, _ON_BONE, _ANKLE_GIRTH), 0.07),
    ("foot", (0, (0, 15, -30), (36, 47, 40)), (1, (0, 0, 10), (49, 35, 20)), 0.05),
    ("toe", (0, (0, 0, 10), (49, 35, 20)), (0.6, (0, 0, 5), (38, 27, 15)), 0.05),
)
