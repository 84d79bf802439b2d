"""The particle filter's own tuning. Its weighting function's is in `tracking/tuning.py`."""

SURVIVAL = 0.5  # α of Deutscher, Blake and Reid
DIFFUSION = 1.3  # the first layer's deviation, in units of how far people usually stray from the prediction
PREDICTION_SCALE, PREDICTION_WEIGHT = 1.5, 0.5  # of Cauchy's prior about it, in those units: weak, for sudden moves
MEAN_SLACK = 1.0  # in cost, by which the particles' mean may be worse than their best
POLISH = ((1, 6), (0, 2))  # levels of the pyramid, and the most steps at each

# The search for a lost part.
LOST_DOUBT, LOST_UNEXPLAINED = 0.6, 0.06  # a part's doubt, or the share of the outline, from which it is lost
LOST_PARTICLES, LOST_DIFFUSION = 3, 2  # times as many, and as wide
LOST_LAYERS, LOST_SURVIVAL = 2, 0.25  # more layers and harder selection, to close in from the whole range
LOST_CROSSING = 0.35  # the share of the differences between particles that is added to their diffusion
LOST_POLISH = ((2, 4), *POLISH)
GAIN = 3.0  # in cost, by which a find must be better: one station's colour in two views
