"""The motion that is to be retargeted: an armature's action, or one in another file."""

from dataclasses import replace
from pathlib import Path

from ...formats.bvh import read_bvh
from ...model.errors import KinetraceError, unknown_name
from ...model.motion import Motion
from ...solvers.retarget.source import to_motion
from ..rig.actions import RECORD_KEY, keyed_frames, read_confidence, read_expressions
from ..rig.keys import action_of
from ..versions import Data
from . import imports
from .armatures import armature_for, moved_bones, read_performance
from .bone_map import stored_map
from .characters import humanoids

ENDINGS = (".bvh", *imports.ENDINGS)


def motion_of(armature: Data, action: Data, rate: float, step: float = 1.0) -> Motion:
    """Its `first` is the scene frame of the action's first key."""
    if action is None or not moved_bones(action):
        raise KinetraceError(f"Armature '{armature.name}' plays no action that moves bones. Give it one, or capture.")
    motion = to_motion(read_performance(armature, action, rate, step), stored_map(armature) or None)
    frames = keyed_frames(action)
    confidence = read_confidence(action, frames) if RECORD_KEY in action else motion.confidence
    face = read_expressions(armature, action, frames) if step == 1 else {}
    return replace(motion, first=frames.start, confidence=confidence, expressions=face)


def read_motion_file(path: Path, action_name: str = "") -> tuple[str, Motion]:
    """The motion and its name. By default it is the file's capture, or else the action that its armature plays."""
    imports.check_file(path, ENDINGS)
    if path.suffix.lower() == ".bvh":
        return path.stem, replace(to_motion(read_bvh(path)), first=1)
    with imports.borrowed(path) as found:
        try:
            name, armature, action = _choose(found, action_name)
            motion = motion_of(armature, action, found.rate, found.step(action))
        except KinetraceError as error:
            raise KinetraceError(f"{path}: {error}") from None
    if path.suffix.lower() == ".blend":
        return name, motion
    return action_name or path.stem, replace(motion, first=1)


def _choose(found: imports.Imported, wanted: str) -> tuple[str, Data, Data]:
    armatures = humanoids(found.armatures)
    names = {action: name for name, action in found.actions.items() if moved_bones(action)}
    if len(found.armatures) > len(armatures):  # a prop's own action is no motion
        names = {
            a: name for a, name in names.items() if armature_for(a, found.armatures) in (None, *armatures)
        } or names
    if not armatures:
        raise KinetraceError("there is no armature in this file. Give a capture, or a file with an animated humanoid.")
    if not names:
        raise KinetraceError("there is no action that moves bones. Give a file with an animated humanoid.")
    if wanted and wanted not in names.values():
        raise KinetraceError(unknown_name("action", wanted, names.values()))
    captures = [scene.kinetrace.rig for scene in found.scenes if action_of(scene.kinetrace.rig) in names]
    players = captures or [armature for armature in armatures if action_of(armature) in names]
    if not wanted and len(players) == 1:
        return names[action_of(players[0])], players[0], action_of(players[0])
    if not wanted and len(names) > 1:
        what = f"several animated armatures ({', '.join(a.name for a in players)})" if players else "several actions"
        raise KinetraceError(f"there are {what}. Name one action with --action: {', '.join(sorted(names.values()))}.")
    action = found.actions[wanted] if wanted else next(iter(names))
    if (armature := armature_for(action, armatures)) is None:
        raise KinetraceError(
            f"no armature has the bones that action '{names[action]}' moves. Keep its armature with it."
        )
    return names[action], armature, action
