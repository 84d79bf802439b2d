"""One frame of twist tracking: coarse to fine, and a coarse search for a limb that has got away.

Each texel q gives Bregler and Malik's equation 24, I_t + ∇I · P Σₖ (vₖ + ωₖ × q) δθₖ = 0, over the twists above it,
where P is the projection's derivative. All views' rows [H, J] are weighed by their support W and solved together,
δθ = −(Jᵀ W J)⁻¹ Jᵀ W z (equations 28 and 29); the image is then sampled again at the moved texels.
"""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN, LIMBS
from ...model.pose import Pose
from ...model.surface import PARTS
from ..core.fit import Fit
from ..core.sampling import limb_poses
from ..tracking.evidence import Evidence
from ..tracking.tuning import SUSPECT
from . import tuning
from .support import Layers

_NEARBY = np.random.default_rng(0).normal(size=(tuning.NEARBY, HUMAN.freedoms))
_NEARBY[0] = 0


def advance(evidence: Evidence, fit: Fit) -> Fit:
    layers = Layers(evidence.crops, evidence.last) if evidence.last else None
    fit = evidence.descend(fit, tuning.COARSE_TO_FINE, layers)
    misfit, found = evidence.misfit(fit), fit
    # By colour alone a bare arm fits on a bare chest, so without silhouettes only a limb that is lost is searched for.
    suspect = SUSPECT if misfit.silhouetted else 1.0
    for limb in LIMBS:
        if misfit.doubts[PARTS.index(limb)] > suspect or misfit.unexplained > tuning.SUSPECT_UNEXPLAINED:
            found = _search(evidence, found, limb)
    if found is fit:
        return fit
    found = replace(evidence, expected=[]).descend(found, tuning.AFTER_SEARCH, layers)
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

    anywhere, costs = best(limb_poses(fit.pose, limb, tuning.WHOLE_RANGE))
    around = [best(pose.moved(_NEARBY * tuning.SPREADS[0] * moving)) for pose in (anywhere, fit.pose)]
    pose, final = best(min(around, key=lambda found: found[1].min())[0].moved(_NEARBY * tuning.SPREADS[1] * moving))
    return fit.posed(pose) if final.min() < costs[0] - tuning.GAIN else fit
