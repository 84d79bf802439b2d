"""Any humanoid's performance, brought onto the shared skeleton with the performer's own lengths."""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, cross, length, transposed, unit
from ...model.body import STANDARD_LENGTHS, Body
from ...model.errors import KinetraceError
from ...model.hand import FINGER_BONES, FINGERED, motion_on
from ...model.human import HUMAN, LIMBS
from ...model.motion import Motion
from ...model.pose import Pose, place
from ...model.reference import Reference
from ...model.skeleton import DIMENSIONS
from ..footing import contacts
from ..footing.contacts import FEET, THIGHS, TOES
from .digits import Digit, find_digits
from .fingers import rest_frames
from .mapping import check_map, find_map, guess_map, missing, stands_upright
from .rig import BoneMap, Performance, Rig
from .stance import LIMB_AXES, Stance, X, Z, nearest_axis

REFERENCE_RATE = 60.0  # a library keeps at least this many frames a second, and under twice as many
_STANDARD_LEG = contacts.leg_length(Body.standard())
_UNITS = (0.01, 0.001, 0.0254, 0.0254 / 0.45)  # centimetres, millimetres, inches and the CMU database's own
_JUNK_SECONDS, _JUNK_SPEED = 0.25, 6.0  # a jump at the start that is faster than this, in leg lengths a second
_HELD = 0.01  # leg lengths a second: slower first frames repeat one pose
_LEGS_IN_METRES, _USUAL_LEGS = (0.35, 1.4), (0.6, 1.1)  # metres: any person's, and the range that tells other units
_STRAIGHT = (0.7, 0.9)  # cosines of a hinge's bend, between which its plane ceases to show
_SIDEWAYS = 0.04  # the sine of a straight limb's sideways bend that rolls it by 45°
_STANDING, _BUILT_STANDING = 0.75, 0.9  # cosines to an axis: of the moving figure, and of its rest pose
_ON_FLOOR, _LYING = 0.25, (0.04, 0.35)  # leg lengths above the floor: of the lower foot, and of lying hips


def to_motion(performance: Performance, bone_map: BoneMap | None = None, *, level_feet: bool = True) -> Motion:
    """In metres with Z up, frame for frame, and in the performance's own place. Limbs point as they did.

    It has fingers if the rig has them all.
    """
    stance = _stance(performance, bone_map)
    motion = _converted(performance, stance, level_feet)
    if not all(map(_is_whole, stance.digits.values())):
        return motion
    motion = motion_on(FINGERED, motion)
    for side, digits in stance.digits.items():
        hand = HUMAN.index[f"hand.{side}"]
        palm = _frames(performance, stance, stance.bones[[hand]], stance.frames[hand])
        for digit, joints in zip(digits, FINGER_BONES[side].reshape(5, 3), strict=True):
            frames = _frames(performance, stance, digit.bones, rest_frames(digit, stance.frames[hand], side))
            motion.poses.turns[:, joints] = transposed(np.hstack([palm, frames[:, :2]])) @ frames
    return motion


def _is_whole(digits: list[Digit]) -> bool:
    return [(digit.kind, len(digit.bones)) for digit in digits] == [(kind, 3) for kind in range(5)]


def finger_map(rig: Rig, bone_map: BoneMap) -> BoneMap:
    """The rig's bone for each of the shared skeleton's finger bones, if it has them all."""
    hands = [find_digits(rig, bone_map, side) for side in "LR"]
    names = [rig.names[bone] for digits in hands for digit in digits for bone in digit.bones]
    return dict(zip(FINGERED.bones[len(HUMAN.bones) :], names, strict=True)) if all(map(_is_whole, hands)) else {}


def to_reference(performance: Performance, bone_map: BoneMap | None = None) -> Reference:
    """As `to_motion`, without junk first frames, and standing on z = 0."""
    stance = _stance(performance, bone_map)
    step = max(1, int(performance.rate / REFERENCE_RATE + 0.01))
    kept = performance.matrices[_junk_frames(performance, stance) :: step]
    if len(kept) < 2:
        raise KinetraceError(f"{performance.name}: this is a single pose. A reference needs a motion.")
    motion = _converted(replace(performance, matrices=kept, rate=performance.rate / step), stance)
    floor = contacts.floor_height(motion.body, place(motion.body, motion.poses), motion.rate)
    return Reference(performance.name, motion.body, motion.poses.carried(np.eye(3), -floor * Z), motion.rate)


def _stance(performance: Performance, bone_map: BoneMap | None) -> Stance:
    rig = performance.rig
    if not np.isfinite(performance.matrices).all():
        raise KinetraceError(f"{performance.name}: some of its values are not numbers. Repair or export it again.")
    if bone_map is None:
        bone_map = guess_map(rig)
        if missing(bone_map) or not stands_upright(rig, bone_map):
            # Some files lay every bone along one axis at rest, and stand the figure up in the first frame.
            rig = rig.posed(performance.matrices[0])
            bone_map = find_map(rig)
    check_map(rig, bone_map)
    return Stance.of(rig, bone_map)


def _converted(performance: Performance, stance: Stance, level_feet: bool = True) -> Motion:
    bones = stance.bones[stance.stand_ins]
    heads = performance.matrices[..., :3, 3][:, bones]
    upright, scale = _upright(heads, stance, performance.up), _metres(stance.leg_length)
    frames = upright @ _frames(performance, stance, bones, stance.frames[stance.stand_ins])
    heads = heads @ upright.T * scale
    for name, limb in LIMBS.items():
        upper, lower, end = limb[:3]
        segments = unit(np.diff(heads[:, [upper, lower, end]], axis=1))
        frames[:, upper], frames[:, lower] = _hinged(frames[:, upper], segments[:, 0], segments[:, 1], name)
    # Some rigs swing the hip joints on bones of their own, and the legs must start where they did.
    across = heads[:, THIGHS[0]] - heads[:, THIGHS[1]]
    frames[:, 0] = rotations.between(frames[:, 0, :, 0], across) @ frames[:, 0]
    body, root = _body(stance, scale), heads[:, THIGHS].mean(1)
    bends = contacts.toe_bends(frames)
    if level_feet:
        turns, usual = contacts.levelling(body, place(body, Pose.from_frames(root, frames)), performance.rate)
        frames[:, FEET], bends = frames[:, FEET] @ turns, bends - usual
    frames[:, TOES] = frames[:, FEET] @ rotations.exp(bends[..., None] * X)
    return Motion(body, Pose.from_frames(root, frames), np.ones(len(root)), performance.rate)


def _frames(performance: Performance, stance: Stance, bones: Array | list[int], at_rest: Array) -> Array:
    """(frames, bones, 3, 3): D B for the rig's bones, without the scale that they may have been keyed with."""
    frames = performance.matrices[:, bones, :3, :3] @ np.linalg.inv(stance.rig.rest[bones, :3, :3]) @ at_rest
    x = unit(frames[..., 0])
    z = unit(cross(x, frames[..., 1]))
    return np.stack([x, cross(z, x), z], axis=-1)


def _hinged(frame: Array, upper: Array, lower: Array, limb: str) -> tuple[Array, Array]:
    """Frames for a limb's two bones that point along `upper` and `lower` and differ by a turn about the hinge.

    The upper bone is rolled until the bend lies in the hinge's plane. A nearly straight or overstretched limb shows
    no such plane, and keeps the roll it came with.
    """
    pointing, hinge = LIMB_AXES[limb]
    flexing = cross(hinge, pointing)
    frame = rotations.between(frame @ pointing, upper) @ frame
    local = apply(transposed(frame), lower)
    straightness = np.interp(local @ pointing, _STRAIGHT, (0, 1))
    bent = local @ flexing + straightness * (_SIDEWAYS + 2 * np.maximum(-local @ flexing, 0))
    frame = frame @ rotations.exp(np.arctan2(local @ hinge, bent)[:, None] * pointing)
    local = apply(transposed(frame), lower)
    return frame, frame @ rotations.exp(np.arctan2(local @ flexing, local @ pointing)[:, None] * hinge)


def _upright(heads: Array, stance: Stance, usual_axis: int) -> Array:
    """The turn that brings the file's up to Z. The format's axis holds unless the figure clearly stands on another."""
    up = np.eye(3)[usual_axis]
    standing = unit(heads[:, HUMAN.index["head"]] - heads[:, FEET].mean(1)).mean(0)
    axis = nearest_axis(standing)
    on_its_floor = abs(np.median((heads[:, FEET] @ axis).min(1))) < _ON_FLOOR * stance.leg_length
    lying = _LYING[0] < np.median(heads[:, 0] @ up) / stance.leg_length < _LYING[1]
    if standing @ axis > _STANDING and (stance.facing[:, 2] @ axis > _BUILT_STANDING or (on_its_floor and not lying)):
        up = axis
    return rotations.between(up, Z)


def _metres(leg: float) -> float:
    """The file's unit: metres or another known one if that gives a person's legs, else what gives average legs."""
    if _LEGS_IN_METRES[0] < leg < _LEGS_IN_METRES[1]:
        return 1.0
    return next((size for size in _UNITS if _USUAL_LEGS[0] < leg * size < _USUAL_LEGS[1]), _STANDARD_LEG / leg)


def _body(stance: Stance, scale: float) -> Body:
    up, heads = stance.facing[:, 2], stance.heads
    hips, shoulders = stance.pair("thigh"), stance.pair("upper_arm")
    usual = dict(zip(DIMENSIONS, STANDARD_LENGTHS * stance.leg_length / _STANDARD_LEG, strict=True))
    has_neck = stance.bones[HUMAN.index["neck"]] >= 0
    neck = heads[HUMAN.index["neck"]] if has_neck else (shoulders.mean(0) + heads[HUMAN.index["head"]]) / 2
    measured = {
        "hip_width": length(hips[0] - hips[1]),
        "torso": (neck - hips.mean(0)) @ up,
        "neck": length(heads[HUMAN.index["head"]] - neck),
        "shoulder_width": length(shoulders[0] - shoulders[1]),
        "shoulder_drop": (neck - shoulders.mean(0)) @ up,
        "upper_arm": stance.span("upper_arm", "forearm"),
        "forearm": stance.span("forearm", "hand"),
        "thigh": stance.span("thigh", "shin"),
        "shin": stance.span("shin", "foot"),
        "foot": stance.span("foot", "toe") if stance.bones[TOES].min() >= 0 else usual["foot"],
    }
    return Body.from_lengths(np.array(list((usual | measured).values())) * scale)


def _junk_frames(performance: Performance, stance: Stance) -> int:
    """How many first frames hold a pose that the motion jumps away from. A filter may have smeared the jump."""
    window = max(3, round(_JUNK_SECONDS * performance.rate))
    heads = performance.matrices[: 2 * window, :, :3, 3][:, stance.bones[stance.stand_ins]]
    speeds = length(np.diff(heads, axis=0)).max(1) * performance.rate / stance.leg_length
    held = int(np.argmax(speeds > _HELD)) if len(speeds) else 0
    if len(speeds) < held + 3:
        return 0
    too_fast = speeds[held:] > max(_JUNK_SPEED, 2 * np.median(speeds[held + 1 :]))
    return held + int(np.argmin(too_fast)) if too_fast[0] else 0
