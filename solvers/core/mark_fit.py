"""Fit Actor: the pose and the body's dimensions from the joints marked in one frame.

Bregler and Malik, section 3.6: minimise Σ |π(joint(θ, lengths)) − mark|² over all views, with left and right lengths
equal. That has many minima, so it is started from several orientations, and each limb from all over its range.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array, length, transposed
from ...model.body import STANDARD_HEIGHT, Body
from ...model.human import HUMAN, JOINT_BONES, JOINTS, LIMBS
from ...model.pose import Pose, place
from ...model.views import Views
from . import orthographic
from .fit import Block, Fit
from .least_squares import Term, minimise
from .sampling import all_turns, limb_poses, strain
from .terms.contacts import OnFloor
from .terms.marks import MarkTerm
from .terms.priors import Posture, Proportions, limits

MARK_DEVIATION = 0.012  # metres by which a careful click misses a joint
_GIVEN_HEIGHT, _ANY_HEIGHT = 0.01, 0.15  # metres: the deviation of a height that the user gave, and among adults
_FLOOR_GIVE = 0.03  # metres between the lowest sole and the floor
# How much each joint tells of the body's direction before the limbs are posed.
_RIGID = np.array(
    [{"elbow": 0.05, "wrist": 0.01, "knee": 0.2, "ankle": 0.05, "toe": 0.05}.get(j[:-2], 1) for j in JOINTS]
)
_ORIENTATIONS, _STARTS = 1500, 5  # that are scored, about 15° apart; and that are refined
_DISTINCT = 1 + 2 * np.cos(np.radians(50))  # the trace of the turn between two starts, at the most
_FORESHORTENED = 0.02  # what an orientation pays for needing e times the scale, beside 1 for no agreement at all
_LIMB_POSES, _COARSE = 700, 8  # over a limb's range; and how many deviations of a mark that leaves between them


def mark_term(fit: Fit, marks: Array, deviation: float = MARK_DEVIATION) -> MarkTerm:
    return MarkTerm(marks, np.maximum(deviation * fit.views.pixels_per_metre(fit.pose.root), 1.0))


def proportions(height: float | None) -> Proportions:
    return Proportions(height, _GIVEN_HEIGHT) if height else Proportions(STANDARD_HEIGHT, _ANY_HEIGHT)


def fit_calibrated(marks: Array, lenses: Array, height: float | None) -> Fit:
    """From marks (views, joints, 2) in ideal pixels, NaN where unmarked, and the views' matrices."""
    body = Body.standard(height or STANDARD_HEIGHT)
    blank = Fit(body, Pose.rest(body), lenses, np.tile(np.eye(4), (len(lenses), 1, 1)))
    starts = [blank.posed(pose) for pose in _rigid_starts(body, marks, blank.views)]
    terms: list[Term] = [mark_term(starts[0], marks), limits, Posture(), proportions(height)]
    if np.count_nonzero(np.isfinite(marks).any((1, 2))) == 1:
        terms.append(OnFloor(0.0, _FLOOR_GIVE))
    return _best_of(starts, marks, terms, ("pose", "lengths"), None)


def fit_uncalibrated(marks: Array, sizes: Sequence[tuple[int, int]], height: float | None) -> Fit:
    """Under scaled orthography. The first view's frame is the world; each other one gets a base of its own."""
    body = Body.standard(height or STANDARD_HEIGHT)
    alone = [_fit_alone(body, marks[view, None], size) for view, size in enumerate(sizes)]
    if len(alone) == 1:
        return alone[0]
    starts = [orthographic.joined(alone, shared) for shared in range(len(alone))]
    terms: list[Term] = [mark_term(starts[0], marks), limits, Posture(), proportions(body.height)]
    free = np.concatenate([np.ones(HUMAN.freedoms + body.lengths.size, bool), orthographic.free_bases(len(marks))])
    return _best_of(starts, marks, terms, ("pose", "lengths", "bases"), free)


def refit(
    fit: Fit, marks: Array, terms: Sequence[Term], blocks: Sequence[Block], free: Array | None
) -> tuple[Fit, float]:
    """The best fit from this one, with each limb also tried wherever else its marks allow."""
    fit, cost = minimise(fit, terms, blocks, free, steps=15)
    deviations = mark_term(fit, marks).deviations[:, None]
    retry = fit
    for limb, bones in LIMBS.items():
        poses = limb_poses(retry.pose, limb, _LIMB_POSES)
        errors = length(fit.views.project(place(fit.body, poses).heads[:, JOINT_BONES]) - marks) / (
            _COARSE * deviations
        )
        costs = np.nansum(4 * np.log1p(errors**2), axis=(1, 2)) + 0.5 * strain(poses.turns, np.array(bones))
        retry = retry.posed(poses[int(np.argmin(costs[1:])) + 1])
    retry, retry_cost = minimise(retry, terms, blocks, free, steps=15)
    return (fit, cost) if cost <= retry_cost else (retry, retry_cost)


def _best_of(starts: list[Fit], marks: Array, terms: list[Term], blocks: Sequence[Block], free: Array | None) -> Fit:
    rough = sorted((minimise(start, terms, blocks, free, steps=8) for start in starts), key=lambda found: found[1])
    best = min((refit(fit, marks, terms, blocks, free) for fit, _ in rough[:2]), key=lambda found: found[1])[0]
    best = minimise(best, terms, blocks, free)[0]
    return replace(best, body=Body.from_lengths(best.body.lengths))


def _fit_alone(body: Body, marks: Array, size: tuple[int, int]) -> Fit:
    turns, scales, roots, errors = _flat_fits(body, marks[0], orthographic.LOOKING[:2])
    starts = [
        orthographic.facing(body, _at_ease(np.zeros(3), turns[k]), size, scales[k], roots[k])
        for k in _distinct(turns, errors)
    ]
    terms: list[Term] = [mark_term(starts[0], marks), limits, Posture(), proportions(body.height)]
    free = np.concatenate([np.ones(HUMAN.freedoms + body.lengths.size, bool), orthographic.free_bases(1)])
    return _best_of(starts, marks, terms, ("pose", "lengths", "bases"), free)


def _rigid_starts(body: Body, marks: Array, views: Views) -> list[Pose]:
    counts = np.isfinite(marks[..., 0]).sum(1)
    marked = np.flatnonzero(counts >= min(4, counts.max()))
    rows = views.matrices[:, :2, :3] - _principal_points(views)[..., None] * views.axes[:, None]
    focals = length(rows).mean(-1)
    fits = [_flat_fits(body, marks[view], rows[view] / focals[view]) for view in marked]
    turns, scales, roots, errors = (np.array(values) for values in zip(*fits, strict=True))
    starts = []
    for k in _distinct(turns[0], errors.sum(0)):
        if len(marked) > 1:
            root = Views(views.matrices[marked]).triangulate(roots[:, k, None], np.ones((len(marked), 1)))[0]
        else:
            matrix, depth = views.matrices[marked[0]], focals[marked[0]] / scales[0, k]
            root = np.linalg.lstsq(matrix[:, :3], depth * np.append(roots[0, k], 1) - matrix[:, 3], rcond=None)[0]
        starts.append(_at_ease(root, turns[0, k]))
    return starts


def _principal_points(views: Views) -> Array:
    return np.einsum("vij,vj->vi", views.matrices[:, :2, :3], views.axes)


def _flat_fits(body: Body, marks: Array, axes: Array) -> tuple[Array, Array, Array, Array]:
    """A body at ease in many orientations, seen along axes (2, 3): the best scale, root pixel and error of each."""
    turns, known = all_turns(_ORIENTATIONS), np.isfinite(marks[:, 0])
    weights, seen = _RIGID[known] / _RIGID[known].sum(), marks[known]
    flat = place(body, _at_ease(np.zeros(3), np.eye(3))).heads[JOINT_BONES[known]] @ transposed(axes @ turns)
    middles, spread = weights @ flat, seen - weights @ seen
    flat -= middles[:, None]
    size = max(float(weights @ (spread**2).sum(-1)), 1.0)
    agreement = np.maximum((flat * spread).sum(-1) @ weights, 1e-6)
    scales = np.sqrt(size / ((flat**2).sum(-1) @ weights))
    # Upright and unforeshortened bodies are the likelier of those that fit alike.
    errors = 1 - agreement * scales / size + _FORESHORTENED * np.log(scales / scales.min())
    return turns, scales, weights @ seen - scales[:, None] * middles, errors


def _distinct(turns: Array, errors: Array) -> list[int]:
    chosen: list[int] = []
    for k in np.argsort(errors):
        if all(np.sum(turns[k] * turns[other]) < _DISTINCT for other in chosen):
            chosen.append(int(k))
        if len(chosen) == _STARTS:
            break
    return chosen


def _at_ease(root: Array, turn: Array) -> Pose:
    return Pose(root, np.concatenate([turn[None], HUMAN.relaxed[1:]]))
