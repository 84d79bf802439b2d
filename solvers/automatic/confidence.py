"""How far each part of a solution may be off, from the solve's own uncertainty and from what disagrees with it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, grey_opening

from ...model.arrays import Array, dot, length
from ...model.human import JOINTS
from ...model.keypoints import HIPS, SHOULDERS
from . import tuning
from .contacts import blind_directions, clearances
from .image_terms import Keypoints, Projection
from .observations import FACE, LIMB_POINTS
from .points import MARKED
from .solver import Solution
from .system import normal_equations, residuals

_POINTS = {limb: points[:2] for limb, points in LIMB_POINTS.items()} | {"trunk": SHOULDERS + HIPS, "head": FACE}
_ENDS = {"arm": ("elbow", "wrist"), "leg": ("knee", "ankle"), "trunk": ("shoulder.L", "shoulder.R"), "head": ("head",)}
_JOINTS = {
    part: [JOINTS.index(name + part[3:] * ("." in part)) for name in _ENDS[part.split(".")[0]]] for part in _POINTS
}
_SITES = {"leg.L": [0, 1], "leg.R": [2, 3]}  # of the contacts
_SAMPLES = 16


@dataclass(frozen=True, eq=False)
class Verdict:
    confidence: Array  # (frames,)
    parts: dict[str, Array]
    pixels: Array  # (views,): the usual distance between the joints and their keypoints
    metres: Array  # (views,): the same at the actor


def evidence(solution: Solution) -> tuple[dict[str, Array], Array]:
    """For each part (frames, 6), the signs that DOUBTS weighs; and the deviation of the path (frames,), in metres."""
    state, seen, problem = solution.state, solution.seen, solution.problem
    equations = normal_equations(state, residuals(state, solution.terms))
    factor = equations.factor(1.0, problem.scope.free, np.zeros(state.shared, bool))
    steps = factor.samples(_SAMPLES, np.random.default_rng(0))[0]
    paths = np.sqrt(np.square(steps[..., :3]).sum(-1).mean(0))
    steps[..., :3] = 0
    moved = np.array([state.moved(step, np.zeros(state.shared)).points[:, MARKED] for step in steps])
    spreads = np.sqrt(np.square(moved - state.points[:, MARKED]).sum(-1).mean(0))

    gaps = np.minimum(length(Projection.of(state, seen).pixels - seen.pixels) / seen.sizes[..., None], tuning.FAR)
    trust = seen.around(seen.trust, 0.06)
    misses = (seen.around(seen.trust * gaps, 0.06).sum(0) + 1e-3 * tuning.FAR) / (trust.sum(0) + 1e-3)
    hidden = np.prod(1 - trust.clip(0, 1), axis=0)
    blind = np.trace(blind_directions(state, seen), axis1=1, axis2=2)
    leans = Keypoints(seen, np.inf).lean_misses(state)
    stoop = blind * (1 - state.placed.frames[:, 2, 2, 2]).clip(0, 1)
    sunk = np.maximum(-clearances(state) - tuning.ON_FLOOR, 0)
    found = {}
    for part, points in _POINTS.items():
        signs = (spreads[:, _JOINTS[part]], misses[:, points], hidden[:, points], blind[:, None] * leans[:, points])
        found[part] = np.column_stack(
            [*(each.max(1) for each in signs), stoop, sunk[:, _SITES.get(part, [])].max(1, initial=0)]
        )
    return found, paths


def judge(solution: Solution) -> Verdict:
    """A part's confidence is ½ where its likely error is WRONG. A frame's is that of its seen parts together."""
    state, seen = solution.state, solution.seen
    signs, paths = evidence(solution)
    errors = {
        part: gaussian_filter1d(own @ tuning.DOUBTS, 0.07 * state.rate, mode="nearest") for part, own in signs.items()
    }
    # A limb that is out of the picture is flagged, but is no reason to doubt the rest.
    counted = [error * (1 - seen.lost.get(part, 0)) for part, error in errors.items() if part != "head"]
    whole = _confidence(np.linalg.norm(counted, ord=4, axis=0), tuning.WRONG)
    present = gaussian_filter1d(seen.present * 1.0, 0.05 * state.rate, mode="nearest") * seen.present
    parts = {
        part: _confidence(error, tuning.WRONG) * (1 - seen.lost.get(part, 0)) * present
        for part, error in errors.items()
    }
    parts["path"] = _confidence(paths, tuning.WRONG_PATH) * present
    # A moment's agreement between two doubtful stretches is luck.
    whole = grey_opening(whole * present, 2 * round(0.1 * state.rate) + 1, mode="nearest")
    limbs = [point for part, points in _POINTS.items() if part != "head" for point in points]
    gaps, trust = length(Projection.of(state, seen).pixels - seen.pixels)[..., limbs], seen.trust[..., limbs]
    total = np.maximum(trust.sum((1, 2)), 1e-9)
    return Verdict(whole, parts, dot(gaps, trust).sum(1) / total, (dot(gaps, trust) / seen.sizes).sum(1) / total)


def _confidence(errors: Array, limit: float) -> Array:
    return tuning.SUREST / (1 + (2 * tuning.SUREST - 1) * (errors / limit) ** 4)
