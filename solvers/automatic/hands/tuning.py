"""The numbers that the fit of a hand is tuned by. Each deviation is a standard deviation."""

# What the network sees. It places the points against each other better than the whole hand in the picture.
POINT = 0.005  # metres across the ray, of a point from the hand's middle
LEAST_PIXELS = 1.5  # added to that, so that a small hand counts for less
LOOSE_POINTS = 1.5  # times as much for the wrist and the knuckles, which no edge in the picture marks
MIDDLE = 0.006  # metres, of the hand's middle
LINK_DEPTH = 0.009  # metres along the ray, of one end of a finger bone from the other
PALM_DEPTH = 0.06  # likewise from the wrist to a knuckle
KNUCKLE_DEPTH = 0.02  # and from one knuckle to another
ROBUST = 2.0  # deviations, from which an error counts for less

# What the body's solve knows.
JOINT = 0.015  # metres, of the elbow and the wrist
JOINT_DEPTH = 0.07  # along the ray of a lone camera
ARM_TURN = 0.3  # radians, which keeps a straight arm from rolling

# How hands are held, in radians.
TWIST, WRIST_BEND, WRIST_SPREAD = 1.0, 0.3, 0.15
SPREAD, THUMB = 0.22, 0.35  # from relaxed
BEND = 3.0  # wide, since fingers are straight or in a fist as often as between
TIP_SHARE, TIP = 0.65, 0.1  # one tendon bends the last two joints together (Rijpkema and Girard)
MIDDLE_SHARE, MIDDLE_JOINT = 1.1, 0.3  # the middle joint mostly follows the knuckle
NEIGHBOURS = 0.7  # between the knuckles of two fingers side by side
THUMB_JOINTS = 0.3  # between the thumb's last two joints
LIMIT = 0.03  # beyond a joint's limit

# How they move.
FINGER_ACCELERATION = 60.0  # radians per second²
FINGER_SPEED = 4.0  # radians per second
ARM_ACCELERATION = 10.0  # radians per second², of what the fit adds to the body's arm
PALM_ACCELERATION = 8.0  # metres per second², of the wrist and the knuckles
ALIKE = 0.3  # seconds for which the network repeats an error, so that those frames tell no more of the shape than one

WINDOW, OVERLAP = 20.0, 0.5  # seconds that are solved at once

MISFIT = 3.0  # deviations of the usual point, at which the confidence is a half
STEPS = 20
DAMPING = 10.0  # per radian², which keeps the first steps to about a third of one
SETTLED = 0.004  # of the cost: a step that gains less is the last
