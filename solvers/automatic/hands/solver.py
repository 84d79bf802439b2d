"""A hand's points over a take in; the turns of its arm and fingers out, and how sure each frame is."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ....model.arrays import Array
from ....model.body import Body
from ....model.hand import FINGERED
from ....model.human import HUMAN
from ....model.landmarks import SeenPoints
from ....model.pose import Pose
from ....model.skeleton import MIRROR_POINT
from ...core.channels import blended
from ..gaps import eased
from . import tuning
from .chain import BONES, HINGE_BONE, Arm
from .fit import HandFit, first_guess


def solve_hand(body: Body, poses: Pose, side: str, seen: SeenPoints, rate: float, locked: Array) -> tuple[Pose, Array]:
    """Poses with fingers, in which one arm is changed, and the confidence (frames,). `locked` marks bones."""
    if side == "R":
        # In a mirrored world, seen in mirrored pictures, it is a left hand.
        matrices = MIRROR_POINT[:, None] * seen.matrices * np.append(MIRROR_POINT, 1)
        seen = replace(seen, points=seen.points * MIRROR_POINT, matrices=matrices)
        found, confidence = solve_hand(body, poses.mirrored(), "L", seen, rate, locked[HUMAN.mirrored])
        return found.mirrored(), confidence
    arm, turns, confidence = Arm.of(body, poses), poses.turns.copy(), np.zeros(len(seen))
    held = np.isin(BONES, np.flatnonzero(locked))
    overlap = max(round(tuning.OVERLAP * rate), 1)
    edges = np.linspace(0, len(seen), int(np.ceil(len(seen) / (tuning.WINDOW * rate))) + 1).astype(int)
    for start, stop in pairwise(edges):
        window = slice(max(start - overlap, 0), stop)
        if not seen[window].found.any():
            continue
        fit, guess = HandFit(arm[window], seen[window], rate), first_guess(arm[window], seen[window])
        guess.angles[:, held[HINGE_BONE]] = arm[window].angles(arm.frames[window, 3])[:, held[HINGE_BONE]]
        chain = fit.chain(fit.solve(guess, ~held[HINGE_BONE]))
        share = np.minimum((np.arange(stop - window.start) + 1) / (start - window.start + 1), 1)
        turns[window, BONES] = blended(turns[window, BONES], chain.turns(), share[:, None, None])
        sure = seen.confidence[window].mean(-1) / (1 + (fit.evidence.misfit(chain) / tuning.MISFIT) ** 4)
        confidence[window] = sure.max(1)
    unseen = np.concatenate([poses.turns[:, BONES[:3]], np.tile(FINGERED.relaxed[BONES[3:]], (len(seen), 1, 1, 1))], 1)
    shares = eased(seen.found.any(1), rate)[:, None] * ~held
    turns[:, BONES] = blended(unseen, turns[:, BONES], shares[..., None])
    return Pose(poses.root, turns, poses.skeleton), confidence
