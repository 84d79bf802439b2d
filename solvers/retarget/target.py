"""A motion of the shared skeleton, played by a character's rig."""

from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length
from ...model.errors import KinetraceError, unknown_name
from ...model.hand import motion_on
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Placed, place
from ..footing import contacts, legs
from ..footing.contacts import FEET, SHINS, THIGHS, TOES
from .moves import Moves, add_face, add_fingers, body_moves, carried, rigid, shift_free_ancestors, spread_twist
from .soles import Soles
from .stance import Stance, Z

ROOT_MOTIONS = {
    "hips": ("On Hips", "The hips carry the character through the scene"),
    "root": ("On Root", "The root bone travels and turns along the floor, as game engines expect"),
    "in_place": ("In Place", "The character stays where it stands"),
}
_TRAVEL_SMOOTHING = 0.25  # seconds: the sway within a step stays on the hips
_RAISED = (0.75, 1.25)  # times `NEAR_FLOOR`: between these a planted foot goes from on the floor to on something
_CREEPING = 0.5  # times `STILL`: a heel that is slower along the floor is held, even as it lifts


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


def retarget(
    motion: Motion, character: Character, root_motion: str = "hips", *, plant: bool = True, floor: float | None = None
) -> Retargeted:
    """Bones point as the motion's do, the path is scaled by leg length, and the character's floor is z = 0."""
    if root_motion not in ROOT_MOTIONS:
        raise KinetraceError(f"Root motion: {unknown_name('choice', root_motion, ROOT_MOTIONS)}")
    stance, whole, motion = character.stance, motion, motion_on(HUMAN, motion)
    placed = place(motion.body, motion.poses)
    if plant:
        placed = contacts.flattened(motion.body, placed, motion.rate)
    ratio = stance.leg_length / contacts.leg_length(motion.body)
    floor = contacts.floor_height(motion.body, placed, motion.rate) if floor is None else floor
    frames, root = placed.frames, (motion.poses.root - floor * Z) * ratio
    ankle_height = character.soles.depths(np.tile(np.eye(3), (1, len(HUMAN.bones), 1, 1))).mean()
    root[:, 2] += ankle_height - ratio * motion.body.rest_heads[FEET[0], 2]
    if plant:
        lengths = np.stack([length(stance.heads[a] - stance.heads[b]) for a, b in ((THIGHS, SHINS), (SHINS, FEET))], 1)
        ankles = _heads(body_moves(stance, frames, root), stance, FEET)
        footing = _footing(motion, placed, floor, ratio, character.soles, ankles)
        rise, frames = legs.stand(
            frames, lengths, float(length(np.subtract(*stance.pair("thigh")))), footing, motion.rate
        )
        root[:, 2] += rise
    path = _smoothed(root * (1, 1, 0), motion.rate)
    home = stance.heads[THIGHS].mean(0) * (1, 1, 0)
    moves = body_moves(stance, frames, root - path + home if root_motion == "in_place" else root)
    if not character.twists_itself:
        for side in "LR":
            spread_twist(moves, stance, HUMAN.index[f"forearm.{side}"], HUMAN.index[f"hand.{side}"])
    if whole.body.skeleton != HUMAN:
        add_fingers(moves, stance, whole.poses.turns)
    add_face(moves, stance, character.face_bones, motion.expressions)
    posed, travel = set(moves), None
    if root_motion == "root":
        left, rest = gaussian_filter1d(frames[:, 0, :, 0], _TRAVEL_SMOOTHING * motion.rate, 0), stance.facing[:, 0]
        heading = np.arctan2(left[:, 1], left[:, 0]) - np.arctan2(rest[1], rest[0])
        pivot = stance.rig.heads[character.root] * (1, 1, 0) if character.root >= 0 else home
        travel = rigid(rotations.exp(heading[:, None] * Z), pivot, path)
        if character.root >= 0:
            moves[character.root] = travel
    return Retargeted(moves, travel, shift_free_ancestors(moves, stance.rig, character.connected, posed))


def _heads(moves: Moves, stance: Stance, roles: Array) -> Array:
    return np.stack([carried(moves[bone], stance.rig.heads[bone]) for bone in stance.bones[roles]], axis=1)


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
