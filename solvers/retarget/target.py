"""A motion of the shared skeleton, played by a character's rig."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, cross, length, transposed, unit
from ...model.errors import KinetraceError, unknown_name
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Placed, place
from ..footing import contacts, legs
from ..footing.contacts import FEET, SHINS, THIGHS, TOES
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

# For some of a rig's bones, (frames, 4, 4): the rigid move in the world that takes each from rest to its pose.
Moves = dict[int, Array]


@dataclass(frozen=True, eq=False)
class Character:
    stance: Stance
    soles: Soles
    twists_itself: bool = False  # constraints spread the hand's twist along the forearm

    @property
    def root(self) -> int:
        """The topmost bone above the hips, or -1."""
        line = self.stance.rig.lineage(self.stance.bones[0])
        return line[0] if len(line) > 1 else -1


@dataclass(frozen=True, eq=False)
class Retargeted:
    moves: Moves
    travel: Array | None  # (frames, 4, 4): the move of the root, if that is to carry the character


def retarget(motion: Motion, character: Character, root_motion: str = "hips", *, plant: bool = True) -> Retargeted:
    """Bones point as the motion's do, the path is scaled by leg length, and the character's floor is z = 0."""
    if root_motion not in ROOT_MOTIONS:
        raise KinetraceError(f"Root motion: {unknown_name('choice', root_motion, ROOT_MOTIONS)}")
    stance, placed = character.stance, place(motion.body, motion.poses)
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
    if root_motion != "root":
        return Retargeted(moves, None)
    left, rest = gaussian_filter1d(frames[:, 0, :, 0], _TRAVEL_SMOOTHING * motion.rate, 0), stance.facing[:, 0]
    heading = np.arctan2(left[:, 1], left[:, 0]) - np.arctan2(rest[1], rest[0])
    pivot = stance.rig.heads[character.root] * (1, 1, 0) if character.root >= 0 else home
    travel = _rigid(rotations.exp(heading[:, None] * Z), pivot, path)
    return Retargeted(moves | ({character.root: travel} if character.root >= 0 else {}), travel)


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
        if (named or bone in rig.lineage(hand)) and length(cross(offset, axis)) < 0.1 * length(span):
            shares[bone] = np.clip(offset @ span / (span @ span), 0.25, 0.9)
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
    heel_held |= length(np.diff(placed.heads[:, FEET, :2], axis=0)) * rate < 0.5 * contacts.STILL * leg
    heights = contacts.sole_heights(motion.body, placed) - floor
    heel_held &= (on_heel | on_toe | (heights < contacts.NEAR_FLOOR * leg))[1:]
    clearance = ankles[..., 2] - soles.depths(frames)
    # A foot that stands on something keeps its height, and the step between the two cases is eased.
    raised = ratio * heights * np.clip(heights / (contacts.NEAR_FLOOR * leg) * 2 - 1.5, 0, 1)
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
