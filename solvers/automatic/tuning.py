"""The whole-take solve's tuning. A deviation is for one frame at 30 a second, and a worth multiplies a term."""

from typing import NamedTuple

# Keypoints. Metres by which a detector usually misses a point, or the way to it from the middle of the others.
KEYPOINT_MISSES: dict[tuple[str, ...], float] = {
    ("shoulder",): 0.022,
    ("elbow",): 0.024,
    ("wrist",): 0.022,
    ("hip",): 0.032,
    ("knee",): 0.024,
    ("ankle",): 0.022,
    ("ear",): 0.035,
    ("nose", "ear.L", "ear.R"): 0.015,
    ("eye", "ear"): 0.02,
    ("ear.L", "ear.R"): 0.02,
    ("index", "wrist"): 0.03,
    ("little", "wrist"): 0.03,
    ("index", "little"): 0.015,
    ("heel", "ankle"): 0.025,
    ("big_toe", "heel"): 0.03,
    ("big_toe",): 0.04,
}
TRUST_POWER = 1.0  # of a keypoint's confidence, as its weight
MARK_MISS, MARK_ROBUST = 0.005, 40.0  # metres, and deviations: a mark is obeyed
# How far the detector's sine of a bone's lean in depth is usually off.
LEAN_MISSES: dict[tuple[str, ...], float] = {
    ("elbow", "shoulder"): 0.2,
    ("wrist", "elbow"): 0.3,
    ("knee", "hip"): 0.18,
    ("ankle", "knee"): 0.2,
    ("shoulder", "hip"): 0.17,
    ("big_toe", "heel"): 0.3,
    ("shoulder.L", "shoulder.R"): 0.12,
    ("hip.L", "hip.R"): 0.15,
    ("ear.L", "ear.R"): 0.2,
    ("index", "wrist"): 0.4,
    ("index", "little"): 0.5,
}
LEAN_WORTH, LEAN_ROBUST = 0.3, 2.0  # a lean errs alike for many frames, so each counts as a part of a measurement

# The body.
EASE = {"": 0.4}  # the worth of a joint's turn from relaxed, by kind of bone
EASE_ROBUST = 2.5
TURNING, SWERVING = 5.0, 100.0  # a joint's usual speed and acceleration, in its spreads a second and a second squared
LIMIT_GIVE = 0.04  # radians
ACCELERATION, ACCELERATION_ROBUST = 12.0, 2.0  # m/s² of a joint
STOOP, UPRIGHT_WORTH = 0.04, 1.0  # metres by which an upright neck is beside the hips, and the head beside the neck
DRIFTING = 0.5  # m/s of an actor who is not seen
BUILD_WORTH = 0.25
# Radians by which two people who do the same thing differ, about the parent's axes.
EXAMPLE_SPREAD = {
    "spine": (0.14, 0.07, 0.07),
    "chest": (0.12, 0.07, 0.09),
    "neck": (0.22, 0.12, 0.15),
    "head": (1.0, 1.0, 1.0),
    "shoulder": (0.03, 0.1, 0.1),
    "upper_arm": (0.4, 0.25, 0.35),
    "forearm": (0.4, 0.4, 0.4),
    "hand": (2.0, 2.0, 2.0),
    "thigh": (0.25, 0.1, 0.16),
    "shin": (0.3, 0.3, 0.3),
    "foot": (0.22, 0.1, 0.15),
    "toe": (1.0, 1.0, 1.0),
}
EXAMPLE_WORTH, EXAMPLE_MEMORY = 0.17, 0.3  # and the seconds for which a difference from the clip lasts

# Contacts.
STILL = 0.3  # m/s at which a point is as likely planted as not
LOW = 0.1  # metres above the floor, likewise
ON_FLOOR, SINKING = 0.025, 0.015  # metres
HOVER, HOVER_WORTH = 0.05, 0.3  # metres of the lowest point above the floor when nothing is planted
FALL, PUSH = 0.1, (4.0, 4.0, 9.0)  # m/s² by which the centre of gravity strays in flight, and accelerates on the ground
BALANCE, BALANCE_WORTH = 0.04, 0.5  # metres between the centre of pressure and the middle of a foot
KNEE_GIVE, KNEE_WORTH = 0.08, 1.0  # radians of a standing knee

# The world, as deviations of the whole take: a camera's turn, shift, zoom, stretch and clock, and the floor's slope.
CALIBRATED = (0.003, 0.003, 0.003, 0.005, 0.005, 0.005, 0.003, 0.0, 0.02)
FLOOR_SLOPE = 0.01
VERTICALS_WORTH = 20.0
ROLL = 0.05  # radians by which a camera is held off level
SEEN_FLOOR = 0.02  # metres by which the floor of a travelling camera's corners is off
FOCAL_WORTH = 1.0


class Round(NamedTuple):
    rate: float  # frames a second
    steps: int  # at the most
    robust: float  # deviations beyond which a keypoint's pull fades
    slip: float = 0.0  # m/s that a contact may slide; 0: there is no floor yet
    doubt: float = 0.0  # metres by which one view may have the heights wrong
    edge_step: float = 0.0  # metres between the samples in which outlines are looked for; 0: they are not
    sizes: bool = False  # one view's actor is sized first


_POSING, _FLOORING = Round(15, 5, 5.0), Round(15, 4, 3.0, 0.3, 0.2)
ROUNDS = {
    "draft": (Round(10, 4, 5.0), Round(10, 4, 3.0, 0.3, 0.2), Round(15, 3, 2.0, 0.03, 0.08, sizes=True)),
    "normal": (
        *(_POSING, _FLOORING, Round(15, 3, 2.0, 0.1, 0.1, 0.009)),
        *(Round(15, 3, 2.0, 0.04, 0.06, 0.007, True), Round(30, 3, 2.0, 0.015, 0.06, 0.006)),
    ),
    "fine": (
        *(_POSING, _FLOORING, Round(30, 4, 2.0, 0.1, 0.1, 0.009), Round(30, 3, 2.0, 0.06, 0.06, 0.007)),
        *(Round(30, 3, 2.0, 0.04, 0.06, 0.007, True), *[Round(30, 3, 2.0, 0.015, 0.06, 0.006)] * 2),
    ),
}
ENOUGH = 0.004  # the share of the cost that a step must gain for another to be taken
CALIBRATION_WORTH, CALIBRATION_ROBUST, CLOCK_WORTH = 1.0, 1.0, 0.02
HEIGHT_DOUBT = 0.02
DEBUG = False
FORESHORTENED = 0.4
CLEARANCE = 0.012
EDGE_EVIDENCE = 2.0
OUTLINE_ROBUST = 1.5
OUTLINE_WORTH = 0.5
FOLD = 0.4
FEWEST_WIDTHS = 8
SNUG = 0.012
FOUND_SHARE = 0.5
WORST_SCATTER = 0.012
SCATTER_GAIN = 1.4
CLOTH_GAIN = 1.0
SHOULDER_GIRTH = 1.0
OUTLINE_MISS = [0.012, 0.012, 0.012, 0.01, 0.015, 0.008, 0.005, 0.005, 0.01, 0.006, 0.005, 0.005, 0.008, 0.01]
HOLDING, PALMS_APART, OVERLAP = 0.14, 0.05, 0.02
FAR = 0.3
DOUBTS = (1.0, 1.0, 0.03, 0.1, 0.05)
WRONG, WRONG_PATH, SUREST = 0.17, 0.1, 0.97
SYMMETRY_BLIND, SYMMETRY_TIME, SYMMETRIC, ASYMMETRY, SYMMETRY_WORTH = 0.7, 0.4, 0.12, 0.04, 0.5
RHYTHM = 0.2
ELBOW = 0.5
STRIDE_DOUBT, SWAY_DOUBT = 0.1, 0.08
HIDDEN = 1.0
SHIN_BIAS = 0.0
BUILD = {}
STRIDING=0.5
EXAMPLE_WORTH=0.6
SWAY_DOUBT=0.02;STRIDE_DOUBT=.15
ACCELERATION,AGILITY,BRISK=4,25,1
SHIN_BIAS=0
TEMPORAL=0
CLEARLY=.15
BRISK=.7
