"""`kinetrace calibrate` and `kinetrace board`."""

import argparse
import os
import time
from pathlib import Path

from ..model.errors import KinetraceError
from ..pipeline.report.console import ProgressLine
from .options import Commands, add_turn, chosen_settings


def add_commands(commands: Commands) -> None:
    calibrate = commands.add_parser("calibrate", help="find the cameras of a take, and save them for the next")
    add = calibrate.add_argument
    add("take", type=Path, metavar="TAKE", help="a take's folder, a .blend with footage, or another tool's calibration")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the .toml file to write")
    add("--height", type=float, metavar="METRES", help="the actor's height, which sets the scale")
    add("--model", type=os.path.abspath, metavar="FILE", help="your own copy of the detector's weights")
    add("--board", metavar="5x7", help="use a ChArUco board or checkerboard of so many squares, not the actor")
    add("--square", type=float, metavar="METRES", help="the side of one of the board's squares")
    add("--lenses", default="", metavar="FILE", help="keep the lenses of this calibration")
    add("--from", dest="source", type=Path, metavar="FILE", help="take the cameras from another tool's file or folder")
    add_turn(calibrate)
    calibrate.set_defaults(run=_calibrate)

    board = commands.add_parser("board", help="save a ChArUco board to print")
    add = board.add_argument
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="the .pdf or .png file to write")
    add("--board", default="5x7", metavar="5x7", help="its squares across and down (default: 5x7)")
    add("--square", type=float, default=0.035, metavar="METRES", help="the side of one square (default: 0.035)")
    board.set_defaults(run=_board)


def _calibrate(options: argparse.Namespace) -> int:
    from ..model.calibration import Board
    from ..pipeline.calibrate import calibration_files, from_actor
    from ..pipeline.take.upright import parse_turns
    from ..scene.take import intake

    started = time.perf_counter()
    if (options.board is None) != (options.square is None):
        raise KinetraceError("--board and --square go together. Give both, as in --board 5x7 --square 0.035.")
    if options.source and (options.board or options.lenses):
        raise KinetraceError("--from takes the cameras as they are. Leave out --board and --lenses.")
    board = None if options.board is None else Board.parse(options.board, options.square)
    calibration_files.check_target(options.output)
    with ProgressLine() as progress:
        found = intake.calibrate_path(
            options.take,
            chosen_settings(options),
            progress,
            board,
            options.lenses,
            options.source,
            parse_turns(options.turns),
        )
    calibration_files.save(found, options.output)
    for line in (*from_actor.report(found), *found.notes):
        print(line)
    print(f"Wrote {options.output} in {time.perf_counter() - started:.1f} s: {from_actor.headline(found)}")
    return 0


def _board(options: argparse.Namespace) -> int:
    from ..model.calibration import Board
    from ..pipeline.calibrate.board_sheet import save_board

    advice = save_board(Board.parse(options.board, options.square), options.output)
    print(f"Wrote {options.output}. {advice}")
    return 0
