"""Other places for limbs that may have been lost: anywhere in the hull, or each where the other is."""

import numpy as np

from ...model.arrays import Array, length
from ...model.human import HUMAN, LIMBS
from ...model.observations import Crops
from ...model.pose import Pose
from ...model.skeleton import other_side
from ...model.surface import PARTS, SEGMENT_PART
from ..core.fit import Fit
from ..core.terms.voxels import Gaps
from . import tuning
from .features import FEATURES, Features, centres
from .limbs import AROUND, Limb, with_limbs
from .voxels import Hull


def anywhere(fit: Fit, name: str, hull: Hull, crops: Crops, features: Features) -> Fit:
    """The limb laid through the voxels that the rest of the body leaves, ending in its colour if it has one."""
    limb, part = Limb(fit, name), FEATURES.index(name)
    ball = fit.placed.heads[limb.bones[0]]
    bones = length(fit.body.vectors[list(limb.bones[:3])])
    spans = length(hull.points - ball)
    worth = _worth(fit, hull, [name], spans < bones.sum())
    free = np.flatnonzero((worth[:-1] > 0.6) & (spans > 0.4 * bones[0]) & (spans < bones[:2].sum() + 0.02))
    if not len(free):
        return fit
    ranked = free[np.argsort(-features.likeness(part, hull.points[free], fit, crops), kind="stable")]
    chosen = np.concatenate([_spread(free, tuning.GOALS), _spread(ranked[: len(ranked) // 8 + 1], tuning.GOALS // 3)])
    goals = hull.points[chosen].astype(float)
    frames = limb.reach(goals, AROUND[::2])[0]
    # The hand or the foot is taken to be at ease.
    tips = goals[:, None] + frames[:, :, 1] @ (fit.placed.frames[limb.bones[2]].T @ (centres(fit)[part] - limb.end))
    scores = (
        worth[hull.numbers(limb.samples(frames))].mean(-1)
        + tuning.TIP_SCORE * worth[hull.numbers(tips)]
        - limb.excess(frames)
    )
    likeness = features.likeness(part, tips.reshape(-1, 3), fit, crops).reshape(scores.shape)
    scores += tuning.COLOUR_SCORE * likeness * (worth[hull.numbers(tips)] > tuning.SHARED)
    # A folded limb covers the same voxels twice.
    scores += tuning.STRETCH_SCORE * length(goals - ball)[:, None] / bones[:2].sum()
    best = np.unravel_index(scores.argmax(), scores.shape)
    return _ends_at_ease(with_limbs(fit, {name: frames[best]}), name)


def exchanged(fit: Fit, name: str, hull: Hull) -> Fit:
    """Both hands, or both feet, each in the other's place."""
    names = [name, other_side(name)]
    limbs, worth = [Limb(fit, each) for each in names], _worth(fit, hull, names, np.ones(len(hull), bool))
    for limb, other in (limbs, limbs[::-1]):
        frames = limb.reach(other.end[None], AROUND)[0][0]
        scores = worth[hull.numbers(limb.samples(frames))].mean(-1) - limb.excess(frames)
        fit = _ends_at_ease(with_limbs(fit, {limb.name: frames[scores.argmax()]}), limb.name)
    return fit


def _worth(fit: Fit, hull: Hull, names: list[str], near: Array) -> Array:
    """What each of the voxels that are `near` is worth to the named limbs, and last a 0 for outside the hull."""
    others = np.flatnonzero(~np.isin(SEGMENT_PART, [PARTS.index(name) for name in names]))
    worth = np.zeros(len(hull) + 1, np.float32)
    worth[:-1][near] = np.clip(
        Gaps.of(fit, hull.points[near], others).outside.min(0) / 0.03 + tuning.SHARED, tuning.SHARED, 1
    )
    return worth


def _spread(items: Array, count: int) -> Array:
    return items[np.linspace(0, len(items) - 1, min(count, len(items))).astype(int)]


def _ends_at_ease(fit: Fit, name: str) -> Fit:
    turns, ends = fit.pose.turns.copy(), list(LIMBS[name][2:])
    turns[ends] = HUMAN.relaxed[ends]
    return fit.posed(Pose(fit.pose.root, turns))
