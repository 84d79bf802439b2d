"""The library solver's tuning. A deviation is for one frame at 30 fps, and a `robust` is Cauchy's c, in deviations."""

import numpy as np

# Clips
HEADING_TIME = 0.25  # seconds over which the hips' heading is smoothed, so that their sway stays in the pose
SEAM_TIME = 0.2  # seconds over which the join of a repeat is blended
SHORTEST_LOOP = 0.35  # seconds: no cycle of the body is quicker
POSE_AHEAD = 0.1  # seconds: turns a joint's velocity into metres, to compare two frames' motion with their poses
CLIP_STILL, CLIP_LOW = 0.45, 0.07  # m/s and metres: the most for a planted foot, in motion capture that may skate

# Choosing a clip. The cost of a path through it is distance times seconds.
ELEVATIONS = np.radians([0, 12, 25, 42])  # tried for a camera that is not known: from eye level up to the stands
COARSE_RATE, COARSE_SIDES = 10.0, 16  # steps a second and view angles, at which every clip is searched
FINE_RATE, FINE_SIDES, SHORTLIST = 30.0, 24, 4  # the same for the best few clips, and how many those are
BODY_RADIUS = 0.5  # metres from the body's middle to a joint, which turns a relative error into a distance
PACE_PRICES = {0.0: 0.03, 0.5: 0.008, 1.0: 0.0, 1.5: 0.005, 2.0: 0.015}  # metres, for playing at each speed
TURNING_PRICE = 0.008  # metre-seconds for a radian by which the view goes round
SEAM_PRICE, SEAM_GAP_PRICE = 0.006, 0.1  # metre-seconds for a repeat, and for each metre between the poses joined
TIME_SMOOTHING, SIDE_SMOOTHING = 0.06, 0.12  # seconds: takes the search's steps out of the warp and the view angle
CLOSE, RESEMBLING = 0.11, 0.135  # metres from the marks in the picture: the most for a good likeness, and for any
UNLIKE = 1.3 * RESEMBLING  # metres, in one frame, at which its depths are guesses and its confidence is halved

# Time warping
LIMB_OFFSET = 0.2  # seconds by which a limb may run ahead of the body, or behind
OFFSET_PRICE, OFFSET_CHANGE_PRICE = 0.1, 0.15  # metres for a second's offset, and metre-seconds for changing it by one
OFFSET_SMOOTHING = 0.1  # seconds: takes the search's steps out of it
PAIRING, USER_PAIRING = 0.15, 0.4  # seconds from a keytime to the clip's, at the most: for one found, and the user's
TOGETHER = 0.05  # seconds within which both feet share a keytime
KEYTIME_FADE = 0.5  # seconds beyond the outermost keytimes in which their effect dies away

# Contacts and flights
STILL, LOW = 0.3, 0.1  # m/s and metres, at which a foot is as likely planted as not
ROLLING = 4 * STILL  # m/s up to which an ankle may be rising over planted toes
SPEED_BLUR = 0.04  # seconds over which a speed is measured, for marks of the usual deviation
LONGEST_GAP = 0.21  # seconds between two points of a foot that still tell its speed
SAME_PLACE = 0.12  # metres within which a foot that was hidden has not moved
CLIP_SLACK = 0.15  # seconds by which the warped clip's foot may be low earlier or later than the actor's
FLIGHT = (0.12, 1.5)  # seconds: a shorter one cannot be told from a step, and nobody stays up for longer
FLIGHT_FALL = (0.55, 1.5)  # of gravity: how fast the body must seem to fall for it to be a flight

# Bending
BENDING_ROUNDS = 3  # of the camera and then the pose
KNOT_SPACING = 0.13  # seconds: four frames at 30 fps, as the paper advises
SPLINE_STIFFNESS = 0.05  # holds a control point at zero where no frame says otherwise, which leaves the coarser levels
DISTANCE_SMOOTHING = 0.3, 0.2  # seconds, before and after bending: one frame tells the camera's distance poorly

# The whole shot
STEPS = (5, 7, 8)  # at the most: for the path, the whole shot, and the planted feet
SLIPS = (0.24, 0.08, 0.02)  # m/s of a planted foot in those three, since contacts are surer each time
LONGEST_STEP = 0.7  # radians, beyond which the linear model is not trusted
AIM_SMOOTHING = 0.3  # seconds over which the actor's heading may leave the clip's at no cost
POINT_ROBUST = 3.0
# Radians by which two people who do the same thing differ, about the parent's axes.
DIFFERENCES = {
    "hips": (0.15, 0.07, 0.5),
    "spine": (0.14, 0.07, 0.07),
    "chest": (0.12, 0.07, 0.09),
    "neck": (0.22, 0.12, 0.15),
    "shoulder": (0.03, 0.1, 0.1),
    "upper_arm": (0.4, 0.25, 0.35),
    "forearm": (0.4, 0.4, 0.4),
    "thigh": (0.25, 0.1, 0.16),
    "shin": (0.3, 0.3, 0.3),
    "foot": (0.22, 0.1, 0.15),
}
MEMORY = 0.3  # seconds for which a difference from the reference lasts
NEAR, NEAR_ROBUST = 3.0, 3.0  # the weight of its size over that time
DRIFT, DRIFT_ROBUST = 1.5, 6.0  # and of its change
ALIKE = 0.7  # radians between the sides of a reference that still count as symmetric
STYLE, SYMMETRY, SYMMETRY_ROBUST = 1.0, 15.0, 1.5  # the weights of symmetry in any motion, and in a symmetric one
LIMIT_GIVE = 0.04  # radians beyond a joint's limit
ACCELERATION, ACCELERATION_ROBUST = 20.0, 2.0  # m/s² of a joint; the heavy tail keeps a kick sharp
PROPORTIONS = 0.5  # of the spread among people: a bone's length and its depth trade off, and noise would lengthen it
HEIGHT_GIVE = 0.001  # metres: the height is held, since every prior in metres would favour a smaller actor
SLIP_ROBUST = 3.0  # a foot that was wrongly taken for planted breaks free
ON_FLOOR, ON_FLOOR_ROBUST = (0.04, 0.028), 1.5  # metres, of a planted ankle and toe; a heel may be raised
SOLE_GIVE, SINKING = 0.01, 0.02  # metres by which a foot is free to sink, and its deviation beyond that
FALL, PUSH = 0.1, (4.0, 4.0, 9.0)  # m/s² of the centre of gravity: in flight, and along each axis on the ground
BALANCE, BALANCE_ROBUST = 0.25, 1.0  # metres from it to the planted feet, seen from above; a runner is far off
TRAVEL, TRAVEL_WEIGHT, TRAVEL_ROBUST = 0.4, 0.2, 2.0  # m/s from the clip's velocity; weak, as errors in it last

# A camera that is not known
BACKGROUND_ROBUST = 3.0
ROLL, ROLL_ROBUST = 0.05, 1.0  # radians from level
TURNING, TURNING_ROBUST = 0.5, 3.0  # rad/s², where the background does not tell
ZOOM, ZOOM_CHANGE = 0.3, 0.2  # 1/s and 1/s², likewise
CAMERA_SPEED, CAMERA_ACCELERATION = 0.5, 0.5  # m/s and m/s², likewise: of someone who walks with it
ON_TRIPOD = 0.005  # m/s, where the background only turns

# The actor's height, when it is not given
HEIGHT_SPREAD, HEIGHT_LIMITS = 0.07, (0.5, 1.3)  # of the standard height: among adults, and of anybody
FLOOR_SPREAD = 0.03  # metres between a calibration's z = 0 and the floor
RISE_DEVIATION = 0.02  # metres, of the height to which the centre of gravity is seen to rise in a flight

# Confidence is halved
DOUBTFUL_MISS = 3.0  # where the joints miss their marks by so many deviations,
LONGEST_UNSEEN = 0.35  # or so many seconds from a frame with marks
