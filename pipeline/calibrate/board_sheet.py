"""Save Board: a ChArUco board to print."""

from pathlib import Path

from ...formats.board_sheet import paper_for, pdf_bytes, png_bytes
from ...formats.output import whole_file
from ...model.calibration import Board
from ...model.errors import KinetraceError, unknown_name
from ...vision.geometry.boards import DICTIONARIES, Style, charuco

_SQUARE_PIXELS = 240  # a whole number of pixels for each bit of a marker
_ENDINGS = (".pdf", ".png")


def save_board(board: Board, path: Path) -> str:
    """Returns the sentence that says how to print it."""
    if path.suffix.lower() not in _ENDINGS:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, _ENDINGS)}")
    pattern = charuco(Style(board, DICTIONARIES[0]))
    picture = pattern.generateImage((board.columns * _SQUARE_PIXELS, board.rows * _SQUARE_PIXELS))
    size, millimetres = (board.columns * board.square, board.rows * board.square), f"{board.square * 1000:.4g} mm"
    caption = f"Kinetrace: ChArUco {board.columns}x{board.rows}, squares of {millimetres}. Print at 100%."
    with whole_file(path) as temporary:
        temporary.write_bytes(
            pdf_bytes(picture, size, caption) if path.suffix.lower() == ".pdf" else png_bytes(picture, size)
        )
    return f"Print it at 100% on {paper_for(size)[0]}, keep it flat, and check that a square is {millimetres}."
