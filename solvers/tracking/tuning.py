"""The tuning that the frame-to-frame solvers share."""

import numpy as np

# The actor's shape. Standard deviations among dressed people of one height.
BUILD = 2.0  # all girths together, in units of a locate's spread: soldiers vary less than the public
CLOTHES = 0.012  # metres that a top, or trousers, add to the radii under them
BELLY = 0.015  # metres by which the trunk deepens, all of it to the front
OWN_SPREAD, LEAST_SPREAD = 0.1, 0.002  # of each radius and shift by itself: a share of the radius, plus metres
OFF_MIDLINE = 0.01  # of that, for the sideways shift of the trunk and the head, which are symmetric
FLESH_FIRST = 2  # rounds in which only the flesh moves, or the limbs would leave their marks to fill a stout outline

# Stations and their colours.
STATION_SPACING = 0.09  # metres: about a limb's width, so that neighbours are separate evidence
HIDING_DEPTH = 0.04  # metres by which another segment must be nearer to hide a station; less is touching
CORE = 0.7  # of a segment's radius, which must lie inside the silhouette whatever the clothes do
SHADING = np.array([0.16, 0.045, 0.045], np.float32)  # log brightness and colour ratios: how light and view vary them
COLOUR_SAMPLES, COLOUR_KNOWN = 32, 8  # samples that are kept, and from which a contradiction is a slip and not news
DISCOLOURED = 0.65  # the mismatch of four deviations

# When a part looks wrong. Each MOST_ is the share at which its frame is flagged.
OUTSIDE, MOST_OUTSIDE = 0.035, 0.25  # metres of overhang, and the share of a part's stations: a forearm's
MOST_DISCOLOURED = 0.5  # of a part's stations that show; folds and shade spoil fewer
END_SLACK = 0.035  # metres around a hand or a foot within which its colour counts: half a hand's breadth
MOST_MISSING = 0.6  # a hand's colour is absent from both of two views, or from all but one of five
FAR_FROM_BODY, MOST_UNEXPLAINED = 0.07, 0.15  # metres, and the share of the outline: an arm's
UNEXPLAINED_AS_A_PART = 0.1  # the share that weighs as much as one doubtful part, when two poses are compared
BENEFIT_OF_DOUBT = 2  # stations counted as right, so that one or two that show cannot condemn a part
LEAST_IN_VIEW, WHOLLY_IN_VIEW = 0.25, 0.8  # of the body
SUSPECT = 0.4  # the doubt from which a part is searched for: a hand that is missing in one view of two
DOUBT_NOISE = 0.2  # one station more or less

# Confidence over the take.
MODEL_DOUBT = 0.2  # no image shows where a joint lies inside the flesh, so confidence stops at 96%
UNSEEN = 0.2  # metres of deviation that flag a part: one camera leaves 0.13 in depth, and none leaves 0.3
UNSEEN_SPEED = 1.0  # m/s at which a hidden hand may move
JUMP, FASTEST = 0.1, 100.0  # a second difference of so many metres more than a kick's m/s² make is a change of mind
UNCHECKED_DOUBT = 0.5  # of any frame that only brightness holds
UNCHECKED_TRAVEL = 0.08  # m², the sum of squared steps that flags it: one kick, or a second of walking at 30 fps

# The weighting function. A unit of cost is one station that overhangs by 2.6 cm in one view.
OVERHANG_SCALE, GAP_SCALE = 0.02, 0.03  # metres: the error of a silhouette's edge, and that plus loose cloth
COLOUR_WEIGHT, EDGE_WEIGHT = 2.0, 0.4  # clothes have edges of their own, so colour counts for more
HIDDEN_COLOUR, HIDDEN_EDGE = 0.3, 0.4  # what a hidden station pays: more than a match, less than a mismatch
POSTURE_WEIGHT = 0.15  # enough to choose among poses that look alike
OVERLAP_SCALE = 0.025  # metres by which flesh gives
EXPLAINED, MOST_POINTS = 0.015, 40  # metres from the other parts; and how many of a view's other points are kept
OUTLINE_WEIGHT, PARTIAL_OUTLINE_WEIGHT = 0.6, 0.2  # for a station's length of outline; and if limbs are left out

# Texels.
TEXEL_SPACING = 0.032  # metres: four pixels of a crop
FACING, SQUARELY_FACING = 0.2, 0.4  # cosines from which a texel gives flow, and keeps its colour
FRINGE, TEXEL_DEPTH = 1.5, 0.025  # pixels by which a segment's colour bleeds, and metres by which it must be nearer
INSET = 1.2  # pixels inside its own outline, from which a texel is unmixed with the background
TEXEL_MEMORY, TEXEL_KNOWN = 30.0, 0.3  # samples after which a colour changes no more slowly, and from which it is used
CAST_TEXELS, CAST_RATE = 30, 0.2  # texels that tell a view's colour cast, and the share of its change that is learnt

# Least squares. Triples are for the pyramid's levels, from the finest.
REACH = (0.015, 0.03, 0.08)  # metres within which contours are matched: two or three pixels
STRIDE = (2, 3, 4)  # every so many texels are used, since blurred neighbours say the same
CONVERGED = (0.005, 0.012, 0.03)  # metres: a step that moves nothing by a pixel is the level's last
SAME_MATCH, SAME_TEXELS = 0.5, 0.04  # reaches and metres moved, before contours and texels are chosen anew
DRIFTING = 0.3  # scales those where few silhouettes hold the track, since what is left undone then adds up
FLOW_NOISE = np.array([0.04, 0.025, 0.025], np.float32)  # of a colour from one frame to the next
FLOW_WORTH, MEMORY_WORTH = 0.05, 0.1  # of a measurement for each texel, since neighbours share their errors
ONE_VIEW_POSTURE, FLOOR_GIVE = 2.0, 0.03  # with one camera: the posture prior's weight, and metres off the floor

# The loop over a take.
SHAPE_REACHES = (0.12, 0.08, 0.08, 0.03, 0.03, 0.03, 0.015, 0.015, 0.015)  # metres, in the first frame's rounds
FIRST_POSE_GIVE = 4  # in usual strays of a frame, by which the silhouettes may correct the marks' pose
ONE_VIEW_LENGTHS = 0.3  # of the lengths' spread, where the images cannot tell height from distance
SHAPE_EVERY, SHAPE_WORTH = 0.12, 0.25  # seconds between updates, and each one's worth: neighbours share their errors
SURE = 0.7  # the confidence from which the shape is learnt
GONE = 0.08  # the confidence below which nothing of the actor was found
OFF_MARKS = 0.08  # metres from a mark at which the track is overruled: far more than a click misses by
RECOVER_EVERY, RECOVERY_GAIN = 0.13, 0.05  # seconds of doubt between tries, and the confidence that a find must add
ROUGH_RATE = 10.0  # a find is as far off as a prediction at so many frames a second
HEADINGS, RELOCATION_REACHES = 6, (0.15, 0.1, 0.06, 0.03)  # tried for a lost actor, and metres in each step
RELOCATION_GAP = 0.25  # metres between the views' rays, beyond which they show different things
SOUND = 0.8  # the confidence from which a doubtful stretch is tracked again backwards
PASSES_AGREE, LONGEST_RETURN = 0.04, 1.0  # metres between them, or seconds without gain, at which that stops
FRESHER = 0.1  # in confidence: where both passes look alike, that from nearer marks is the better
