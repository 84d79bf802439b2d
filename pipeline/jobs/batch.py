"""Where each take's result goes when the command line is given several, or a folder to write to."""

import glob
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import KinetraceError


@dataclass(frozen=True)
class Order:
    take: Path
    output: Path
    preview: Path | None = None

    @property
    def finished(self) -> bool:
        """Results appear whole or not at all, and after their previews, so one that is there is complete."""
        return self.output.is_file() and self.output.stat().st_size > 0


def expanded(takes: Sequence[Path]) -> list[Path]:
    """Windows' shells leave wildcards to the program. A pattern that matches nothing stays, to be refused by name."""
    found = []
    for take in takes:
        matches = [] if os.path.lexists(take) else sorted(glob.glob(str(take).replace("[", "[[]")))
        found += [Path(match) for match in matches] or [take]
    return found


def is_batch(takes: Sequence[Path], output: str) -> bool:
    """A folder with a file's ending is left to be refused as a file."""
    return len(takes) > 1 or output.endswith(("/", os.sep)) or (Path(output).is_dir() and not Path(output).suffix)


def plan(takes: Sequence[Path], folder: Path, ending: str, preview: Path | None) -> list[Order]:
    """Each result is named after its take. Of `preview`, only the ending counts."""
    orders: dict[str, Order] = {}
    for take in takes:
        whole = Path(os.path.abspath(take))
        if whole == Path(os.path.abspath(folder)) and len(takes) > 1:  # as `shoot/*` gives on a second run
            continue
        name = whole.name if whole.is_dir() else whole.stem
        picture = preview and folder / f"{name} preview.{preview.name.rpartition('.')[2]}"
        order = Order(take, folder / f"{name}.{ending.lstrip('.')}", picture)
        other = orders.setdefault(name.casefold(), order)
        if other.take.resolve() != take.resolve():
            raise KinetraceError(f"{other.take} and {take} would both be written to {order.output}. Rename one.")
        if order.output.resolve() == take.resolve():
            raise KinetraceError(f"{take} would be replaced by its own result. Choose another output folder.")
    return list(orders.values())


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be the output folder ({error.strerror}). Choose another.") from None
