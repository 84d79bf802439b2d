"""Smooth, Lock Feet and Make Loop. Each takes a stretch of a motion and returns one as long."""

from dataclasses import dataclass, replace
from itertools import starmap

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length, runs, transposed
from ...model.hand import motion_on
from ...model.human import HUMAN
from ...model.motion import Motion
from ...model.pose import Placed, Pose, place
from ..core.channels import blended
from ..core.sequence import POSITION, Path, SequenceResiduals
from ..core.smoothing import Smoothness, probes, refine
from ..footing import contacts, legs
from ..footing.contacts import FEET, SHINS, THIGHS, TOES

_EASING = 0.15  # seconds over which a change fades in next to frames that stay as they are
_LEVER = 0.1  # metres from a joint at which a tremor of a finger is measured
_PIVOTING = np.radians(12)  # a standing foot that turns by more than this was meant to
_STEADY_PERCENTILE = 80  # of a plant's frames, which must be within that turn: the rest are its landing and its lift
_SMOOTHING_STEPS = 5  # of Gauss-Newton; the problem is nearly linear
_FINGER_SMOOTHING = 0.05  # seconds: well under the quickest tap of a finger
_BODY = len(HUMAN.bones)  # fingers come after these


@dataclass(frozen=True, eq=False)
class _Stay:
    """Holds the body's points to where they were, to within `noise` metres."""

    motion: Motion
    noise: float

    def __call__(self, frames: slice, poses: Pose, placed: Placed) -> SequenceResiduals:
        bones, points = probes(self.motion.body)
        before = place(self.motion.body, self.motion.poses[frames]).carry(bones, points)
        return Path.of(placed, bones, points).across(POSITION, 1 / self.noise, expected=before)


def smooth(motion: Motion, jitter: float) -> Motion:
    """Takes out tremors of about `jitter` metres. Large accelerations, such as a kick's, are kept, as is the face."""
    bare = motion_on(HUMAN, motion)
    terms = [_Stay(bare, jitter), Smoothness(bare.body, bare.rate)]
    poses = refine(bare.body, bare.poses, terms, np.ones(HUMAN.freedoms, bool), steps=_SMOOTHING_STEPS)  # type: ignore[arg-type]
    fingers = _smooth_fingers(motion.poses.turns[:, _BODY:], jitter / _LEVER, motion.rate)
    return replace(motion, poses=Pose(poses.root, np.hstack([poses.turns, fingers]), motion.body.skeleton))


def _smooth_fingers(turns: Array, most: float, rate: float) -> Array:
    """Each joint goes towards its mean over the frames around, by `most` radians at most."""
    angles = rotations.log(turns)
    change = gaussian_filter1d(angles, _FINGER_SMOOTHING * rate, axis=0, mode="nearest") - angles
    return rotations.exp(angles + change * (most / np.maximum(length(change), most))[..., None])


def lock_feet(motion: Motion) -> Motion:
    """Each planted foot stops sliding and rocking, and stands at the level of the others if it is near that."""
    body, rate, leg = motion.body, motion.rate, contacts.leg_length(motion.body)
    placed = place(body, motion.poses)
    ankles = placed.heads[:, FEET]
    on_heel, on_toe = (contacts.still(placed.heads[:, bones], rate, leg) for bones in (FEET, TOES))
    frames = _steadied(placed.frames, on_heel & on_toe, rate)
    toes = ankles + apply(frames[:, FEET], body.offsets[TOES])
    heights = contacts.sole_heights(body, Placed(placed.heads, frames)) - contacts.floor_height(body, placed, rate)
    heel_held, toe_held = on_heel[1:] & on_heel[:-1], on_toe[1:] & on_toe[:-1]
    # While the ball is down the foot may roll over it. Otherwise it rests on the heel.
    steps = -np.where(toe_held[..., None], np.diff(toes, axis=0), np.diff(ankles, axis=0))
    standing = (on_heel | on_toe) & (heights < contacts.NEAR_FLOOR * leg)
    footing = legs.Footing(heel_held | toe_held, steps, standing, -heights, heights)
    lengths = -np.stack([body.offsets[SHINS, 2], body.offsets[FEET, 2]], axis=1)
    rise, frames = legs.stand(frames, lengths, 2 * body.offsets[THIGHS[0], 0], footing, rate)
    return replace(
        motion, poses=Pose.from_frames(motion.poses.root + rise[:, None] * np.eye(3)[2], frames, body.skeleton)
    )


def _steadied(frames: Array, flat: Array, rate: float) -> Array:
    """Feet keep their mean turn while they stand, and ease into and out of it."""
    frames, margin = frames.copy(), max(1, round(_EASING * rate / 2))
    for side in (0, 1):
        foot = frames[:, FEET[side]]
        times: list[int] = []
        corrections: list[Array] = []
        for run in starmap(slice, runs(flat[:, side]).tolist()):
            correction = rotations.log(rotations.nearest(foot[run].mean(0)) @ transposed(foot[run]))
            if np.percentile(np.linalg.norm(correction, axis=1), _STEADY_PERCENTILE) < _PIVOTING:
                times.extend(range(run.start, run.stop))
                corrections.extend(correction)
        if times:
            every = np.arange(len(frames))
            away = np.abs(every - np.take(times, np.rint(np.interp(every, times, range(len(times)))).astype(int)))
            spread = np.stack([np.interp(every, times, axis) for axis in np.transpose(corrections)], axis=1)
            turns = rotations.exp(spread * np.clip(1 - away / (margin + 1), 0, 1)[:, None])
            frames[:, [FEET[side], TOES[side]]] = turns[:, None] @ frames[:, [FEET[side], TOES[side]]]
    return frames


def make_loop(motion: Motion, *, in_place: bool = False) -> Motion:
    """The last frame becomes the first one, further along the floor, and the motion leaves it at the speed it arrives.

    The gap in pose is spread over the whole stretch, and the gap in speed over the frames near both ends.
    """
    root, turns = motion.poses.root, motion.poses.turns
    along = np.linspace(0, 1, len(motion))
    turns = turns @ rotations.exp(along[:, None, None] * rotations.log(transposed(turns[-1]) @ turns[0]))
    root = root + along[:, None] * (root[0] - root[-1]) * (1 if in_place else np.eye(3)[2])
    width = min(max(3, round(2 * _EASING * motion.rate)), len(motion) // 2)
    since = np.arange(len(motion))
    bump = since * np.clip(1 - since / width, 0, 1) ** 2
    bump = (bump + bump[::-1]) / (2 * max(bump[1], 1e-9))  # zero at both ends, and a half one frame in
    root = root + bump[:, None] * ((root[-1] - root[-2]) - (root[1] - root[0]))
    jolt = -rotations.log(transposed(turns[-1]) @ turns[-2]) - rotations.log(transposed(turns[0]) @ turns[1])
    poses = Pose(root, turns @ rotations.exp(bump[:, None, None] * jolt), motion.body.skeleton)
    # An expression is left as it is until the last frames, so that a loop which ends in a blink has no drooping lids.
    closing = np.clip(1 - since[::-1] / width, 0, 1)
    face = {name: values + closing * (values[0] - values) for name, values in motion.expressions.items()}
    return replace(motion, poses=poses, expressions=face)


def eased(before: Motion, after: Motion, ends: tuple[bool, bool]) -> Motion:
    """`after`, fading into `before` at those of its two ends where the motion goes on."""
    since, width = np.arange(len(before)), min(_EASING * before.rate, (len(before) - 1) / 2)
    share = np.ones(len(before))
    for fades, distance in zip(ends, (since, since[::-1]), strict=True):
        share = np.minimum(share, np.sin(np.pi / 2 * np.minimum(distance / width, 1)) ** 2 if fades else 1)
    old, new = before.poses, after.poses
    root = old.root + share[:, None] * (new.root - old.root)
    return replace(after, poses=Pose(root, blended(old.turns, new.turns, share[:, None, None]), old.skeleton))
