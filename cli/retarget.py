"""`kinetrace retarget`."""

import argparse
import time
from pathlib import Path

from ..pipeline.report.console import quiet
from .options import PRESET_HELP, PRESETS, ROOT_MOTIONS, Commands, spare_inputs


def add_commands(commands: Commands) -> None:
    retarget = commands.add_parser("retarget", help="put a motion on a character")
    add = retarget.add_argument
    add("motion", type=Path, metavar="MOTION", help="a capture, or a humanoid's .blend, BVH, FBX or glTF file")
    add("character", type=Path, metavar="CHARACTER", help="a rigged character's .blend, FBX, glTF or VRM file")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="a .blend, .bvh, .fbx, .glb, .trc or .csv file")
    add("--action", default="", metavar="NAME", help="which of MOTION's actions (default: the one that plays)")
    add("--armature", default="", metavar="NAME", help="which of CHARACTER's armatures (default: its only humanoid)")
    add("--preset", choices=PRESETS, default="", help=PRESET_HELP)
    add("--root-motion", choices=ROOT_MOTIONS, default="", help="what carries the character (default: hips)")
    retarget.set_defaults(run=_retarget)


def _retarget(options: argparse.Namespace) -> None:
    from ..pipeline.report import summary
    from ..pipeline.report.outputs import check_output
    from ..scene import files
    from ..scene.characters import retargeting, sources

    started = time.perf_counter()
    check_output(options.output)
    whole = options.character.suffix.lower() == ".blend"  # it is opened, and saved with all that it holds
    if not (whole and options.character.resolve() == options.output.resolve()):
        spare_inputs(options.output, motion=options.motion, character=options.character)
    with quiet():
        files.start_empty()
        name, motion = sources.read_motion_file(options.motion, options.action)
        scene, character = retargeting.open_character(options.character, motion, options.armature)
        scene.kinetrace.export_preset = options.preset or scene.kinetrace.export_preset
        notes = retargeting.retarget_in_scene(scene, name, motion, character, options.root_motion)
        files.save(options.output, character)
    for line in notes:
        print(line)
    print(f"Wrote {options.output} in {time.perf_counter() - started:.1f} s: {summary.headline(motion)}")
