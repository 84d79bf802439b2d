"""marks.csv: where the user saw each joint."""

from pathlib import Path
from typing import NamedTuple

from ..model.errors import KinetraceError, unknown_name
from ..model.human import JOINTS
from .names import words
from .table import MISSING, decimal_mark, parse_number, read_table

COLUMNS = ("camera", "frame", "joint", "x", "y")
_JOINT_BY_WORDS = {words(joint): joint for joint in JOINTS}


class Mark(NamedTuple):
    camera: str
    frame: int  # of that camera's video, from 0
    joint: str  # as JOINTS spells it
    pixel: tuple[float, float]
    line: int  # in the file, for messages


def read_marks(path: str | Path) -> list[Mark]:
    """The file's marks, in its order. A row with neither x nor y is a hidden joint, and is left out."""
    rows = read_table(path, COLUMNS)
    decimal = decimal_mark(cell for row in rows.values() for cell in row[3:])
    marks: dict[tuple[str, int, str], Mark] = {}
    for line, (camera, frame, joint, x, y) in rows.items():
        where = f"{path}, line {line}"
        if joint and words(joint) not in _JOINT_BY_WORDS:
            raise KinetraceError(f"{where}: {unknown_name('joint', joint, JOINTS)}")
        if {x.lower(), y.lower()} <= MISSING:
            continue
        for column, cell in zip(COLUMNS, rows[line], strict=True):
            if not cell:
                raise KinetraceError(f"{where}: '{column}' is empty. Fill it in, or delete the row.")
        pixel = _coordinate(x, decimal, where), _coordinate(y, decimal, where)
        mark = Mark(camera, _frame(frame, decimal, where), _JOINT_BY_WORDS[words(joint)], pixel, line)
        earlier = marks.setdefault((mark.camera, mark.frame, mark.joint), mark)
        if earlier.pixel != pixel:
            raise KinetraceError(
                f"{where}: {mark.joint} of {camera} on frame {mark.frame} is already marked elsewhere, "
                f"on line {earlier.line}. Delete one of the two."
            )
    return list(marks.values())


def _frame(cell: str, decimal: str | None, where: str) -> int:
    number = parse_number(cell, decimal)
    if number is None or number < 0 or not number.is_integer():
        raise KinetraceError(f"{where}: the frame '{cell}' is not a frame number. Give a whole number from 0 up.")
    return int(number)


def _coordinate(cell: str, decimal: str | None, where: str) -> float:
    number = parse_number(cell, decimal)
    if number is None:
        raise KinetraceError(f"{where}: '{cell}' is not a number. Give x and y in pixels from the top left.")
    return number
