"""Reference clips from files that can be read without Blender."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...formats.bvh import read_bvh
from ...formats.names import natural_order
from ...model.errors import KinetraceError
from ...model.reference import Reference
from ...solvers.retarget.source import to_reference


def library_files(path: str | Path, endings: Iterable[str]) -> list[Path]:
    """The file itself, or those in the folder and its subfolders, that have one of the endings."""
    place, wanted = Path(path), set(endings)
    if not place.exists():
        raise KinetraceError(f"{path}: there is no such file or folder. Check the library's path.")
    if not place.is_dir():
        return [place] if place.suffix.lower() in wanted else []
    files = [file for file in place.rglob("*") if file.suffix.lower() in wanted and file.is_file()]
    shown = [file for file in files if not any(part.startswith(".") for part in file.relative_to(place).parts)]
    return sorted(shown, key=lambda file: natural_order(str(file)))


def read_bvh_references(path: str | Path) -> tuple[list[Reference], list[str]]:
    """The clips of a BVH file or a folder of them, and a note for each file that was skipped."""
    references, notes = [], []
    for file in library_files(path, [".bvh"]):
        try:
            references.append(to_reference(read_bvh(file)))
        except KinetraceError as error:
            notes.append(f"Skipped {error}")
    return named_apart(references), notes


def named_apart(references: Iterable[Reference]) -> list[Reference]:
    """The same clips, with a number after any name that an earlier one has."""
    named: dict[str, Reference] = {}
    for reference in references:
        name, count = reference.name, 1
        while name in named:
            count += 1
            name = f"{reference.name} ({count})"
        named[name] = replace(reference, name=name)
    return list(named.values())
