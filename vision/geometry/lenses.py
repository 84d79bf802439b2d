"""A lens from views of a flat board (Zhang's method, as OpenCV has it), and the board's pose through a known lens."""

import cv2
import numpy as np

from ...model import rotations
from ...model.arrays import Array, length
from ...model.camera import Camera

FEWEST_VIEWS = 3
_MOST_VIEWS = 40
_OTHER_TILT = np.radians(10)  # between two poses of a board that are not one and the same
_AS_GOOD = 1.7  # times the better pose's error, within which the other fits about as well
_FINEST = 0.1  # pixels: corners are found no better than this


def fit_lens(points: Array, views: list[Array], size: tuple[int, int]) -> tuple[Camera, float] | None:
    """From the board's points (n, 3) and their pixels (n, 2) in each view, NaN where unseen.

    Returns the lens and its focal length's relative deviation, or None if the views do not determine one.
    """
    distinct: list[Array] = []
    for view in sorted(views, key=lambda view: -np.isfinite(view).sum()):
        if not any(
            (length(view - other) < 0.01 * max(size)).sum() > 0.4 * np.isfinite(view[:, 0]).sum() for other in distinct
        ):
            distinct.append(view)
    if len(distinct) < FEWEST_VIEWS:
        return None
    known = [(np.isfinite(view[:, 0]), view) for view in distinct[:_MOST_VIEWS]]
    places = [points[seen].astype(np.float32) for seen, _ in known]
    pixels = [view[seen].astype(np.float32) for seen, view in known]
    # Terms that few corners cannot pin down would bend the picture's edges at will.
    flags = cv2.CALIB_FIX_K3 | cv2.CALIB_USE_INTRINSIC_GUESS
    if sum(map(len, places)) < 150:
        flags |= cv2.CALIB_FIX_K2 | cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_PRINCIPAL_POINT
    guess = np.array([[0.8 * max(size), 0, (size[0] - 1) / 2], [0, 0.8 * max(size), (size[1] - 1) / 2], [0, 0, 1]])
    try:
        fit = cv2.calibrateCameraExtended(places, pixels, size, guess, np.zeros(5), flags=flags)
        (fx, _, cx), (_, fy, cy), _ = fit[1].tolist()
        return Camera(size, (fx, fy), (cx, cy), np.eye(3), np.zeros(3), fit[2].ravel()), float(fit[5][0, 0] / fx)
    except (cv2.error, ValueError):
        return None


def board_pose(points: Array, pixels: Array, lens: Camera) -> tuple[Array, bool]:
    """(4, 4) from the board's frame to the camera's, or NaN if it is not seen; and whether another tilt fits as well.

    A plane has two poses that project alike where perspective is weak (Collins and Bartoli, Infinitesimal Plane-Based
    Pose Estimation).
    """
    seen, pose = np.isfinite(pixels[:, 0]), np.eye(4)
    if seen.sum() < 4:
        return pose * np.nan, False
    view = points[seen], lens.undistort(pixels[seen]), lens.intrinsics, np.zeros(5)
    fits = []
    for turn, shift in zip(*cv2.solvePnPGeneric(*view, flags=cv2.SOLVEPNP_IPPE)[1:3], strict=True):
        if np.isfinite([turn, shift]).all():
            turn, shift = cv2.solvePnPRefineLM(*view, turn, shift)
            misses = length(cv2.projectPoints(view[0], turn, shift, *view[2:])[0][:, 0] - view[1])
            fits.append((float(np.sqrt(np.mean(misses**2))), cv2.Rodrigues(turn)[0], shift.ravel()))
    if not fits:
        return pose * np.nan, False
    fits.sort(key=lambda fit: fit[0])
    (error, pose[:3, :3], pose[:3, 3]), (other_error, other, _) = fits[0], fits[-1]
    apart = length(rotations.log(other @ pose[:3, :3].T))
    return pose, bool(apart > _OTHER_TILT and other_error < _AS_GOOD * max(error, _FINEST))
