"""The numbers that the capture of a face is tuned by. The sizes of expressions are in `expressions.py`."""

FACE_MIDDLE = (0.0, -0.33, 0.22)  # from the head's joint, in lengths of the head
EYES_APART = 90.0  # millimetres between the outer corners of the eyes, to which every face is scaled
CHIN_BACK = 0.14  # radians by which the mesh's line from forehead to chin leans on a level head

# The views.
SIDE_ON = 1.15  # radians from the front, beyond which the mesh is a guess
FRONTAL = 6.0  # a view counts as this power of the cosine of that angle
BODY_SHARE = 0.2  # of the body's own turn of the head, beside the mesh's: their errors are about 8° and 4°
MISFIT = 5.0  # millimetres between the skull's points and the actor's usual ones, at which a view counts half
SMALL = 30.0  # pixels between the eyes' outer corners, at which a view counts half
NOISE, ALLOWED = 0.7, 1.0  # pixels in a measure, and the millimetres of that which every expression allows for

# The neutral face.
AT_REST = 1.5  # millimetres by which a measure strays while its part of the face is at rest
TURN_DRIFT = 10.0  # millimetres per radian by which the network's measures drift as the head turns
ALIKE = 0.3  # seconds for which the network repeats an error
SHUT_SHARE = 0.15  # of a take, in which even a talker's lips are together
MOST_GAP = 4.0  # millimetres between lips that are together

# Seconds.
HEAD_SMOOTHING = 0.05
SMOOTHING = 0.025  # of the mouth, the brows and the gaze. The lids are not smoothed
