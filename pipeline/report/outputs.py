"""The files that a result can be written to."""

from pathlib import Path

from ...formats.output import check_writable
from ...model.errors import KinetraceError, unknown_name

ENDINGS = (".blend", ".fbx", ".glb", ".bvh", ".trc", ".csv")


def check_output(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, ENDINGS)}")
    check_writable(path)


def actor_file(path: Path, actor: int) -> Path:
    """Where a format holds one skeleton: dance.bvh for actor 0, then dance.2.bvh and so on."""
    return path.with_suffix(f".{actor + 1}{path.suffix}") if actor else path
