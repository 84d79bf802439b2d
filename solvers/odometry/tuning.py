"""The odometry's tuning. Places in the picture are in units of its longer side."""

# Corners.
MISS, CREEP = 1.5e-4, 5e-4  # how well a corner is found, and how far it creeps in a second, as a random walk
DEPTH_SPREAD, DEPTH_ROBUST = 0.5, 1.0  # of a corner's inverse depth, as a share of its guess; and in deviations
BEYOND = 3.0  # what is not floor is about this many times as far away as the actor
WORTH = 0.02  # of a corner's measurement for the lens, since the corners err alike

# The camera, as deviations.
TURNING, SWERVING = 1.0, 5.0  # rad/s and rad/s²
ZOOMING = 0.3  # of the focal length's logarithm, in a second
SPEED, ACCELERATION = 2.0, 2.0  # m/s and m/s² of someone who carries a camera
LENS = (0.02, 0.02, 0.1)  # seconds that the shutter takes to roll across and down, and radial distortion
BETWEEN = (0.05, 0.05, 0.05, 0.003, 0.005, 0.005, 0.005)  # from a smooth path through the keyframes: turn, zoom, metres

# Each round's keyframes for which a corner counts as one, its robust scale in deviations, and its most steps.
TURNING_ROUNDS = ((1, 30.0, 3), (1, 4.0, 3), (10, 2.0, 5))
TRAVELLING_ROUNDS = ((1, 8.0, 4), (3, 3.0, 5), (10, 1.5, 10))
ENOUGH = 0.003  # the share of the cost that a step must gain for another to be taken

# Choosing the simplest motion that explains the corners.
SHARE, EXPLAINED = 0.4, 4.0  # a share of the corners that traffic leaves, and the deviations that it keeps within
BETTER = 0.4  # the share of those that travel must get down to, since free depths absorb half of any noise
LEAST_ZOOM = 0.02  # less is the lens's breathing, or a step forwards
STILL, STILL_TIME = 0.002, 5.0  # what a still camera seems to move in so many seconds, as a random walk
FITTING = 3.0  # deviations within which a corner supports the path

# Scale and level.
PARALLAX = 30.0  # deviations by which a corner's depth must show
UNDERFOOT = 2.0  # heights of the camera from the actor's feet, within which the floor is theirs
EVEN, EVEN_SHARE = 0.06, 0.5  # the share of the camera's height within which so many of the corners there lie
AGREEING = 0.3  # of the logarithms of the scales by the floor and by the feet; otherwise it is not what they stand on
STANCE = 0.13  # seconds for which even a runner's foot stays planted
PLANTED = 0.025  # metres by which a planted foot seems to move in that time
SCALE_TIME, SCALE_SPREAD = 2.5, 0.5  # seconds over which the scale holds, and how far its logarithm is from the guess
LEVEL_TIME = 5.0  # seconds over which the path's tilt holds
STRIDE_TIME = 0.3  # seconds over which the speed from footsteps is averaged
DOUBTFUL_SPEED = 0.2  # m/s by which the speed is uncertain where the path is as likely wrong as right
