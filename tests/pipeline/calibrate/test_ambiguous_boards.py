"""Views of a board that fit more than one place of a camera. The corners are projected, with noise."""

import numpy as np
import pytest
from seeded_rigs import aimed, gaps

from kinetrace.model import rotations
from kinetrace.model.calibration import Board
from kinetrace.pipeline.calibrate.from_board import UnplacedError, place_from_corners
from kinetrace.vision.geometry.boards import Style

RING = [aimed(np.array([2 * np.cos(a), 2 * np.sin(a), 2.2]), (0, 0, 0.4), (1280, 720), 900) for a in (0, 1.5, 3, 4.6)]


def calibrated(board, seen, seed, still=False, dictionary="", late=0):
    """`seen` (views, instants) says who sees the board, which faces about up. The last view lags from `late` on."""
    random, (views, instants) = np.random.default_rng(seed), seen.shape
    rows, columns = np.indices((board.rows - 1, board.columns - 1))
    grid = np.stack([columns - columns.mean(), rows - rows.mean(), 0 * rows], -1) * board.square
    turns = rotations.exp(random.uniform(-1, 1, (instants, 3)) * (0.2, 0.2, 3)) @ np.diag([1.0, -1, -1])
    middles = random.uniform(-0.6, 0.6, (instants, 3)) * (1, 1, 0.3) + (0, 0, 0.4)
    pixels = np.full((views, instants, grid[..., 0].size, 2), np.nan)
    for view, instant in np.argwhere(seen):
        shown = 0 if still else instant - (view == views - 1 and 0 < late <= instant)
        corners = grid
        if not dictionary and (board.rows + board.columns) % 2 == 0:  # counted from any end
            corners = np.rot90(grid, random.integers(4) * (1 if board.rows == board.columns else 2))
        pixels[view, instant] = RING[view].project(corners.reshape(-1, 3) @ turns[shown].T + middles[shown])
    lenses = {f"cam{view + 1}": (RING[view], 0.0) for view in range(views)}
    pixels += random.normal(0, 0.15, pixels.shape)
    return place_from_corners(lenses, Style(board, dictionary), grid.reshape(-1, 3), pixels)


def last_sees(count):
    seen = np.ones((4, 8), bool)
    seen[3, count:] = False
    return seen


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("squares", [(7, 5), (8, 6), (6, 6)])
def test_a_symmetric_board_seen_once_is_refused_by_name_and_thrice_is_enough(squares, seed):
    with pytest.raises(UnplacedError, match=r"^cam4: .*looks the same from both ends"):
        calibrated(Board(*squares, 0.1), last_sees(1), seed)
    found = calibrated(Board(*squares, 0.1), last_sees(3), seed)
    assert gaps(found.cameras.values()) == pytest.approx(gaps(RING), abs=0.01)
    assert set(found.verdicts.values()) == {"good"}


@pytest.mark.parametrize("seed", range(3))
def test_many_pictures_of_a_still_board_are_one_view(seed):
    with pytest.raises(UnplacedError, match=r"^cam2: .*looks the same from both ends"):
        calibrated(Board(7, 5, 0.1), np.ones((2, 30), bool), seed, still=True)
    found = calibrated(Board(7, 6, 0.1), np.ones((2, 30), bool), seed, still=True)
    assert gaps(found.cameras.values()) == pytest.approx(gaps(RING[:2]), abs=0.01)
    assert set(found.verdicts.values()) == {"good"}


@pytest.mark.parametrize("dictionary", ["", "DICT_4X4_1000"])
def test_a_moving_board_seen_once_is_placed_but_not_called_good(dictionary):
    found = calibrated(Board(7, 6, 0.1), last_sees(1), 0, dictionary=dictionary)
    assert gaps(found.cameras.values()) == pytest.approx(gaps(RING), abs=0.02)
    assert found.verdicts == {"cam1": "good", "cam2": "good", "cam3": "good", "cam4": "fair"}
    assert found.notes[0].startswith("cam4: it sees the board in only one place")


def test_a_small_board_in_one_place_is_refused_or_doubted():
    with pytest.raises(UnplacedError, match=r"^cam2: .*which way it tilts"):
        calibrated(Board(5, 4, 0.015), np.ones((2, 5), bool), 0, still=True)
    found = calibrated(Board(5, 4, 0.04), np.ones((2, 30), bool), 0, still=True)
    assert "good" not in found.verdicts.values()
    assert found.notes[0].startswith("cam1: its place is unsure")


def test_views_that_were_left_out_are_owned_up_to():
    found = calibrated(Board(7, 6, 0.1), last_sees(8), 0, late=5)
    assert found.verdicts["cam4"] == "fair"
    assert found.notes[0].startswith("cam4: 38% of its views")
