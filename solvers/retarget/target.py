"""A motion of the shared skeleton, played by a character's rig."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, cross, length, transposed, unit
from ...model.errors import KinetraceError, unknown_name
from ...model.hand import motion_on
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Placed, place
from ..footing import contacts, legs
from ..footing.contacts import FEET, SHINS, THIGHS, TOES
from .face_bones import face_turns
from .fingers import played_frames, rest_frames
from .soles import Soles
from .stance import Stance, Z

ROOT_MOTIONS = {
    "hips": ("On Hips", "The hips carry the character through the scene"),
    "root": ("On Root", "The root bone travels and turns along the floor, as game engines expect"),
    "in_place": ("In Place", "The character stays where it stands"),
}
_TRUNK = tuple(HUMAN.index[name] for name in ("spine", "chest", "neck", "head"))
_TRAVEL_SMOOTHING = 0.25  # seconds: the sway within a step stays on the hips
_FOREARM_SHARE = 0.5  # of the hand's twist, in a rig that has no twist bones
_TWIST_SHARES = (0.25, 0.9)  # the least and the most that a twist bone takes, by its place along the forearm
_ON_FOREARM = 0.1  # forearm lengths from its axis, within which a twist bone lies
_RAISED = (0.75, 1.25)  # times `NEAR_FLOOR`: between these a planted foot goes from on the floor to on something
_CREEPING = 0.5  # times `STILL`: a heel that is slower along the floor is held, even as it lifts

# For some of a rig's bones, (frames, 4, 4): the rigid move in the world that takes each from rest to its pose.
Moves = dict[int, Array]


@dataclass(frozen=True, eq=False)
class Character:
    stance: Stance
    soles: Soles
    twists_itself: bool = False  # constraints spread the hand's twist along the forearm
    connected: frozenset[int] = frozenset()  # bones that cannot leave their parents' tails
    face_bones: dict[str, int] = field(default_factory=dict)

    @property
    def root(self) -> int:
        """The topmost bone above the hips, or -1."""
        line = self.stance.rig.lineage(self.stance.bones[0])
        return line[0] if len(line) > 1 else -1


@dataclass(frozen=True, eq=False)
class Retargeted:
    moves: Moves
    travel: Array | None  # (frames, 4, 4): the move of the root, if that is to carry the character
    carriers: list[int]  # bones that shift for a connected one


def retarget(motion: Motion, character: Character, root_motion: str = "hips", *, plant: bool = True) -> Retargeted:
    """Bones point as the motion's do, the path is scaled by leg length, and the character's floor is z = 0."""
    if root_motion not in ROOT_MOTIONS:
        raise KinetraceError(f"Root motion: {unknown_name('choice', root_motion, ROOT_MOTIONS)}")
    stance, whole, motion = character.stance, motion, motion_on(HUMAN, motion)
    placed = place(motion.body, motion.poses)
    if plant:
        placed = contacts.flattened(motion.body, placed, motion.rate)
    ratio = stance.leg_length / contacts.leg_length(motion.body)
    floor = contacts.floor_height(motion.body, placed, motion.rate)
    frames, root = placed.frames, (motion.poses.root - floor * Z) * ratio
    ankle_height = character.soles.depths(np.tile(np.eye(3), (1, len(HUMAN.bones), 1, 1))).mean()
    root[:, 2] += ankle_height - ratio * motion.body.rest_heads[FEET[0], 2]
    if plant:
        lengths = np.stack([length(stance.heads[a] - stance.heads[b]) for a, b in ((THIGHS, SHINS), (SHINS, FEET))], 1)
        ankles = _heads(_moves(stance, frames, root), stance, FEET)
        footing = _footing(motion, placed, floor, ratio, character.soles, ankles)
        rise, frames = legs.stand(
            frames, lengths, float(length(np.subtract(*stance.pair("thigh")))), footing, motion.rate
        )
        root[:, 2] += rise
    path = _smoothed(root * (1, 1, 0), motion.rate)
    home = stance.heads[THIGHS].mean(0) * (1, 1, 0)
    moves = _moves(stance, frames, root - path + home if root_motion == "in_place" else root)
    if not character.twists_itself:
        for side in "LR":
            _spread_twist(moves, stance, HUMAN.index[f"forearm.{side}"], HUMAN.index[f"hand.{side}"])
    if whole.body.skeleton != HUMAN:
        _add_fingers(moves, stance, whole.poses.turns)
    _add_face(moves, character, motion.expressions)
    posed, travel = set(moves), None
    if root_motion == "root":
        left, rest = gaussian_filter1d(frames[:, 0, :, 0], _TRAVEL_SMOOTHING * motion.rate, 0), stance.facing[:, 0]
        heading = np.arctan2(left[:, 1], left[:, 0]) - np.arctan2(rest[1], rest[0])
        pivot = stance.rig.heads[character.root] * (1, 1, 0) if character.root >= 0 else home
        travel = _rigid(rotations.exp(heading[:, None] * Z), pivot, path)
        if character.root >= 0:
            moves[character.root] = travel
    return Retargeted(moves, travel, _shift_free_ancestors(moves, character, posed))


def _shift_free_ancestors(moves: Moves, character: Character, posed: set[int]) -> list[int]:
    """A connected bone cannot be moved, so the nearest ancestor that can takes it where it should be."""
    rig, carriers = character.stance.rig, []
    for bone in sorted(posed & character.connected):
        line = rig.lineage(bone)[-2::-1]
        free = next(above for above in line if above in posed or above not in character.connected)
        if free in posed or free in carriers:
            continue
        move = next((moves[above] for above in line if above in moves), np.tile(np.eye(4), (len(moves[bone]), 1, 1)))
        shift = _carried(moves[bone], rig.heads[bone]) - _carried(move, rig.heads[bone])
        if length(shift).max() > 1e-6:
            moves[free] = move.copy()
            moves[free][:, :3, 3] += shift
            carriers.append(free)
    return carriers


def _add_fingers(moves: Moves, stance: Stance, turns: Array) -> None:
    heads = stance.rig.heads
    for side, digits in stance.digits.items():
        hand = HUMAN.index[f"hand.{side}"]
        palm = moves[stance.bones[hand]][:, :3, :3] @ stance.frames[hand]
        for digit in digits:
            carrier, at_rest = moves[stance.bones[hand]], rest_frames(digit, stance.frames[hand], side)
            for bone, frame, rest in zip(digit.bones, played_frames(digit, digits, turns, side), at_rest, strict=True):
                carrier = moves[bone] = _rigid(palm @ frame @ rest.T, heads[bone], _carried(carrier, heads[bone]))


def _add_face(moves: Moves, character: Character, expressions: dict[str, Array]) -> None:
    stance = character.stance
    head = moves[stance.bones[HUMAN.index["head"]]]
    for role, bone in character.face_bones.items():
        turns, pivot = (
            stance.facing @ face_turns(role, expressions, len(head)) @ stance.facing.T,
            stance.rig.heads[bone],
        )
        moves[bone] = head @ _rigid(turns, pivot, pivot)


def _rigid(turns: Array, start: Array, end: Array) -> Array:
    """The moves that turn by `turns` and bring the point `start` to `end`."""
    moves = np.zeros((len(turns), 4, 4))
    moves[:, :3, :3], moves[:, :3, 3], moves[:, 3, 3] = turns, end - turns @ start, 1
    return moves


def _carried(moves: Array, point: Array) -> Array:
    return moves[:, :3, :3] @ point + moves[:, :3, 3]


def _heads(moves: Moves, stance: Stance, roles: Array) -> Array:
    return np.stack([_carried(moves[bone], stance.rig.heads[bone]) for bone in stance.bones[roles]], axis=1)


def _moves(stance: Stance, frames: Array, root: Array) -> Moves:
    """Each bone hangs from the one that plays its parent, whatever the rig's own hierarchy: a Biped's legs hang from
    its spine, and must not swing with it. The trunk's other bones share the bend of their neighbours.
    """
    rig, turns = stance.rig, frames @ transposed(stance.frames)
    moves = {stance.bones[0]: _rigid(turns[:, 0], stance.heads[THIGHS].mean(0), root)}
    carry_legs, stand_ins = rig.lineage(stance.bones[THIGHS[0]]), stance.stand_ins
    for role in np.flatnonzero(stance.bones >= 0)[1:]:
        bone, above = stance.bones[role], stand_ins[HUMAN.parents[role]]
        carrier = moves[stance.bones[above]]
        links = rig.between(stance.bones[above], bone) if role in _TRUNK else []
        links = [link for link in links if link not in carry_legs and link not in stance.bones]
        bend = rotations.log(transposed(turns[:, above]) @ turns[:, role]) if links else 0
        for count, link in enumerate(links, 1):
            turn = turns[:, above] @ rotations.exp(np.multiply(bend, count / (len(links) + 1)))
            carrier = moves[link] = _rigid(turn, rig.heads[link], _carried(carrier, rig.heads[link]))
        moves[bone] = _rigid(turns[:, role], rig.heads[bone], _carried(carrier, rig.heads[bone]))
    return {int(bone): move for bone, move in moves.items()}


def _spread_twist(moves: Moves, stance: Stance, forearm_role: int, hand_role: int) -> None:
    """The shared skeleton twists only the hand, which would wring a skinned wrist."""
    rig, forearm, hand = stance.rig, stance.bones[forearm_role], stance.bones[hand_role]
    elbow, span = rig.heads[forearm], rig.heads[hand] - rig.heads[forearm]
    axis, move = unit(span), moves[forearm]
    wrist = transposed(move[:, :3, :3]) @ moves[hand][:, :3, :3]
    beside = unit(cross(axis, stance.frames[forearm_role] @ Z))
    unswung = apply(rotations.between(wrist @ axis, np.broadcast_to(axis, (len(move), 3))), wrist @ beside)
    twist = np.arctan2(unswung @ cross(axis, beside), unswung @ beside)
    shares = {}
    for bone in set(rig.descendants(forearm)) - {hand, *rig.descendants(hand)}:
        offset = rig.heads[bone] - elbow
        named = any(word in rig.names[bone].lower() for word in ("twist", "roll"))
        if (named or bone in rig.lineage(hand)) and length(cross(offset, axis)) < _ON_FOREARM * length(span):
            shares[bone] = np.clip(offset @ span / (span @ span), *_TWIST_SHARES)
    for bone, share in (shares or {forearm: _FOREARM_SHARE}).items():
        moves[int(bone)] = move @ _rigid(rotations.exp(share * twist[:, None] * axis), elbow, elbow)


def _footing(motion: Motion, placed: Placed, floor: float, ratio: float, soles: Soles, ankles: Array) -> legs.Footing:
    """A planted ankle or toe moves as little as the actor's, and its sole is on the floor if the actor's was near."""
    leg, rate, frames = contacts.leg_length(motion.body), motion.rate, placed.frames
    toes = ankles + apply(frames[:, FEET], soles.toe_joints)
    heel_steps, toe_steps = (
        min(ratio, 1) * np.diff(placed.heads[:, bones], axis=0) - np.diff(own, axis=0)
        for bones, own in ((FEET, ankles), (TOES, toes))
    )
    on_heel, on_toe = (contacts.still(placed.heads[:, bones], rate, leg) for bones in (FEET, TOES))
    heel_held = on_heel[1:] & on_heel[:-1]
    heel_held |= length(np.diff(placed.heads[:, FEET, :2], axis=0)) * rate < _CREEPING * contacts.STILL * leg
    heights = contacts.sole_heights(motion.body, placed) - floor
    heel_held &= (on_heel | on_toe | (heights < contacts.NEAR_FLOOR * leg))[1:]
    clearance = ankles[..., 2] - soles.depths(frames)
    # A foot that stands on something keeps its height, and the step between the two cases is eased.
    raised = ratio * heights * np.interp(heights / (contacts.NEAR_FLOOR * leg), _RAISED, (0, 1))
    return legs.Footing(
        heel_held | (on_toe[1:] & on_toe[:-1]),
        np.where(heel_held[..., None], heel_steps, toe_steps),
        on_heel | on_toe,
        raised - clearance,
        clearance,
    )


def _smoothed(path: Array, rate: float) -> Array:
    """Continued straight past both ends, so that a steady walk stays one."""
    margin = round(4 * _TRAVEL_SMOOTHING * rate) + 1
    padded = np.pad(path, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    return gaussian_filter1d(padded, _TRAVEL_SMOOTHING * rate, axis=0)[margin:-margin]
