"""Text files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
from pathlib import Path

from ..model.errors import KinetraceError
from ..model.limits import MOST_TEXT_BYTES


def read_text(path: str | Path, most_bytes: int = MOST_TEXT_BYTES) -> str:
    """The file's text, with every line ending as a line feed."""
    try:
        if (size := Path(path).stat().st_size) > most_bytes:
            raise KinetraceError(
                f"{path}: has {size / 2**20:.0f} MB, and the limit for such a file is {most_bytes >> 20} MB. "
                "Check that it is the right one, or split it."
            )
        data = Path(path).read_bytes()
    except OSError as error:
        raise KinetraceError(f"{path}: cannot be read ({error.strerror}). Check the path and its rights.") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Excel's plain CSV. In another code page only names come out wrong, and are then refused as unknown.
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise KinetraceError(f"{path}: this is not a text file. Save it again as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.count(0) > len(data) // 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return "utf-8"
