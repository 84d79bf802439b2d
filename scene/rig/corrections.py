"""Correcting a capture: its doubtful stretches, what Re-solve Range reads, and how its result goes back."""

import re
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.hand import motion_on
from ...model.human import HUMAN, JOINT_BONES, JOINTS
from ...model.motion import Motion
from ...model.take import Take
from ...pipeline.report.doubts import doubtful_stretches
from ..settings.actor_list import corrected_actor
from ..take.cameras import read_camera, read_cameras
from ..take.marks import to_places
from ..take.picks import without_pick
from ..take.strips import footage_strips, read_placement
from ..take.take_reader import read_take
from ..versions import Data
from .actions import keyed_frames, read_confidence, read_motion, write_confidence
from .armature import rest_frames, rig_unit
from .keys import action_of
from .manual_keys import hand_keys
from .results import PLACED_KEY, current_rig
from .revisions import revise

_AROUND = 0.4  # seconds on each side of the current frame


def problems(scene: Data) -> list[range]:
    """The doubtful stretches of the current capture, in scene frames."""
    if not (action := action_of(current_rig(scene))):
        return []
    frames = keyed_frames(action)
    return doubtful_stretches(read_confidence(action, frames), frames.start)


def worst_frame(scene: Data, stretch: range) -> int:
    """Of equally bad frames, the middle one."""
    confidence = read_confidence(action_of(current_rig(scene)), stretch)
    worst = np.flatnonzero(confidence == confidence.min())
    return stretch[int(worst[len(worst) // 2])]


def range_to_resolve(scene: Data) -> range:
    """The preview range if it is on; otherwise the frames around the current one, with the problems that they touch."""
    if scene.use_preview_range:
        start, stop = scene.frame_preview_start, scene.frame_preview_end + 1
    else:
        reach = round(_AROUND * scene.render.fps / scene.render.fps_base)
        start, stop = scene.frame_current - reach, scene.frame_current + reach + 1
        touched = [stretch for stretch in problems(scene) if stretch.start < stop and start < stretch.stop]
        start, stop = min([start, *(s.start for s in touched)]), max([stop, *(s.stop for s in touched)])
    keyed = keyed_frames(action_of(current_rig(scene)))
    return range(max(start, keyed.start, scene.frame_start), min(stop, keyed.stop, scene.frame_end + 1))


def joint_places(scene: Data, strip: Data) -> dict[str, tuple[float, ...]]:
    """Where the capture's joints are on a strip's footage now."""
    rig, size = current_rig(scene), read_placement(scene, strip).info.size
    rest_frames(rig)  # refuses a rig whose bones were renamed
    heads = np.array([rig.pose.bones[HUMAN.bones[bone]].head for bone in JOINT_BONES]) * rig_unit(rig)
    places = to_places(read_camera(strip.kinetrace.camera, size).project(heads), size)
    return {joint: tuple(place) for joint, place in zip(JOINTS, places, strict=True) if np.isfinite(place).all()}


def read_correction(scene: Data) -> tuple[Take, Motion, Array]:
    """The captured part of the take, the action on its clock, and which bones the user keyed in which frame."""
    rig = current_rig(scene)
    take = read_take(scene, within=keyed_frames(action_of(rig)), actor=corrected_actor(scene.kinetrace))
    frames = range(take.start, take.start + take.frame_count)
    strips = {strip.name: strip for strip in footage_strips(scene)}
    take = replace(take, shots=tuple(replace(s, marks=without_pick(strips[s.name], s), picks=()) for s in take.shots))
    # Only the body is solved again. The fingers' and the face's keys stay as they are.
    motion = replace(motion_on(HUMAN, read_motion(rig, take.rate, frames=frames)), first=0, expressions={})
    return _as_placed(scene, take, frames), motion, np.column_stack([np.isin(frames, own) for own in hand_keys(rig)])


def _as_placed(scene: Data, take: Take, frames: range) -> Take:
    """A correction must stay in the capture's world, so cameras that the capture placed count as calibrated."""
    objects = {strip.name: strip.kinetrace.camera for strip in footage_strips(scene)}
    sizes = {objects[s.name]: s.size for s in take.shots if not s.cameras and PLACED_KEY in objects[s.name]}
    placed = read_cameras(scene, sizes, frames, as_placed=True)
    shots = (replace(shot, cameras=placed.get(objects[shot.name], shot.cameras)) for shot in take.shots)
    if not (known := tuple(shot for shot in shots if shot.cameras)):
        raise KinetraceError(f"Scene '{scene.name}': no camera is calibrated, or placed by a capture. Capture again.")
    return replace(take, shots=known)


def write_correction(scene: Data, take: Take, before: Motion, after: Motion, solved: range) -> Data:
    """A copy of the action with new keys in the take's frames `solved`, and as far around them as the blend goes."""
    changed = np.abs(after.poses.turns - before.poses.turns).max((1, 2, 3)) > 1e-6
    changed |= np.abs(after.poses.root - before.poses.root).max(1) > 1e-6
    changed[solved] = True
    first, last = np.flatnonzero(changed)[[0, -1]].tolist()
    part = slice(first, last + 1)
    stretch = Motion(after.body, after.poses[part], after.confidence[part], after.rate, take.start + first)
    action = revise(current_rig(scene), stretch, "corrected")
    action.name = re.sub(r"( corrected(\.\d{3})?)+$", " corrected", action.name)
    write_confidence(action, stretch.confidence, stretch.first, {name: own[part] for name, own in after.parts.items()})
    return action
