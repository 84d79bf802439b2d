"""CSV tables as spreadsheets save them: any separator, title and blank rows, decimal points or commas."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path

from ..model.errors import KinetraceError
from .names import words
from .text import read_text

MISSING = {"", "nan", "na", "n/a", "#n/a", "-"}  # cells that hold no number, in lower case
_SEPARATORS = ",;\t| "
_FEWEST_TITLES = 2  # that make a row the header


def read_table(path: str | Path, columns: tuple[str, ...]) -> dict[int, list[str]]:
    """The cells of these columns, by line number. The header is the first row that names them all."""
    text = read_text(path)
    nearest: tuple[int, list[str]] = 0, list(columns)  # the line that names most columns, and those that it lacks
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise KinetraceError(f"{path}, line {reader.line_num}: {error}. Save it again as CSV.") from None
        for line, header in rows:
            titles = ["".join(words(cell)) for cell in header]
            if set(columns) <= set(titles):
                body = {number: row for number, row in rows if number > line and row != header}
                return _cells(path, body, [titles.index(column) for column in columns], len(header))
            if len(lacking := [column for column in columns if column not in titles]) < len(nearest[1]):
                nearest = line, lacking
    line, lacking = nearest
    if len(columns) - len(lacking) >= _FEWEST_TITLES:
        raise KinetraceError(
            f"{path}, line {line}: the header has no column {' or '.join(map(repr, lacking))}. "
            f"Add or rename columns, so that it has {', '.join(columns)}."
        )
    raise KinetraceError(f"{path}: has no header row. Start the table with the line {','.join(columns)}")


def _cells(path: str | Path, rows: dict[int, list[str]], places: list[int], width: int) -> dict[int, list[str]]:
    cells = {}
    for line, row in rows.items():
        if not any(row) or row[0].startswith("#"):
            continue
        if any(row[width:]):
            raise KinetraceError(
                f"{path}, line {line}: has more cells than the header. With decimal commas, separate cells by ';'."
            )
        cells[line] = [row[place] if place < len(row) else "" for place in places]
    return cells


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The table's decimal mark, from the first number that cannot be read both ways, as 1,234 can."""
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if marks and not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
            return str(marks[-1])
    return None


def parse_number(cell: str, decimal: str | None) -> float | None:
    """A finite number, or None. Where the decimal mark is known, the other mark may group thousands."""
    plain = cell.replace("\N{MINUS SIGN}", "-")
    group = {".": ",", ",": "."}.get(decimal or "", "")
    if grouped := re.fullmatch(rf"([-+]?[1-9]\d{{0,2}})[\s'\u2019{group}](\d{{3}}(?:[.,]\d*)?)", plain):
        plain = grouped[1] + grouped[2]
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
