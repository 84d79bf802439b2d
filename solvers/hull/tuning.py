"""The hull solver's tuning. A number "of the height" is a share of the actor's."""

# The room, before the actor is found.
ROOM_VOXEL = 0.05  # metres: the coarsest that keeps an outstretched arm
ROOM_REACH, ROOM_HEIGHT = (5.0, 8.0), 2.5  # metres from the cameras' middle to the walls (least, most) and ceiling
SMALLEST_ACTOR = 0.004  # cubic metres: a fifth of a small child
AGREED_SHARE = 0.4  # of each silhouette that the hull must explain; a miscalibrated camera leaves far less
BLAME_MARGIN = 0.05  # of that share, within which two cameras are equally to blame; doubled among three

# The T-pose, from the usual proportions with room for arms that droop.
T_POSE_EVERY = 0.25  # seconds between the frames that are searched: half the time for which it is held
ARM_BAND, WAIST_BAND = (0.62, 0.95), (0.4, 0.6)  # of the height
SPAN = (0.8, 1.25)  # from fingertip to fingertip, in heights
SHORTER_ARM = 0.4  # of the span, at the least
FRONTAL = 0.88  # the largest cosine between the arms and a front camera's ray
T_POSE_GIVE = 0.1  # radians by which a joint strays from the T-pose
T_POSE_PART = 0.03  # metres: the deviation of a part's centre, and of the hull's height
NECK, WRIST, ANKLE = 0.14, 0.1, 0.07  # of the height, from a branch's tip to its usual constriction
SHORTEST_BRANCH = 0.1  # of the height: less is a fold of cloth
BRANCHES = 7  # two more than a person has, for skirts and shadows

# Carving.
MARGIN = 0.22  # of the height, from the expected joints to the box's walls: a hand, and one frame of a kick
LEAST_VOLUME = 0.0025  # of the height's cube: a fifth of a slim body
HOLE_SIGN = 0.015  # metres outside a silhouette, at two of the axes' points, from which holes are looked for
HOLE_RIM = 2  # voxels added around a hole, whose edge is as unsure as its middle
SMALLEST_PIECE, WIDEST_GAP = 8, 15  # voxels: the area of a hand, and the length of a missing forearm
FEWEST_WANTED = 2  # voxels along a ray; one alone is the rounding of a finger

# Features. Triples are for the head, a hand and a foot.
FEATURE_PLACES = (0.65, 0.4, 0.55)  # along the segment: the middle of its colour
FEATURE_RADII = (0.055, 0.03, 0.038)  # of the height
FEATURE_DEVIATIONS = (0.06, 0.025, 0.04)  # metres in one view: hair and shoes move a blob's centre most
DISTINCT, ALIKE = 0.45, 0.3  # the palette's confusion at which a part is told from the clothes, or mistaken for another
BEST_VIEWS = 3  # two triangulate, and the third tells which is wrong
CLEAR = (0.2, 0.6)  # how unhidden a part is, from 0 to 1, to be looked for; and to be missed
BLOB_AREA = (0.2, 8.0)  # in squared radii: a speck, and a blob that has run into the clothes
AGREED_RAY = 0.045  # metres between a ray and the point: half a hand
ALONG_STEM = 0.2  # what a blob tells of the place along a limb of its own colour
HEAD_BIAS, HEAD_BIAS_RATE = 0.08, 0.3  # metres at most from the head's centre to its colour's, and the share learnt
FACE_RADIUS = 0.1  # of the height: skin that near the head is no sign of a hand
COLOURS_EVERY = 1.0  # seconds between lessons: the light changes slowly

# The two layers.
TORSO_RADIUS = 0.125  # of the height: the shoulders' half width
TORSO_STRIDE, FEWEST_TORSO_VOXELS = 5, 30  # every fifth voxel gives the axes as well as all do
LARGEST_TORSO_TURN = 0.25  # radians in a frame; more is an arm entering the cylinder
FLAT = (0.15, 0.65)  # the flatness from which the torso's heading counts at all, and wholly
AT_GOAL = 0.025  # metres from its feature within which a limb is left to least squares, which reaches that far
SWIVEL_RANGE = 0.7  # radians in a frame
STRAIGHT = 0.35  # radians of bend below which the voxels cannot tell the swivel
SHARPNESS = 12  # the power of a swivel's share of filled samples: a tenth less weighs a quarter

# Least squares.
SURFACE_POINTS = 450  # of the hull's voxels: one every 7 cm
REACHES = (0.03, 0.03, 0.02, 0.02)  # metres within which each step matches: first to voxels, then to outlines
CONVERGED = 0.6  # of the reach: a step that moves no joint further is the last
LINEAR = 0.3  # radians over which the priors are as good as quadratic
SURE = 0.75  # the confidence from which the body's shape and colours are learnt
SHAPE_EVERY = (0.2, 1.0)  # seconds between updates, in the first second and later, when each changes little

# Misfit. Each MOST_ is the share at which the frame is flagged.
OUTSIDE, MOST_OUTSIDE = 0.03, 0.35  # metres of overhang, and the share of a part's points: a forearm's
BURIED, SOFT = 0.02, 0.4  # how deep a limb may press into another part: metres, or a share of that part's radius
FAR_FROM_BODY, MOST_UNEXPLAINED = 0.06, 0.12  # metres, and the share of the outline: an arm's
MISSED_DOUBT = 0.9  # of a part whose colour is missing: not enough alone, since shade hides colours
TWO_VIEW_CONFIDENCE = 0.4  # two silhouettes leave room for phantom limbs

# The search for a lost limb. Costs are in units of one point that overhangs by 2.6 cm in one view.
SUSPECT_OUTSIDE, SUSPECT_UNEXPLAINED = 0.15, 0.03  # shares from which a limb is searched for: a hand's
BURIED_COST, PRIOR_COST, COLOUR_GAIN = 3.0, 0.2, 6.0  # of a buried point, a unit of the priors, a feature's colour
GAIN, PROMISE = 4.0, 24.0  # by which another pose must be better once refined, and may be worse before
ELSEWHERE = 0.06  # metres: a pose nearer than that would be refined into the tracked one
JUMP = 0.2  # radians: a search that turns a joint further has found it anew, and gives it no velocity
GOALS = 60  # places that are tried for a wrist or an ankle
SHARED = 0.35  # what a voxel counts for if another part explains it
TIP_SCORE, COLOUR_SCORE, STRETCH_SCORE = 0.3, 0.4, 0.15  # beside 1 for a limb that lies wholly in free voxels
TOGETHER, PARTED = 0.1, 0.16  # of the height, between both hands or both feet
LONGEST_REST = 0.3  # seconds between fruitless searches for a limb
RECOVER_AFTER = (0.2, 1.0)  # seconds of doubt before the whole room is searched: at first, and after failures
CLEARLY = 0.15  # in confidence, by which a pose that was found anew must be better
