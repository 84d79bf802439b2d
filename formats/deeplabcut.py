"""DeepLabCut's CSV: header rows that name each column's person, body part and coordinate, then a row for each frame."""

import csv
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from ..model.arrays import Array
from ..model.errors import KinetraceError
from ..model.limits import MOST_PEOPLE, MOST_RECORDING_BYTES, check_frames
from .imported_people import ImportedPeople, cleaned
from .keypoint_layouts import keypoint_named
from .table import MISSING, decimal_mark, parse_number
from .text import read_text

_COORDINATES = ("x", "y", "likelihood")
_PARTS_ROW = re.compile(r'^[ "]*bodyparts[ "]*([,;\t|])', re.IGNORECASE | re.MULTILINE)
_REMEDY = "Export it again with DeepLabCut's analyze_videos and save_as_csv=True."
_FEWEST_PARTS = 6

Rows = Iterator[tuple[int, list[str]]]  # with their line numbers


def read_deeplabcut(path: Path) -> ImportedPeople:
    rows = _rows(path)
    header = _header(rows, path)
    names, columns = _columns(header, path)
    width = max(column for column, axis in enumerate(header["coords"], 1) if axis)
    frames, table = _table(rows, columns.ravel().tolist(), width, path)
    points = cleaned(table.reshape(-1, len(names), 3))
    span = range(min(frames), max(frames) + 1)
    found = ImportedPeople.of("DeepLabCut", span, np.repeat(frames, len(columns)), points, names)
    if not len(found.frames):
        raise KinetraceError(f"{path}: the detector found nobody. Check that it ran on this camera's video.")
    return found


def _rows(path: Path) -> Rows:
    text = read_text(path, MOST_RECORDING_BYTES)
    if not (parts_row := _PARTS_ROW.search(text)):
        raise KinetraceError(f"{path}: has no 'bodyparts' row, so it is not DeepLabCut's CSV. {_REMEDY}")
    reader = csv.reader(text.split("\n"), delimiter=parts_row[1], skipinitialspace=True)
    try:
        for row in reader:
            if "".join(row).strip() and not row[0].startswith("#"):
                yield reader.line_num, row
    except csv.Error as error:
        raise KinetraceError(f"{path}, line {reader.line_num}: {error}. {_REMEDY}") from None


def _header(rows: Rows, path: Path) -> dict[str, list[str]]:
    """Each row down to 'coords', by its first cell."""
    header = {}
    for _, row in rows:
        header[row[0].strip().lower()] = [cell.strip() for cell in row]
        if "coords" in header and "bodyparts" in header:
            return header
    raise KinetraceError(f"{path}: has no 'coords' row, so it is not DeepLabCut's CSV. {_REMEDY}")


def _columns(header: dict[str, list[str]], path: Path) -> tuple[list[str], Array]:
    """The keypoints that the table has, and their columns (people, keypoints, 3); -1 where a person lacks one."""
    people: dict[str, dict[str, dict[str, int]]] = {}
    owners = header.get("individuals", [""] * len(header["coords"]))
    for column, (owner, part, axis) in enumerate(zip(owners, header["bodyparts"], header["coords"], strict=False)):
        if name := keypoint_named(part):
            places = people.setdefault(owner, {}).setdefault(name, {})
            if places.setdefault(axis.lower(), column) != column:
                raise KinetraceError(f"{path}: two body parts stand for {name}; one is '{part}'. Rename or remove it.")
    names = sorted({name for parts in people.values() for name in parts})
    if len(names) < _FEWEST_PARTS:
        listed = ", ".join(list(dict.fromkeys(filter(None, header["bodyparts"][1:])))[:8])
        raise KinetraceError(
            f"{path}: the body parts ({listed}) are no known layout. At least {_FEWEST_PARTS} must be named by their "
            "joint and side, such as left_shoulder, RHip or knee_l. Rename them in the 'bodyparts' row."
        )
    if len(people) > MOST_PEOPLE:
        raise KinetraceError(f"{path}: has {len(people)} people, and the limit is {MOST_PEOPLE}. Track fewer.")
    columns = np.full((len(people), len(names), 3), -1)
    for person, parts in zip(columns, people.values(), strict=True):
        for name, places in parts.items():
            if set(_COORDINATES) - set(places):
                raise KinetraceError(f"{path}: {name} lacks one of the columns x, y and likelihood. {_REMEDY}")
            person[names.index(name)] = [places[axis] for axis in _COORDINATES]
    return names, columns


def _table(rows: Rows, columns: list[int], width: int, path: Path) -> tuple[list[int], Array]:
    first = next(rows, None)
    if first is None:
        raise KinetraceError(f"{path}: has no frame below its header. {_REMEDY}")
    decimal = decimal_mark(first[1])
    by_frame: dict[int, Array] = {}
    for line, row in chain([first], rows):
        where = f"{path}, line {line}"
        frame = parse_number(row[0].strip(), decimal)
        if frame is None or frame < 0 or not frame.is_integer():
            raise KinetraceError(f"{where}: '{row[0]}' is not a frame number. {_REMEDY}")
        check_frames(int(frame), where)
        if "".join(row[width:]).strip():
            raise KinetraceError(f"{where}: has more cells than the header. With decimal commas, separate by ';'.")
        if len(row) < width:
            raise KinetraceError(f"{where}: has fewer cells than the header, so the file may be cut off. {_REMEDY}")
        if frame in by_frame:
            raise KinetraceError(f"{where}: frame {frame:.0f} is there twice. Keep one video's rows in a file.")
        cells = [row[column] if column >= 0 else "" for column in columns]
        by_frame[int(frame)] = _numbers(cells, decimal, where)
    return list(by_frame), np.array(list(by_frame.values()))


def _numbers(cells: list[str], decimal: str | None, where: str) -> Array:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:  # the slow way reads what a spreadsheet made of them, or names the fault
        numbers = [np.nan if cell.strip().lower() in MISSING else parse_number(cell.strip(), decimal) for cell in cells]
    if None in numbers:
        raise KinetraceError(f"{where}: '{cells[numbers.index(None)]}' is not a number. Correct it, or empty the cell.")
    return np.array(numbers)
