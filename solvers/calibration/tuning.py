"""The tuning of calibration from the actor. A slack multiplies deviations, so that early rounds reject little."""

import numpy as np

# Which instants are compared
STEP = 1 / 15  # seconds between them: nearer ones repeat the detector's mistakes
MOST_INSTANTS, FEWEST_INSTANTS = 150, 4  # more cost time and add nothing; fewer do not place a camera
RUN = 10  # instants in a row, where a long take is sampled, since planted feet are known by their speed
PAUSE = 2.0  # seconds between one person's turn and the next's, so that nothing is interpolated between them

# The first guess
USUAL_FOCAL = 0.8  # of the picture's longer side: a phone's main camera
POSE_MISS = 0.15  # metres between two views' rough 3D keypoints, at which one's weight is halved

# Bundle adjustment
ROUNDS = ((4, 6), (1.5, 8), (1, 4))  # slack and steps; after each, swapped sides and wrong pictures are sought
LAST_SLACK, LAST_STEPS = 0.7, 20  # with those gone, the detector is better than its usual miss
EDGE_SLACKS, EDGE_STEPS = (3, 1), 6  # with the room's upright edges
EXTENT = 1.7  # metres that the actor's extent in a picture is taken to span
FOCAL_SPREAD, LENGTH_SPREAD = 0.3, 0.1  # of their logarithms, among phones and among people
ROOM_FOCAL = 0.6  # of its stated deviation, by which the room's focal length is off on real cameras
BARREL_SPREAD = 0.05  # of k1, among phones
DELAY_SPREAD = 0.03  # seconds, between clips that were synced
MEMORY = 0.5  # seconds that count as one observation: a detector makes the same mistake while a pose lasts
WRONG_PICTURE = 3.0  # times the miss of a camera's best quarter, beyond which the detector is wrong in a picture
IGNORED = 0.02  # what is left of the confidence in such a picture, so that it can come back
SPEED_SPAN = 0.08  # seconds over which a keypoint's speed is measured; between two frames it is mostly noise
CLEARLY_CROSSED = 0.6  # of a limb's miss: what exchanging its sides must bring that down to

# Upright edges, in the bundle
EDGE_SPREAD = np.radians(0.6)  # by which a long upright edge usually seems to lean
UPRIGHT = 3.0  # deviations within which an edge may be upright
LONG_EDGE = 0.1  # radians across which an edge is seen, for it to count in full
MOST_EDGES = 12  # that one camera's count as, since they share its lens's faults
FEWEST_EDGES = 5  # fewer may be upright by chance

# Up and the floor
UP_SLACKS = (8, 8, 4, 4, 3, 2, 2, 1.5, 1, 1, 1, 1)  # of each round. Edges join in the third, when up is near enough
CAMERAS_SAY = 1.2  # the weight of the cameras' up against the body's in the first guess, since people lie down
PLANTED_SPEED = 0.4  # m/s, at which a foot's support has fallen to 1 / e
RAISED, RAISED_SLACK = 0.05, 0.02  # metres above the other foot at which it has too, and more for each of the slack
ALOFT = 0.08  # metres above the usual floor, likewise
FOOT_SPREAD = 0.02  # metres, of a planted foot from the floor's plane
FOOT_SPOT, STRIDE = 0.25, 0.5  # metres and seconds within which a foot is one observation
STANDING_HIPS = 0.8  # of the legs' length above the feet: whoever sits or lies has other support
LEAN_SPREAD, ROLL_SPREAD, PLUMB_SPREAD = np.radians([2.5, 1.5, 1.0])  # of the balance, of cameras, and of edges
STRAIGHT_BACK = 0.7  # the quantile of the trunk's length that is taken, since a back is only ever bent shorter

# Verdicts
GOOD_MISS, FAIR_MISS, HOPELESS_MISS = 0.035, 0.05, 0.07  # metres on the actor by which a camera's keypoints miss
LEAST_MOTION = 0.06  # metres that the joints must stray from their usual places to tell a lens from a distance
OUT_OF_STEP = 0.04  # seconds, over a frame. Two cameras share their delay, so each may have half
