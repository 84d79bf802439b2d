"""A motion to and from an action on the captured armature.

The model turns each bone in world-aligned axes, Blender in the bone's own rest axes B: basis = Bᵀ · turn · B.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length, transposed, unit
from ...model.errors import KinetraceError
from ...model.face import EXPRESSIONS
from ...model.motion import Motion
from ...model.pose import Pose
from .. import versions
from ..settings.scene_settings import FORMAT, check_format
from ..versions import Data
from .armature import read_body, rest_frames, rig_unit
from .keys import action_of, new_action, write_keys
from .mannequin_face import add_face
from .manual_keys import claim_keys

RECORD_KEY = "kinetrace_motion"  # the action's custom property with what the keys do not say
FACE_GROUP = "Face"  # of the expressions' curves


def _channels(rig: Data, poses: Pose) -> Iterator[tuple[str, str, Array]]:
    """Each bone with its quaternions (frames, 4), then the hips with their locations (frames, 3).

    Fingers are left out unless both the rig and the poses have them.
    """
    origin, axes = rest_frames(rig)
    bones = poses.skeleton.bones[: len(axes)]
    axes = axes[: len(bones)]
    quaternions = rotations.continuous_quaternions(transposed(axes) @ poses.turns[:, : len(bones)] @ axes)
    for at, bone in enumerate(bones):
        yield bone, "rotation_quaternion", quaternions[:, at]
    yield bones[0], "location", (poses.root - origin) @ axes[0] / rig_unit(rig)


def tracks(rig: Data, motion: Motion) -> list[tuple[str, str, Array]]:
    """The data path, group and values (frames, channels) of each bone's turn, the hips' place and each expression."""
    bones = [(f'pose.bones["{bone}"].{name}', bone, values) for bone, name, values in _channels(rig, motion.poses)]
    return bones + [(f'["{name}"]', FACE_GROUP, values[:, None]) for name, values in motion.expressions.items()]


def set_pose(rig: Data, pose: Pose) -> None:
    """Poses the rig without keys."""
    for bone, channel, values in _channels(rig, pose[None]):
        setattr(rig.pose.bones[bone], channel, values[0])


def key_expressions(armature: Data, expressions: dict[str, Array], start: int) -> None:
    """As float properties of the object, in the action that it plays."""
    for name, values in expressions.items():
        if name not in armature:
            armature[name] = 0.0
            armature.id_properties_ui(name).update(min=0.0, max=1.0)
        write_keys(armature, f'["{name}"]', start, values, FACE_GROUP)


def write_action(rig: Data, motion: Motion, name: str, start: int) -> Data:
    """Plays `motion` as a new action. `start` is the scene frame of the take's frame 0."""
    keyed = tracks(rig, replace(motion, expressions={}))
    action, first = new_action(rig, name), start + motion.first
    for path, group, values in keyed:
        write_keys(rig, path, first, values, group)
    if motion.expressions:
        key_expressions(rig, motion.expressions, first)
        add_face(rig, read_body(rig), rig_unit(rig))
    action[RECORD_KEY] = {
        "format": FORMAT,
        "start": int(first),
        "rate": float(motion.rate),
        "confidence": np.asarray(motion.confidence, dtype=float).tolist(),
        "parts": {part: np.asarray(values, dtype=float).tolist() for part, values in motion.parts.items()},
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


def write_confidence(action: Data, confidence: Array, start: int, parts: dict[str, Array] | None = None) -> None:
    """For some frames from the scene frame `start`. Parts that are not given keep theirs."""
    if record := action.get(RECORD_KEY):
        keyed, new = keyed_frames(action), {"": confidence} | (parts or {})
        stored = {part: read_confidence(action, keyed, part) for part in (*record.get("parts", ()), *new)}
        rows = start - keyed.start + np.arange(len(confidence))
        inside = (rows >= 0) & (rows < len(keyed))
        for part, values in new.items():
            stored[part][rows[inside]] = values[inside]
        record["start"], record["confidence"] = keyed.start, stored.pop("").tolist()
        record["parts"] = {part: values.tolist() for part, values in stored.items()}


def read_confidence(action: Data, frames: range, part: str = "") -> Array:
    """Of the whole body, or of one part. Frames that were not captured are the user's own work, and count as sure."""
    confidence, record = np.ones(len(frames)), action.get(RECORD_KEY, {})
    if stored := record.get("parts", {}).get(part) if part else record.get("confidence"):
        index = np.arange(frames.start, frames.stop) - _first_written(action)
        known = (index >= 0) & (index < len(stored))
        confidence[known] = np.array(stored)[index[known]]
    return confidence


def read_parts(action: Data, frames: range) -> dict[str, Array]:
    return {part: read_confidence(action, frames, part) for part in action.get(RECORD_KEY, {}).get("parts", ())}


def read_expressions(rig: Data, action: Data, frames: range) -> dict[str, Array]:
    """Those that the action has keys for."""
    curves = {curve.data_path: curve for curve in versions.curves(rig, action) if not curve.mute}
    keyed = {name: curves[path] for name in EXPRESSIONS if (path := f'["{name}"]') in curves}
    return {name: np.array([curve.evaluate(frame) for frame in frames]) for name, curve in keyed.items()}


def read_motion(rig: Data, rate: float, action: Data = None, frames: range | None = None) -> Motion:
    """The action, with the user's edits, in the rig's own space. Its `first` is a scene frame.

    By default: the action that the rig plays, over all its keys.
    """
    body, (origin, axes) = read_body(rig), rest_frames(rig)
    action, bones = action or action_of(rig), body.skeleton.bones
    if action is None:
        raise KinetraceError(f"Armature '{rig.name}' has no action. Capture a motion first.")
    record = action.get(RECORD_KEY, {})
    check_format(record.get("format", 0), f"Action '{action.name}'")
    if other := [name for name in bones if rig.pose.bones[name].rotation_mode != "QUATERNION"]:
        raise KinetraceError(f"Bone '{other[0]}' of '{rig.name}' does not turn by quaternion. Set its mode back.")
    span = keyed_frames(action) if frames is None else frames
    curves = {(curve.data_path, curve.array_index): curve for curve in versions.curves(rig, action) if not curve.mute}

    def sample(bone: str, channel: str) -> Array:
        values = np.tile(np.array(getattr(rig.pose.bones[bone], channel), dtype=float), (len(span), 1))
        for index in range(values.shape[1]):
            if curve := curves.get((f'pose.bones["{bone}"].{channel}', index)):
                values[:, index] = [curve.evaluate(frame) for frame in span]
        return values

    quaternions = np.stack([sample(bone, "rotation_quaternion") for bone in bones], axis=1)
    scalars, vectors = quaternions[..., 0], quaternions[..., 1:]  # not unit ones between keys
    bases = rotations.exp(unit(vectors) * 2 * np.arctan2(length(vectors), scalars)[..., None])
    turns = axes @ bases @ transposed(axes)
    return Motion(
        body,
        Pose(origin + rig_unit(rig) * sample(bones[0], "location") @ axes[0].T, turns, body.skeleton),
        read_confidence(action, span),
        rate,
        first=span.start,
        fit=record.get("fit", ""),
        notes=tuple(record.get("notes", "").splitlines()),
        parts=read_parts(action, span),
        expressions=read_expressions(rig, action, span),
    )
