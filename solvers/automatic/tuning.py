"""The whole-take solve's tuning. A deviation is for one frame at 30 a second, and a worth multiplies a term.

A robust scale is the number of deviations beyond which a residual's pull fades.
"""

from typing import NamedTuple


class Round(NamedTuple):
    rate: float  # frames a second
    steps: int  # at the most
    robust: float  # of keypoints: at first even far ones pull, so that a limb that began wrong comes round
    slip: float = 0.0  # m/s that a contact may slide; 0: there is no floor yet
    doubt: float = 0.0  # metres by which one view may have the heights wrong
    edge_step: float = 0.0  # metres between the samples in which outlines are looked for; 0: they are not
    sizes: bool = False  # one view's actor is sized first
    zooms: bool = False  # its focal length is free. Firm contacts would shorten it, to make every slip smaller


_POSING, _FLOORING = Round(15, 5, 5.0), Round(15, 4, 3.0, 0.3, 0.2, zooms=True)
_SIZING, PLANTING = Round(30, 3, 2.0, 0.04, 0.06, 0.007, True), Round(30, 3, 2.0, 0.015, 0.06, 0.006)
ROUNDS = {
    "draft": (Round(10, 4, 5.0), _FLOORING._replace(rate=10), Round(15, 3, 2.0, 0.03, 0.08, sizes=True)),
    "normal": (_POSING, _FLOORING._replace(edge_step=0.013), Round(30, 3, 2.0, 0.1, 0.1, 0.009), _SIZING, PLANTING),
    "fine": (
        *(_POSING, _FLOORING, Round(30, 4, 2.0, 0.1, 0.1, 0.009), Round(30, 3, 2.0, 0.06, 0.06, 0.007)),
        *(_SIZING, PLANTING, PLANTING),
    ),
}
ENOUGH = 0.004  # the share of the cost that a step must gain for another to be taken

# Metres by which a detector usually misses a point, or the way to it from the middle of the others.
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
    ("index", "wrist"): 0.018,
    ("little", "wrist"): 0.018,
    ("index", "little"): 0.015,
    ("heel", "ankle"): 0.025,
    ("big_toe", "heel"): 0.03,
    ("big_toe",): 0.04,
}
MARK_MISS, MARK_ROBUST = 0.003, 40.0  # metres; a mark is obeyed however far off it is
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
    ("index", "wrist"): 0.25,
    ("index", "little"): 0.5,
}
LEAN_WORTH, LEAN_ROBUST = 0.3, 2.0  # a lean errs alike for many frames, so each counts as a part of a measurement
# Consensus. Metres within which rays agree, and beyond which the solution has lost a joint; the trust of the views
# that must agree, and by how much that must pass the trust of those that bear the solution out.
AGREEING, LOST, AGREED, GAIN = 0.05, 0.15, 1.2, 0.5
CONSENSUS_WORTH, CONSENSUS_ROBUST = 2.0, 8.0

# Outlines. The least metres by which a part's edge misplaces its bone, since flesh is not centred on it.
OUTLINE_MISSES = dict.fromkeys(("hips", "spine", "chest"), 0.012) | {"neck": 0.01, "head": 0.015}
OUTLINE_MISSES |= {"upper_arm": 0.005, "forearm": 0.005, "hand": 0.02, "thigh": 0.012, "shin": 0.005, "foot": 0.015}
OUTLINE_WORTH, OUTLINE_ROBUST = 0.7, 1.5  # more helps rendered takes, and harms real ones
FORESHORTENED = 0.4  # of its length, below which a segment shows no sides
CLEARANCE = 0.012  # metres beyond an edge that no other segment may cover
EDGE_EVIDENCE = 2.0  # the logarithm of how much likelier an edge must be than none
FOLD = 0.4  # seconds that go to one half of the test, in turn
FEWEST_WIDTHS, FOUND_SHARE, SCATTER = 8, 0.5, 0.012  # to pass it: pictures, the share of edges found, and metres
SNUG = 0.012  # metres that a heavier build or close clothes add to a radius

# The body. The worth of a joint's turn from relaxed is higher where the keypoints say little.
EASE, EASE_ROBUST = 0.4, 2.5
FIRMER = {"neck": (1.0, 1.0, 1.0), "head": (1.0, 1.0, 1.0), "hand": (1.0, 0.5, 0.5)}  # in its place, about each axis
HANGING, ELBOW = 1.4, 0.3  # radians of an arm at ease below the horizontal, and of its elbow
RHYTHM, RHYTHM_START = 0.2, 0.5  # a shoulder rises by this share of the radians by which its arm is raised past these
TURNING, SWERVING = 5.0, 100.0  # a joint's usual speed and acceleration, in its spreads a second and a second squared
LIMIT_GIVE = 0.04  # radians
ACCELERATION, AGILITY = 5.0, 16.0  # m/s² of a joint at rest, and more for each m/s by which it swings
ACCELERATION_ROBUST = 2.0
STOOP = 0.03  # metres by which an upright neck is beside the hips, and the head beside the neck
KNEE_GIVE = 0.08  # radians of a standing knee
DRIFTING = 0.5  # m/s of an actor who is not seen
BUILD_WORTH = 0.15  # of the usual proportions, in each frame
HIP_WIDTH_WORTH = 0.3  # of that: rigs and laboratories place the hips further apart than anatomy does
SYMMETRIC, ASYMMETRY, SYMMETRY_WORTH = 0.12, 0.04, 0.5  # metres within which limbs count as alike, and then differ
SYMMETRY_TIME = 0.4  # seconds over which that is judged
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
    "thigh": (0.5, 0.1, 0.16),
    "shin": (0.6, 0.6, 0.6),
    "foot": (0.4, 0.1, 0.15),
    "toe": (1.0, 1.0, 1.0),
}
EXAMPLE_WORTH, EXAMPLE_MEMORY = 1.6, 0.3  # and the seconds for which a difference from the clip lasts

# Contacts and gravity.
STILL, LOW = 0.35, 0.1  # m/s, and metres above the floor, at which a point is as likely planted as not
HEIGHT_DOUBT = 0.02  # metres by which several views may have the heights wrong
ON_FLOOR, SINKING = 0.025, 0.015  # metres
HOVER, HOVER_WORTH = 0.05, 0.3  # metres of the lowest point above the floor when nothing is planted
FALL, PUSH = 0.1, (4.0, 4.0, 9.0)  # m/s² by which the centre of gravity strays in flight, and accelerates on the ground
BALANCE, BALANCE_WORTH = 0.04, 0.5  # metres between the centre of pressure and the middle of a foot
SWAY_DOUBT, STRIDE_DOUBT = 0.02, 0.15  # more for each m/s of travel: in any direction, and along it
SIDESTEP, VEERING, HEADING_WORTH = 0.1, 0.1, 6.0  # m/s of travel to the side, and more for each m/s ahead

# Between actors, in metres: palms that may be holding, palms that are, and how far bodies give.
HOLDING, PALMS_APART, OVERLAP = 0.14, 0.05, 0.02

# The world. A calibrated camera is moved only if its keypoints lie this many metres to one side of the others'.
ASTRAY = 0.03
# The deviations of its turn, shift, zoom, stretch and clock: radians, metres, logarithms and seconds.
CALIBRATED, CLOCK_WORTH = (0.05, 0.05, 0.05, 0.03, 0.03, 0.03, 0.02, 0.0, 0.02), 0.3
FLOOR_SLOPE = 0.01
VERTICALS_WORTH, FOCAL_WORTH = 20.0, 1.0
ROLL = 0.05  # radians by which a camera is held off level
SEEN_FLOOR = 0.02  # metres by which the floor of a travelling camera's corners is off

# Confidence. A part's likely error in metres is the sum of these times: the solve's own deviation, the miss of its
# keypoints, the chance that no view sees it, the sine by which one view's depth disagrees, one view's stoop, and how
# deep a foot is in the floor.
DOUBTS = (0.7, 1.25, 0.008, 0.115, 0.035, 1.5)
FAR = 0.3  # metres: the most that a miss counts
WRONG, WRONG_PATH = 0.17, 0.05  # the likely metres at which a part, and the path, are as likely wrong as right
SUREST = 0.97  # a detector can be wrong in every view alike
