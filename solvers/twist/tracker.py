"""One frame of twist tracking: coarse to fine, and a coarse search for a limb that has got away."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose
from ...model.surface import PARTS
from ..core.fit import Fit
from ..core.sampling import limb_poses
from ..tracking.evidence import Evidence
from .support import Layers

_COARSE_TO_FINE = ((2, 3), (1, 5), (0, 2))
_AFTER_SEARCH = ((1, 6), (0, 2))
_NEARBY = np.random.default_rng(0).normal(size=(120, HUMAN.freedoms)) * (np.arange(120) > 0)[:, None]
_SUSPECT = 0.5  # of the doubt at which a limb is given up
_GAIN = 3.0  # in the weighting's cost, for which a search's result is preferred to the tracked one


def advance(evidence: Evidence, fit: Fit) -> Fit:
    layers = Layers(evidence.sight, evidence.last) if evidence.last else None
    fit = evidence.descend(fit, _COARSE_TO_FINE, layers)
    misfit, found = evidence.misfit(fit), fit
    for limb in LIMBS:
        if misfit.doubts[PARTS.index(limb)] > _SUSPECT or misfit.unexplained > 0.04:
            found = _search(evidence, found, limb)
    if found is fit:
        return fit
    found = replace(evidence, expected=[]).descend(found, _AFTER_SEARCH, layers)
    return found if evidence.misfit(found).improves_on(misfit) else fit


def _search(evidence: Evidence, fit: Fit, limb: str) -> Fit:
    """The limb's whole range, then the surroundings of the best place in it and of the tracked one."""
    moving = np.isin(HUMAN.freedom_bone, LIMBS[limb][:2]) & evidence.scope.free
    if not moving.any():
        return fit
    weighting = evidence.weighting(fit, limb, edges=False)

    def best(poses: Pose) -> tuple[Pose, Array]:
        poses = evidence.scope.held(poses, fit.pose)
        costs = weighting(poses.single())
        return poses[int(np.argmin(costs))], costs

    anywhere, costs = best(limb_poses(fit.pose, limb, 400))
    around = [best(pose.moved(_NEARBY * 0.3 * moving)) for pose in (anywhere, fit.pose)]
    pose, final = best(min(around, key=lambda found: found[1].min())[0].moved(_NEARBY * 0.12 * moving))
    return fit.posed(pose) if final.min() < costs[0] - _GAIN else fit
