"""The numbers in which the online solve differs from the whole-take solve."""

# The filter.
START_POSE, START_SHARED = 0.1, 0.02  # metres or radians by which a start may be off
MOMENTUM = 0.2  # seconds for which a motion is expected to go on
MEMORY = 6.0  # seconds for which what was learnt of the lengths, the floor and the cameras counts
DAMPING = 1.0  # per square metre or radian
LONGEST_STEP = 0.8  # metres or radians, beyond which the linear model is no guide
STEPS = 1
INTERVALS = (0.01, 0.25)  # the seconds between two frames are taken to be within these

# The terms. With no later frame to lean on, the whole take's smoothness would drag behind every sudden move.
ROBUST = 6.0  # deviations beyond which a keypoint's pull fades
SMOOTHNESS_WORTH = 0.3
SLIP = 0.05  # m/s that a planted foot may slide
STILL_SPAN = 0.1  # seconds over which a foot's keypoints must stay where they are
RELEASE = (0.15, 1.0)  # seconds over which a revision of the path is let through: in the air, and on a planted foot
MOST_WITHHELD = 0.15  # metres
TOGETHER = 0.15  # seconds within which views count as seeing the actor together: they may take turns
SETTLING = 0.25  # seconds in which a limb comes to count as lost, or as seen again
SWAP_FOR = 0.3  # seconds for which one view's left and right may be overruled

# Starting, and starting again.
START_SPAN = 0.2  # seconds of keypoints, which the whole-take solve poses
GONE, LONGEST_GAP = 0.4, 1.0  # seconds of pictures without the actor, and seconds without pictures
ASTRAY, ASTRAY_FOR = 0.09, 0.7  # metres between the body and its keypoints, and the seconds for which that is borne
STRAYING_SPAN = 2.0  # seconds over which such misfits are counted, to tell the user
PROVEN = 0.5  # seconds for which a body must have fitted, to be kept when the actor is picked up again
LEVEL = 0.1  # metres from z = 0, within which a calibration's floor is taken to be there

# Confidence is ½ where a part is this many metres from its keypoints. One view can fit a wrong pose more closely.
WRONG, WRONG_ALONE = 0.09, 0.05
SUREST, SUREST_ALONE = 0.95, 0.8
DOUBT_SPAN = 0.1  # seconds over which those misses are averaged

# Hands and face.
HAND_STEPS = 2
FINGER_MEMORY = 0.7  # the share of the last frame's fingers in the next one's start
SKULL_SAMPLES = 15  # meshes
FACE_SAMPLES, FACE_SAMPLE_RATE = 300, 5.0  # readings in which the neutral face is found, and how many a second
NEUTRAL_EVERY = 1.0  # seconds
