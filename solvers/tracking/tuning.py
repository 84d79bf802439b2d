"""The tuning that the frame-to-frame solvers share."""

import numpy as np

# The actor's shape. Standard deviations among dressed people of one height.
BUILD = 2.0  # all girths together, in units of a survey's spread: soldiers vary less than the public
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
MOST_MISSING = 0.6  # a hand's colour is absent from both of two views, or from all but one of five
FAR_FROM_BODY, MOST_UNEXPLAINED = 0.07, 0.15  # metres, and the share of the outline: an arm's
UNEXPLAINED_AS_A_PART = 0.1  # the share that weighs as much as one doubtful part, when two poses are compared
BENEFIT_OF_DOUBT = 2  # stations counted as right, so that one or two that show cannot condemn a part
LEAST_IN_VIEW, WHOLLY_IN_VIEW = 0.25, 0.8  # of the body
SUSPECT = 0.5  # the doubt from which a part is searched for
DOUBT_NOISE = 0.2  # one station more or less
