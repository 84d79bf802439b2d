"""Presets of bone maps: {"format": 1, "bones": {"hips": "pelvis", ...}}."""

import json
from pathlib import Path

from ..model.errors import KinetraceError, unknown_name
from ..solvers.retarget.mapping import ROLES
from .output import whole_file
from .text import read_text

_FORMAT = 1


def write_bone_map(path: Path, bones: dict[str, str]) -> None:
    with whole_file(path) as partial:
        partial.write_text(json.dumps({"format": _FORMAT, "bones": bones}, indent=2, ensure_ascii=False), "utf-8")


def read_bone_map(path: Path) -> dict[str, str]:
    try:
        stored = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise KinetraceError(f"{path}: line {error.lineno} is not valid JSON ({error.msg}). Correct it.") from None
    except (ValueError, RecursionError):  # an endless number, or endless nesting
        stored = None
    version, bones = (stored.get("format", _FORMAT), stored.get("bones")) if isinstance(stored, dict) else (0, None)
    if isinstance(version, int) and version > _FORMAT:
        raise KinetraceError(f"{path} was saved by a newer Kinetrace (format {version}). Update the add-on.")
    if not isinstance(bones, dict) or not all(isinstance(bone, str) for bone in bones.values()):
        raise KinetraceError(
            f'{path}: this is not a bone map: it needs "bones", with a name for each part. Save it again.'
        )
    if unknown := [role for role in bones if role not in ROLES]:
        raise KinetraceError(f"{path}: {unknown_name('part', unknown[0], ROLES)}")
    return {role: bone for role, bone in bones.items() if bone}
