"""Finding a ChArUco board or a checkerboard in a picture."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import cv2
import numpy as np

from ...model.arrays import Array, length
from ...model.calibration import Board
from ...model.errors import KinetraceError

MARKER_SHARE = 0.75  # of a square's side
# Each holds the smaller dictionaries of its kind. Printed boards use the first.
DICTIONARIES = ("DICT_4X4_1000", "DICT_5X5_1000", "DICT_6X6_1000", "DICT_7X7_1000", "DICT_ARUCO_ORIGINAL")
_FEWEST_CORNERS = 6
_QUICKLY = cv2.CALIB_CB_ADAPTIVE_THRESH | cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_FAST_CHECK
_SEARCH_SIDE = 960  # pixels along the longer side of the picture in which a checkerboard is looked for


@dataclass(frozen=True)
class Style:
    """How a board is printed. Without a dictionary it is a plain checkerboard."""

    board: Board
    dictionary: str = ""
    inverted: bool = False  # white markers in black squares
    legacy: bool = False  # OpenCV before 4.6 began boards with an even number of rows with a marker


def charuco(style: Style) -> "cv2.aruco.CharucoBoard":
    if not hasattr(getattr(cv2, "aruco", None), "CharucoDetector"):
        raise KinetraceError(f"OpenCV {cv2.__version__} cannot handle ChArUco boards. Use OpenCV 4.11 or later.")
    markers = cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, style.dictionary))
    pattern = cv2.aruco.CharucoBoard((style.board.columns, style.board.rows), 1.0, MARKER_SHARE, markers)
    pattern.setLegacyPattern(style.legacy)
    return pattern


def recognise(pictures: list[Array], board: Board) -> Style | None:
    """The style in which the most corners are found in these grey pictures, if any."""
    for dictionary, inverted in product(DICTIONARIES, (False, True)):
        showing = [grey for grey in pictures if _has_markers(255 - grey if inverted else grey, dictionary, board)]
        boards = dict.fromkeys((board, Board(board.rows, board.columns, board.square)))
        styles = [Style(b, dictionary, inverted, old) for b in boards for old in (False, True)[: 2 - b.rows % 2]]
        counts = [sum(np.isfinite(find_corners(grey, style)).sum() for grey in showing[:4]) for style in styles]
        if max(counts):
            return styles[int(np.argmax(counts))]
    # Many count a checkerboard by its inner corners. The larger reading goes first, as it holds the smaller.
    for more in (1, 0):
        if max(board.columns, board.rows) + more <= 30:
            style = Style(Board(board.columns + more, board.rows + more, board.square))
            if any(np.isfinite(find_corners(grey, style)).any() for grey in pictures):
                return style
    return None


def find_corners(grey: Array, style: Style) -> Array:
    """(rows - 1, columns - 1, 2) pixels of the inner corners, NaN where not found."""
    shape = (style.board.rows - 1, style.board.columns - 1, 2)
    found = _charuco_corners(grey, style) if style.dictionary else _checker_corners(grey, style.board)
    return np.full(shape, np.nan) if found is None else _refined(grey, found.reshape(shape))


def _has_markers(grey: Array, dictionary: str, board: Board) -> bool:
    detector = _detectors(Style(board, dictionary))[0]
    found = (detector.detectMarkers(picture)[1] for picture in (grey, cv2.flip(grey, 1)))
    return any(ids is not None and (ids < board.columns * board.rows / 2).sum() >= 3 for ids in found)


@cache
def _detectors(style: Style) -> tuple["cv2.aruco.ArucoDetector", "cv2.aruco.CharucoDetector"]:
    pattern = charuco(style)
    return cv2.aruco.ArucoDetector(pattern.getDictionary()), cv2.aruco.CharucoDetector(pattern)


def _charuco_corners(grey: Array, style: Style) -> Array | None:
    """A board on glass, or a camera that mirrors, shows the markers reversed."""
    grey, columns = 255 - grey if style.inverted else grey, style.board.columns - 1
    for mirrored in (False, True):
        corners, ids, _, _ = _detectors(style)[1].detectBoard(cv2.flip(grey, 1) if mirrored else grey)
        if ids is None or len(ids) < _FEWEST_CORNERS or not (np.ptp(ids % columns) and np.ptp(ids // columns)):
            continue
        found = np.full((columns * (style.board.rows - 1), 2), np.nan)
        found[ids.ravel()] = corners.reshape(-1, 2)
        return (grey.shape[1] - 1, 0) + found * (-1, 1) if mirrored else found
    return None


def _checker_corners(grey: Array, board: Board) -> Array | None:
    """Ordered as on the board's front, from a dark corner square where that tells the ends apart."""
    scale = min(1.0, _SEARCH_SIDE / max(grey.shape))
    small = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    pattern = (board.columns - 1, board.rows - 1)
    found, corners = cv2.findChessboardCornersSB(small, pattern, flags=cv2.CALIB_CB_EXHAUSTIVE)
    if not found:  # the older method bears a board that runs off the picture
        found, corners = cv2.findChessboardCorners(small, pattern, flags=_QUICKLY)
    if not found:
        return None
    grid = (corners.reshape(board.rows - 1, board.columns - 1, 2).astype(float) + 0.5) / scale - 0.5
    if np.linalg.det([grid[0, -1] - grid[0, 0], grid[-1, 0] - grid[0, 0]]) < 0:
        grid = grid[::-1]
    x, y = np.moveaxis(((grid[:-1, :-1] + grid[1:, 1:]) / 2).round().astype(int), -1, 0)
    even = np.indices(x.shape).sum(0) % 2 == 0
    return grid[::-1, ::-1] if grey[y, x][even].mean() > grey[y, x][~even].mean() else grid


def _refined(grey: Array, grid: Array) -> Array:
    known = np.isfinite(grid[..., 0])
    points = grid[known]
    gaps = length(points[:, None] - points)
    reach = int(np.clip(0.15 * np.min(gaps[gaps > 0]), 2, 15))
    until = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_MAX_ITER, 40, 0.005)
    start = np.clip(points, 0, np.subtract(grey.shape[::-1], 1)).astype(np.float32, order="C")
    refined = grid.copy()
    refined[known] = cv2.cornerSubPix(grey, start.reshape(-1, 1, 2), (reach, reach), (-1, -1), until)[:, 0]
    return refined
