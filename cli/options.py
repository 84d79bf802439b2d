"""What several commands share."""

import argparse
import os
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

from ..model.errors import KinetraceError

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
ROOT_MOTIONS = ("hips", "root", "in_place")
PRESETS = ("original", "unreal", "unity", "godot")
PRESET_HELP = "the engine that an FBX file is made to fit (default: as the character's own file)"


def add_turn(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--turn",
        dest="turns",
        action="append",
        default=[],
        metavar="[CLIP=]DEGREES",
        help="turn all clips, or one, clockwise by 0, 90, 180 or 270 (default: whatever stands them upright)",
    )


def spare_inputs(output: Path, **inputs: Path | None) -> None:
    """Refuses to write over an input, of which the result would keep only a part."""
    for role, path in inputs.items():
        if path and os.path.exists(path) and os.path.exists(output) and os.path.samefile(path, output):
            raise KinetraceError(f"{output}: is the {role}'s own file, which would be lost. Give -o another name.")


def chosen_settings(options: argparse.Namespace) -> dict[str, Any]:
    from ..model.settings import Settings

    chosen = {f.name: value for f in fields(Settings) if (value := getattr(options, f.name, None)) is not None}
    match getattr(options, "heights", None):
        case [only]:
            chosen["height"] = only
        case [first, *others]:  # among several, 0 holds the place of one that is unknown
            chosen |= {"height": first or None, "other_heights": tuple(others)}
    return chosen
