"""A first 3D pose for each frame: the trunk and then each limb, chosen among samples by dynamic programming.

Each view is taken under scaled orthography, in the frame of an upright camera that is aimed at the actor, and the
views' prices add up. The detector's depths count where it gives them, so 2D keypoints alone will do.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, dot, length, transposed
from ...model.body import Body
from ...model.human import HUMAN, LIMBS
from ...model.keypoints import HIPS, SHOULDERS, SWAPPED
from ...model.pose import Pose, place
from ..core.sampling import limb_poses, strain
from ..core.shot_points import fill
from ..core.viterbi import cheapest
from .observations import FACE, LIMB_POINTS, Observations
from .points import SEEN, carried

RATE = 10.0  # steps a second
_SAMPLES = 500
_FLAT, _DEEP = 0.05, 0.11  # metres by which a sample may miss in the picture, and in depth
_TURNING, _REACHING = 12.0, 60.0  # prices of a squared radian and a squared metre between steps
_LEANING = 2.0  # likewise of a radian from upright, and of leaning backwards
_EXCHANGED = 4.0  # and of taking one of several views' left for its right
_BODY = Body.standard()
_AT_EASE = Pose(np.zeros(3), np.concatenate([np.eye(3)[None], HUMAN.relaxed[1:]]))
_TRUNK = SHOULDERS + HIPS + FACE + [points[0] for points in LIMB_POINTS.values()]
_RIGID = np.array([1.0] * 4 + [0.25] * 5 + [0.03] * 4)


def lift(seen: Observations) -> Array:
    """Turns (frames, bones, 3, 3), from observations at about RATE that show the actor in some frame."""
    frames = np.flatnonzero(seen.trust.any((0, 2)))
    middles = apply(transposed(seen.pixels), seen.trust) / np.maximum(seen.trust.sum(-1, keepdims=True), 1e-9)
    facing = seen.cameras.facing(middles)
    local = seen.cameras.rays(seen.pixels) @ transposed(facing)
    flat = local[..., :2] / local[..., 2:].clip(0.1) * (seen.cameras.focals[..., 0] / seen.sizes)[..., None, None]
    points = np.concatenate([flat, seen.metres[..., 2:]], axis=-1)[:, frames].astype(np.float32)
    trust, facing, gaps = seen.trust[:, frames], facing[:, frames], np.diff(frames, prepend=0) * RATE / seen.rate

    turns = np.tile(_AT_EASE.turns, (len(seen), 1, 1, 1))
    known = np.isin(np.arange(len(seen)), frames)
    turns[frames, 0] = _trunk(points, trust, facing, gaps)
    turns = _spread(turns, known, seen.rate)
    for limb, bones in LIMBS.items():
        turns[frames[:, None], bones] = _limb(limb, points, trust, facing @ turns[frames, 0], gaps)[:, bones]
    return _spread(turns, known, seen.rate)


def placed_in_view(seen: Observations, body: Body, turns: Array) -> tuple[Body, Pose]:
    """The poses where their keypoints come nearest to the rays. Several views tell the body's size too."""
    rays, shapes = seen.cameras.rays(seen.pixels), _keypoints(body, Pose(np.zeros((len(turns), 3)), turns))
    across = np.eye(3) - rays[..., None] * rays[..., None, :]
    origins, weights, scale = seen.cameras.positions[:, :, None], seen.trust, 1.0
    distances = seen.cameras.focals[..., 0] / seen.sizes
    for _ in range(3):
        # The apparent size also tells the distance, and does not mind a pose that is wrong in depth.
        pulls = weights[..., None, None] * (across + 0.004 * rays[..., None] * rays[..., None, :])
        ends = origins + rays * (distances * scale * body.height / _BODY.height)[..., None, None]
        matrix = pulls.sum((0, 2)) + 1e-9 * np.eye(3)
        roots = np.linalg.solve(matrix, apply(pulls, ends - scale * shapes).sum((0, 2))[..., None])[..., 0]
        gaps = length(apply(across, roots[:, None] + scale * shapes - origins))
        weights, views = seen.trust / (1 + np.square(gaps / 0.1)), seen.trust.any(-1)
        if (crossed := views & (views.sum(0) > 1)).any():
            scale = (
                float(np.median((length(roots - origins[:, :, 0]) / distances)[crossed])) * _BODY.height / body.height
            )
    roots = gaussian_filter1d(fill(roots, seen.trust.any((0, 2))), 0.05 * seen.rate, axis=0, mode="nearest")
    return replace(body, lengths=body.lengths * scale, flesh=body.flesh * scale), Pose(roots, turns)


def _keypoints(body: Body, poses: Pose) -> Array:
    return carried(body, place(body, poses))[..., SEEN, :]


def _spread(turns: Array, known: Array, rate: float) -> Array:
    return rotations.nearest(gaussian_filter1d(fill(turns, known), 0.4 * rate / RATE, axis=0, mode="nearest"))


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


def _misses(shapes: Array, axes: Array, seen: Array, trust: Array, centred: bool = False) -> Array:
    """(frames, samples): the price of shapes (samples, n, 3) against one view's points (frames, n, 3)."""
    prices = np.zeros((len(seen), len(shapes)), np.float32)
    some = trust.any(1)
    seen, trust = seen[some], trust[some].astype(np.float32)[:, None]
    errors = (axes[some].astype(np.float32) @ shapes.T.reshape(3, -1).astype(np.float32)).reshape(
        -1, 3, *shapes.shape[1::-1]
    )
    errors -= transposed(np.nan_to_num(seen))[..., None]
    errors[:, 2] *= np.isfinite(seen[..., 2:])
    if centred:
        errors -= (trust / trust.sum(-1, keepdims=True))[:, None] @ errors
    errors *= errors
    flat, deep = (errors[:, 0] + errors[:, 1]) / (2 * _FLAT) ** 2, errors[:, 2] / (2 * _DEEP) ** 2
    prices[some] = 4 * (trust @ np.log((1 + flat) * (1 + deep)))[:, 0]
    return prices


def _over_views(shapes: Array, axes: Array, points: Array, trust: Array, own: list[int], base: int | None) -> Array:
    """The sum of the views' prices, each with its sides as given or exchanged. `trust` is in the `own` points."""
    total = np.zeros((points.shape[1], len(shapes)), np.float32)
    for view_axes, seen, weights in zip(axes, points, trust, strict=True):
        from_base = seen if base is None else seen - seen[:, [base]]
        price = _misses(shapes, view_axes, from_base[:, own], weights, base is None)
        if len(points) > 1:
            other = _misses(shapes, view_axes, from_base[:, SWAPPED[own]], weights, base is None)
            price = np.minimum(price, other + _EXCHANGED)
        total += price
    return total


def _trunk(points: Array, trust: Array, facing: Array, gaps: Array) -> Array:
    turns, apart = _orientations()
    shapes = _keypoints(_BODY, _AT_EASE)[_TRUNK] @ transposed(turns)
    leaning = _LEANING * np.arccos(turns[:, 2, 2].clip(-1, 1)) + _LEANING * np.maximum(-turns[:, 2, 1], 0)
    costs = _over_views(shapes, facing, points, trust[..., _TRUNK] * _RIGID, _TRUNK, None) + leaning
    return turns[cheapest(costs, _changes(apart, _TURNING, gaps))]


def _changes(apart: Array, price: float, gaps: Array) -> Callable[[int], Array]:
    scaled = cache(lambda gap: apart * np.float32(price / gap))
    return lambda step: scaled(gaps[step])


@cache
def _reaches(limb: str) -> tuple[Array, Array, Array, Array]:
    """Samples of a limb: their turns, its keypoints from its base, their strain, and their squared distances."""
    poses = limb_poses(_AT_EASE, limb, _SAMPLES)
    points = _keypoints(_BODY, poses)
    points = points[:, LIMB_POINTS[limb]] - points[:, [_base(limb)]]
    flat = points[:, :2].reshape(len(points), -1)
    apart = (dot(flat, flat)[:, None] + dot(flat, flat) - 2 * flat @ flat.T) / 2
    return poses.turns, points, strain(poses.turns, np.array(LIMBS[limb])), apart.astype(np.float32)


def _base(limb: str) -> int:
    return (SHOULDERS if limb.startswith("arm") else HIPS)[limb.endswith(".R")]


def _limb(limb: str, points: Array, trust: Array, axes: Array, gaps: Array) -> Array:
    turns, shapes, strains, apart = _reaches(limb)
    own, base = LIMB_POINTS[limb], _base(limb)
    weights = trust[..., own] * (1, 1, 0.3, 0.3) * (trust[..., [base]] > 0)
    costs = _over_views(shapes, axes, points, weights, own, base) + 0.3 * strains
    return turns[cheapest(costs, _changes(apart, _REACHING, gaps))]
