"""A motion to and from an action on the captured armature.

The model turns each bone in world-aligned axes, Blender in the bone's own rest axes B: basis = Bᵀ · turn · B.
"""

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, transposed, unit
from ...model.errors import KinetraceError
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Pose
from ...pipeline.report.summary import doubts
from .. import versions
from ..settings.scene_settings import FORMAT, check_format
from ..versions import Data
from .armature import read_body, rest_frames
from .keys import action_of, new_action, write_keys
from .manual_keys import claim_keys

RECORD_KEY = "kinetrace_motion"  # the action's custom property with what the keys do not say


def _channels(rig: Data, poses: Pose) -> tuple[Array, Array]:
    """The hips' locations (frames, 3) and every bone's quaternions (frames, bones, 4)."""
    origin, axes = rest_frames(rig)
    return (poses.root - origin) @ axes[0], rotations.continuous_quaternions(transposed(axes) @ poses.turns @ axes)


def set_pose(rig: Data, pose: Pose) -> None:
    """Poses the rig without keys."""
    locations, quaternions = _channels(rig, pose[None])
    rig.pose.bones[HUMAN.bones[0]].location = locations[0]
    for name, quaternion in zip(HUMAN.bones, quaternions[0], strict=True):
        rig.pose.bones[name].rotation_quaternion = quaternion


def write_action(rig: Data, motion: Motion, name: str, start: int) -> Data:
    """Plays `motion` as a new action. `start` is the scene frame of the take's frame 0."""
    locations, quaternions = _channels(rig, motion.poses)
    action, first = new_action(rig, name), start + motion.first
    write_keys(rig, f'pose.bones["{HUMAN.bones[0]}"].location', first, locations, HUMAN.bones[0])
    for index, bone in enumerate(HUMAN.bones):
        write_keys(rig, f'pose.bones["{bone}"].rotation_quaternion', first, quaternions[:, index], bone)
    action[RECORD_KEY] = {
        "format": FORMAT,
        "start": int(first),
        "rate": float(motion.rate),
        "confidence": np.asarray(motion.confidence, dtype=float).tolist(),
        "fit": motion.fit,
        "notes": "\n".join(motion.notes),
    }
    claim_keys(rig)
    return action


def keyed_frames(action: Data) -> range:
    first, last = action.frame_range
    return range(round(first), round(last) + 1)


def _first_written(action: Data) -> int:
    record, keyed = action[RECORD_KEY], keyed_frames(action)
    return keyed.start if len(keyed) == len(record["confidence"]) else record["start"]  # keys may be slid in time


def write_confidence(action: Data, confidence: Array, start: int) -> None:
    """For some frames from the scene frame `start`."""
    if record := action.get(RECORD_KEY):
        keyed = keyed_frames(action)
        whole, rows = read_confidence(action, keyed), start - keyed.start + np.arange(len(confidence))
        inside = (rows >= 0) & (rows < len(whole))
        whole[rows[inside]] = confidence[inside]
        record["start"], record["confidence"] = keyed.start, whole.tolist()


def read_confidence(action: Data, frames: range) -> Array:
    """Frames that were not captured are the user's own work, and count as sure."""
    confidence = np.ones(len(frames))
    if record := action.get(RECORD_KEY):
        stored, index = np.array(record["confidence"]), np.arange(frames.start, frames.stop) - _first_written(action)
        known = (index >= 0) & (index < len(stored))
        confidence[known] = stored[index[known]]
    return confidence


def read_remarks(action: Data) -> tuple[str, list[str]]:
    """How well the capture fitted, and the warnings that came with it."""
    record, frames = action.get(RECORD_KEY, {}), keyed_frames(action)
    warnings = record.get("notes", "").splitlines() + doubts(read_confidence(action, frames), frames.start)
    return record.get("fit", ""), warnings


def read_motion(rig: Data, rate: float, action: Data = None, frames: range | None = None) -> Motion:
    """The action, with the user's edits, in the rig's own space. Its `first` is a scene frame.

    By default: the action that the rig plays, over all its keys.
    """
    body, (origin, axes) = read_body(rig), rest_frames(rig)
    action = action or action_of(rig)
    if action is None:
        raise KinetraceError(f"Armature '{rig.name}' has no action. Capture a motion first.")
    record = action.get(RECORD_KEY, {})
    check_format(record.get("format", 0), f"Action '{action.name}'")
    if other := [name for name in HUMAN.bones if rig.pose.bones[name].rotation_mode != "QUATERNION"]:
        raise KinetraceError(f"Bone '{other[0]}' of '{rig.name}' does not turn by quaternion. Set its mode back.")
    span = keyed_frames(action) if frames is None else frames
    curves = {(curve.data_path, curve.array_index): curve for curve in versions.curves(rig, action) if not curve.mute}

    def sample(bone: str, channel: str) -> Array:
        values = np.tile(np.array(getattr(rig.pose.bones[bone], channel), dtype=float), (len(span), 1))
        for index in range(values.shape[1]):
            if curve := curves.get((f'pose.bones["{bone}"].{channel}', index)):
                values[:, index] = [curve.evaluate(frame) for frame in span]
        return values

    quaternions = np.stack([sample(bone, "rotation_quaternion") for bone in HUMAN.bones], axis=1)
    scalars, vectors = quaternions[..., 0], quaternions[..., 1:]  # not unit ones between keys
    bases = rotations.exp(unit(vectors) * 2 * np.arctan2(length(vectors), scalars)[..., None])
    turns = axes @ bases @ transposed(axes)
    return Motion(
        body,
        Pose(origin + sample(HUMAN.bones[0], "location") @ axes[0].T, turns),
        read_confidence(action, span),
        rate,
        first=span.start,
        fit=record.get("fit", ""),
        notes=tuple(record.get("notes", "").splitlines()),
    )
