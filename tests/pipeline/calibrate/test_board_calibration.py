import re

import cv2
import numpy as np
import pytest
from footage_files import write_video
from seeded_rigs import aimed, board_picture, gaps

from kinetrace.model import rotations
from kinetrace.model.calibration import Board
from kinetrace.model.errors import KinetraceError
from kinetrace.model.settings import Settings
from kinetrace.pipeline.calibrate.board_sheet import save_board
from kinetrace.pipeline.calibrate.calibration_files import load_lenses
from kinetrace.pipeline.calibrate.calibration_tasks import board_footage, calibrate_with_board
from kinetrace.pipeline.calibrate.from_board import calibrate_board
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.geometry.boards import Style, charuco, find_corners, recognise

SIZE, SQUARE = (640, 480), 0.08
FRONT = aimed(np.array([-0.4, -1.2, 1.1]), (0, 0, 1), SIZE, 600)
UPSIDE_DOWN = aimed(np.array([0.5, -1.1, 0.9]), (0, 0, 1), SIZE, 520, roll=np.pi)
BEHIND = aimed(np.array([0.2, 1.3, 1.0]), (0, 0, 1), SIZE, 640)


def silent(stage, fraction):
    pass


def checkers(columns, rows):
    squares = (np.indices((rows, columns)).sum(0) % 2 * 255).astype(np.uint8)
    return np.pad(np.kron(squares, np.ones((60, 60), np.uint8)), 40, constant_values=255)


def markers(style):
    pattern = charuco(style).generateImage((style.board.columns * 60, style.board.rows * 60))
    pattern = np.pad(pattern, 40, constant_values=255)
    return 255 - pattern if style.inverted else pattern


def waved(folder, pattern, cameras, count=6):
    rng = np.random.default_rng(1)
    for number in range(count):
        turn = rotations.exp(rng.uniform(-0.4, 0.4, 3)) @ rotations.exp(np.array([-np.pi / 2, 0, 0]))
        middle = (0, 0, 1) + rng.uniform(-0.1, 0.1, 3)
        for name, camera in cameras.items():
            (folder / name).mkdir(exist_ok=True)
            picture = board_picture(pattern, SQUARE, camera, turn, middle) if camera else np.zeros(SIZE[::-1], np.uint8)
            cv2.imwrite(str(folder / name / f"{number}.png"), picture)
    return read_take(folder)


@pytest.mark.parametrize(
    ("pattern", "other"),
    [(checkers(7, 5), UPSIDE_DOWN), (markers(Style(Board(7, 5), "DICT_5X5_1000", inverted=True)), BEHIND)],
    ids=["a symmetric checkerboard upside down", "white on black and mirrored"],
)
def test_lenses_and_true_scale_whichever_way_round_the_board_is_seen(tmp_path, pattern, other):
    found = calibrate_board(waved(tmp_path, pattern, {"a": FRONT, "b": other}), silent, Board(7, 5, SQUARE))
    assert gaps(found.cameras.values()) == pytest.approx(gaps([FRONT, other]), rel=0.015)
    assert [camera.focal[0] for camera in found.cameras.values()] == pytest.approx([600, other.focal[0]], rel=0.015)
    assert max(found.errors.values()) < 0.3


def test_one_still_of_a_board_on_the_floor_gives_the_floor(tmp_path):
    cameras = {"a": aimed(np.array([0, -0.8, 1.0]), (0, 0, 0), SIZE, 600)}
    cameras["b"] = aimed(np.array([0.7, 0.5, 0.9]), (0, 0, 0), SIZE, 600)
    (tmp_path / "calibration").mkdir()
    for name, camera in cameras.items():
        write_video(tmp_path / f"{name}.mp4", 2, size=SIZE)
        picture = board_picture(checkers(7, 6), SQUARE, camera, np.diag([1.0, -1, -1]), 0)
        cv2.imwrite(str(tmp_path / "calibration" / f"{name}.png"), picture)
    take = read_take(tmp_path)
    found = calibrate_with_board(take, Settings(), silent, Board(7, 6, SQUARE), board_footage(take), cameras)
    assert [camera.position[2] for camera in found.cameras.values()] == pytest.approx([1.0, 0.9], abs=0.01)
    assert gaps(found.cameras.values()) == pytest.approx(gaps(cameras.values()), rel=0.01)
    assert found.notes == ()


def test_a_camera_that_never_sees_the_board_is_named(tmp_path):
    take = waved(tmp_path, markers(Style(Board(), "DICT_4X4_1000")), {"left": FRONT, "right": None}, 4)
    with pytest.raises(KinetraceError, match="right: the board is never seen"):
        calibrate_board(take, silent, Board(square=SQUARE))


def test_the_saved_board_is_true_to_size(tmp_path):
    board = Board(6, 8, 0.03)
    assert "A4" in save_board(board, tmp_path / "board.png")
    data, grey = (tmp_path / "board.png").read_bytes(), cv2.imread(str(tmp_path / "board.png"), cv2.IMREAD_GRAYSCALE)
    per_metre = int.from_bytes(data[data.index(b"pHYs") + 4 :][:4], "big")
    corners = find_corners(grey, recognise([grey], board))
    assert np.diff(corners[..., 0], axis=1) / per_metre == pytest.approx(0.03, rel=2e-3)
    save_board(board, tmp_path / "board.pdf")
    width, height = re.search(rb"q (\S+) 0 0 (\S+) ", (tmp_path / "board.pdf").read_bytes()).groups()
    assert np.array([float(width), float(height)]) * 0.0254 / 72 == pytest.approx((0.18, 0.24), abs=1e-5)


def test_a_real_checkerboard(shared):
    take = read_take(shared / "formats/pose2sim/checkerboard_cam01")
    found = calibrate_board(take, silent, Board(4, 7, 0.06))  # counted by its inner corners, as Pose2Sim does
    assert found.errors["checkerboard_cam01"] < 0.3
    assert found.cameras["checkerboard_cam01"].focal[0] == pytest.approx(1681, rel=0.02)


def test_a_real_rig_with_a_board_on_glass(shared):
    take = read_take(shared / "formats/caliscope")
    lenses = load_lenses(take, str(shared / "formats/caliscope/camera_array.toml"))
    found = calibrate_board(take, silent, Board(4, 5, 0.054), lenses)
    assert gaps(found.cameras.values()) == pytest.approx(gaps([shot.cameras[0] for shot in take.shots]), rel=0.01)
