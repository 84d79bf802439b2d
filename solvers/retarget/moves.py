"""The rigid moves that take a rig's bones from rest to a pose of the shared skeleton."""

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, cross, length, transposed, unit
from ...model.human import HUMAN
from ..footing.contacts import THIGHS
from .face_bones import face_turns
from .fingers import played_frames, rest_frames
from .rig import Rig
from .stance import Stance, Z

_TRUNK = tuple(HUMAN.index[name] for name in ("spine", "chest", "neck", "head"))
_FOREARM_SHARE = 0.5  # of the hand's twist, in a rig that has no twist bones
_TWIST_SHARES = (0.25, 0.9)  # the least and the most that a twist bone takes, by its place along the forearm
_ON_FOREARM = 0.1  # forearm lengths from its axis, within which a twist bone lies

# For some of a rig's bones, (frames, 4, 4): the rigid move in the world that takes each from rest to its pose.
Moves = dict[int, Array]


def rigid(turns: Array, start: Array, end: Array) -> Array:
    """The moves that turn by `turns` and bring the point `start` to `end`."""
    moves = np.zeros((len(turns), 4, 4))
    moves[:, :3, :3], moves[:, :3, 3], moves[:, 3, 3] = turns, end - turns @ start, 1
    return moves


def carried(moves: Array, point: Array) -> Array:
    return moves[:, :3, :3] @ point + moves[:, :3, 3]


def body_moves(stance: Stance, frames: Array, root: Array) -> Moves:
    """Each bone hangs from the one that plays its parent, whatever the rig's own hierarchy: a Biped's legs hang from
    its spine, and must not swing with it. The trunk's other bones share the bend of their neighbours.
    """
    rig, turns = stance.rig, frames @ transposed(stance.frames)
    moves = {stance.bones[0]: rigid(turns[:, 0], stance.heads[THIGHS].mean(0), root)}
    carry_legs, stand_ins = rig.lineage(stance.bones[THIGHS[0]]), stance.stand_ins
    for role in np.flatnonzero(stance.bones >= 0)[1:]:
        bone, above = stance.bones[role], stand_ins[HUMAN.parents[role]]
        carrier = moves[stance.bones[above]]
        links = rig.between(stance.bones[above], bone) if role in _TRUNK else []
        links = [link for link in links if link not in carry_legs and link not in stance.bones]
        bend = rotations.log(transposed(turns[:, above]) @ turns[:, role]) if links else 0
        for count, link in enumerate(links, 1):
            turn = turns[:, above] @ rotations.exp(np.multiply(bend, count / (len(links) + 1)))
            carrier = moves[link] = rigid(turn, rig.heads[link], carried(carrier, rig.heads[link]))
        moves[bone] = rigid(turns[:, role], rig.heads[bone], carried(carrier, rig.heads[bone]))
    return {int(bone): move for bone, move in moves.items()}


def spread_twist(moves: Moves, stance: Stance, forearm_role: int, hand_role: int) -> None:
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
        moves[int(bone)] = move @ rigid(rotations.exp(share * twist[:, None] * axis), elbow, elbow)


def add_fingers(moves: Moves, stance: Stance, turns: Array) -> None:
    heads = stance.rig.heads
    for side, digits in stance.digits.items():
        hand = HUMAN.index[f"hand.{side}"]
        palm = moves[stance.bones[hand]][:, :3, :3] @ stance.frames[hand]
        for digit in digits:
            carrier, at_rest = moves[stance.bones[hand]], rest_frames(digit, stance.frames[hand], side)
            for bone, frame, rest in zip(digit.bones, played_frames(digit, digits, turns, side), at_rest, strict=True):
                carrier = moves[bone] = rigid(palm @ frame @ rest.T, heads[bone], carried(carrier, heads[bone]))


def add_face(moves: Moves, stance: Stance, face_bones: dict[str, int], expressions: dict[str, Array]) -> None:
    head = moves[stance.bones[HUMAN.index["head"]]]
    for role, bone in face_bones.items():
        turns, pivot = (
            stance.facing @ face_turns(role, expressions, len(head)) @ stance.facing.T,
            stance.rig.heads[bone],
        )
        moves[bone] = head @ rigid(turns, pivot, pivot)


def shift_free_ancestors(moves: Moves, rig: Rig, connected: frozenset[int], posed: set[int]) -> list[int]:
    """A connected bone cannot be moved, so the nearest ancestor that can takes it where it should be."""
    carriers = []
    for bone in sorted(posed & connected):
        line = rig.lineage(bone)[-2::-1]
        free = next(above for above in line if above in posed or above not in connected)
        if free in posed or free in carriers:
            continue
        move = next((moves[above] for above in line if above in moves), np.tile(np.eye(4), (len(moves[bone]), 1, 1)))
        shift = carried(moves[bone], rig.heads[bone]) - carried(move, rig.heads[bone])
        if length(shift).max() > 1e-6:
            moves[free] = move.copy()
            moves[free][:, :3, 3] += shift
            carriers.append(free)
    return carriers
