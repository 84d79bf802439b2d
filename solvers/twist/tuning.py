"""The twist tracker's own tuning. What it shares with the particle filter is in `tracking/tuning.py`."""

# Levels of the pyramid, and the most steps at each. The coarsest catches 10 cm of unpredicted motion.
COARSE_TO_FINE = ((2, 3), (1, 5), (0, 2))
AFTER_SEARCH = ((1, 6), (0, 2))
NEITHER_LAYER = 0.02  # the likelihood of a pixel that follows neither layer, beside 1 for a perfect match

# The search for a lost limb.
SUSPECT_UNEXPLAINED = 0.04  # the share of the outline from which all limbs are searched for: a forearm's
WHOLE_RANGE, NEARBY = 400, 120  # poses over the limb's range, which leaves 0.3 radians between them; and around one
SPREADS = (0.3, 0.12)  # radians, of the first and the second round around the best
GAIN = 3.0  # in the weighting's cost, by which a find must be better: one station's colour in two views
