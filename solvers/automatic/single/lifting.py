"""A first 3D pose for each frame: the trunk and then each limb, chosen among samples by dynamic programming.

It works under scaled orthography, in the frame of an upright camera that is aimed at the actor. The detector's depths
count where it gives them, so 2D keypoints alone will do.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model import rotations
from ....model.arrays import Array, apply, length, transposed
from ....model.body import Body
from ....model.human import HUMAN, LIMBS
from ....model.keypoints import HIPS, NEAREST_TO_JOINTS, SHOULDERS
from ....model.pose import Pose, place
from ...core.camera_path import CameraPath
from ...core.sampling import limb_poses, strain
from ...core.shot_points import ShotPoints, fill
from ...core.viterbi import cheapest
from .keypoints import keypoints
from .track import FACE, LIMB_POINTS, KeypointTrack

_RATE = 10.0  # steps a second
_SAMPLES = 500
_FLAT, _DEEP = 0.05, 0.11  # metres by which a sample may miss in the picture, and in depth
_TURNING, _REACHING = 12.0, 60.0  # prices of a squared radian and a squared metre between steps
_LEANING = 2.0  # likewise of a radian from upright, and of leaning backwards
_BODY = Body.standard()
_AT_EASE = Pose(np.zeros(3), np.concatenate([np.eye(3)[None], HUMAN.relaxed[1:]]))
_RIGID = np.full(len(keypoints(_BODY, place(_BODY, _AT_EASE))), 0.03)
_RIGID[FACE], _RIGID[SHOULDERS + HIPS] = 0.25, 1.0


def lift(track: KeypointTrack, seen: ShotPoints, cameras: CameraPath) -> Array:
    """Turns (frames, bones, 3, 3). `seen` needs a frame that is posed."""
    posed = np.flatnonzero(seen.posed)
    frames = posed[np.unique((posed * _RATE / track.rate).astype(int), return_index=True)[1]]
    facing = cameras.facing(seen.middles)
    pixels, trust = track.pixels.copy(), track.trust.copy()
    marked = track.marked[:, 2:]  # the head and the neck have no keypoints of their own
    pixels[:, NEAREST_TO_JOINTS[2:]] = np.where(marked[..., None], track.marks[:, 2:], pixels[:, NEAREST_TO_JOINTS[2:]])
    trust[:, NEAREST_TO_JOINTS[2:]] += 3 * marked
    local = apply(facing[:, None], cameras.rays(pixels))
    flat = local[..., :2] / local[..., 2:].clip(0.1) * (cameras.focals[:, 0] / track.sizes)[:, None, None]
    points = np.concatenate([flat, track.metres[..., 2:]], axis=-1)[frames]
    gaps = np.diff(frames, prepend=0) * _RATE / track.rate

    turns = np.tile(_AT_EASE.turns, (len(track), 1, 1, 1))
    known = np.isin(np.arange(len(track)), frames)
    turns[frames, 0] = _trunk(points, trust[frames], facing[frames], gaps)
    turns = _spread(turns, known, track.rate)
    for limb, bones in LIMBS.items():
        chosen = _limb(limb, points, trust[frames], facing[frames] @ turns[frames, 0], gaps)
        turns[frames[:, None], bones] = chosen[:, bones]
    return _spread(turns, known, track.rate)


def _spread(turns: Array, known: Array, rate: float) -> Array:
    return rotations.nearest(gaussian_filter1d(fill(turns, known), 0.4 * rate / _RATE, axis=0, mode="nearest"))


@cache
def _orientations() -> tuple[Array, Array]:
    """Every heading of many leans, and the price of turning between them, which spares a somersault."""
    leans = [
        angle * np.array([np.cos(side), np.sin(side), 0])
        for angle, count in ((0, 1), (0.35, 6), (0.75, 8), (1.2, 10), (1.7, 10), (2.2, 8), (2.7, 4), (np.pi, 1))
        for side in np.arange(count) * 2 * np.pi / count
    ]
    headings = rotations.exp(np.arange(16)[:, None] * np.array([0, 0, np.pi / 8]))
    turns = (headings[:, None] @ rotations.exp(np.array(leans))).reshape(-1, 3, 3)
    cosines = (turns.reshape(-1, 9) @ turns.reshape(-1, 9).T - 1) / 2
    angles = np.arccos(cosines.clip(-1, 1))
    return turns, (angles**2 / (1 + angles)).astype(np.float32)


def _misses(errors: Array, trust: Array) -> Array:
    """(samples,): the price of errors (samples, n, 3), whose depths may be NaN."""
    flat = np.square(errors[..., :2]).sum(-1) / _FLAT**2
    return (4 * np.log1p(flat / 4) + 4 * np.log1p(np.square(np.nan_to_num(errors[..., 2]) / _DEEP) / 4)) @ trust


def _trunk(points: Array, trust: Array, facing: Array, gaps: Array) -> Array:
    turns, apart = _orientations()
    shapes = keypoints(_BODY, place(_BODY, _AT_EASE)) @ transposed(turns)
    leaning = _LEANING * np.arccos(turns[:, 2, 2].clip(-1, 1)) + _LEANING * np.maximum(-turns[:, 2, 1], 0)

    def costs() -> Iterator[Array]:
        for seen, weights, axes in zip(points, trust * _RIGID, facing, strict=True):
            errors = shapes @ axes.T - seen
            errors -= (weights @ np.nan_to_num(errors))[:, None] / weights.sum()
            yield _misses(errors, weights) + leaning

    return turns[cheapest(costs(), lambda step: apart * np.float32(_TURNING / gaps[step]))]


@cache
def _reaches(limb: str) -> tuple[Array, Array, Array, Array]:
    """Samples of a limb: their turns, its keypoints from its base, their strain, and their squared distances."""
    poses = limb_poses(_AT_EASE, limb, _SAMPLES)
    points = keypoints(_BODY, place(_BODY, poses))
    points = points[:, LIMB_POINTS[limb]] - points[:, [_base(limb)]]
    apart = np.square(length(points[:, None, :2] - points[:, :2])).mean(-1)
    return poses.turns, points, strain(poses.turns, np.array(LIMBS[limb])), apart.astype(np.float32)


def _base(limb: str) -> int:
    return (SHOULDERS if limb.startswith("arm") else HIPS)[limb.endswith(".R")]


def _limb(limb: str, points: Array, trust: Array, axes: Array, gaps: Array) -> Array:
    turns, shapes, strains, apart = _reaches(limb)
    own, base = LIMB_POINTS[limb], _base(limb)
    weights = trust[:, own] * (1, 1, 0.3, 0.3) * (trust[:, [base]] > 0)
    costs = (
        _misses(shapes @ view.T - seen, weight) + 0.3 * strains
        for seen, weight, view in zip(points[:, own] - points[:, [base]], weights, axes, strict=True)
    )
    return turns[cheapest(costs, lambda step: apart * np.float32(_REACHING / gaps[step]))]
