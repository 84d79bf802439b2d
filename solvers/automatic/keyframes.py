"""The body fitted to one frame's keypoints. Each view is asked where it is expected, so views repair each other."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, length
from ...model.errors import KinetraceError
from ...model.human import JOINTS, LIMBS
from ...model.keypoints import HIPS, KEYPOINT_BONES, KEYPOINTS, SHOULDERS, Detector, Person
from ...model.pose import place
from ...model.views import Views
from ..core.dynamics import stray
from ..core.fit import Fit
from ..core.least_squares import Term, minimise
from ..core.sampling import limb_poses, strain
from ..core.setup import Setup
from ..core.terms.keypoints import KeypointTerm, keypoints_of, usual_places
from ..core.terms.priors import NearPose, Posture, limits
from .association.one_frame import as_marks, find_actor
from .triangulation import Sighting

_MOST_VIEWS = 5
_IN_EVERY_LAYOUT = np.isin(KEYPOINTS, JOINTS)


@dataclass(frozen=True, eq=False)
class Keyframe:
    fit: Fit
    sighting: Sighting  # weighted by agreement
    raw_weights: Array  # before that
    confidence: float
    sides: Array  # as `Sighting.sides` gives them, before any repair


def first_fit(setup: Setup, frame: int, people: dict[int, Person]) -> Fit:
    return setup.with_marks(frame, as_marks(setup, people)).fit_marks(frame)


def found_anywhere(setup: Setup, detector: Detector, frame: int, near: Array | None = None) -> Fit | None:
    """A fit of the actor, wherever in the pictures they are. None if too few of their joints are sure."""
    try:
        return first_fit(setup, frame, people) if (people := find_actor(setup, detector, frame, near)) else None
    except KinetraceError:
        return None


def as_labelled(setup: Setup, detector: Detector, frame: int, fit: Fit) -> Fit | None:
    """The person who is where the fit is, with left and right as the views have them."""
    expected = keypoints_of(fit.placed, usual_places(fit.body))
    try:
        return first_fit(setup, frame, detector.near(frame, _worth_asking(setup, frame, expected, detector.costly)))
    except KinetraceError:
        return None


def look(setup: Setup, detector: Detector, frame: int, guess: Fit, rate: float) -> Keyframe | None:
    """The body fitted to the keypoints found near a guess, whose doubt is that of a step at `rate` frames a second."""
    places, views = usual_places(guess.body), guess.views
    expected = keypoints_of(guess.placed, places)
    people = detector.near(frame, _worth_asking(setup, frame, expected, detector.costly))
    labelled = Sighting.of(setup, frame, people)
    raw = labelled.unswapped(views, expected)
    # Somebody else, who walked into the crop, has their trunk somewhere else.
    trunk = raw.weights[:, HIPS + SHOULDERS]
    ours = ((raw.gaps(views, expected)[:, HIPS + SHOULDERS] - 0.45) * trunk).sum(1) <= 0
    raw = Sighting(raw.pixels, raw.weights * ours[:, None])
    if np.count_nonzero(raw.weights > 0.2) < 8:
        return None
    raw = raw.unswapped(views, raw.agreed(views, expected)[1])
    sighting, points = raw.agreed(views, expected)
    seen = KeypointTerm(sighting.pixels, sighting.weights, views.pixels_per_metre(guess.pose.root), places, robust=6.0)
    terms: list[Term] = [
        seen,
        limits,
        Posture(),
        NearPose(guess.pose, 1.5 * stray(max(rate, 8.0))),
        *setup.marked(guess, frame),
    ]
    fit, cost = minimise(guess, terms, free=setup.scope.free, steps=6)
    if (retry := _limbs_tried_anew(setup, fit, points, sighting.weights.sum(0), places)) is not fit:
        retry, retry_cost = minimise(retry, terms, free=setup.scope.free, steps=6)
        fit = retry if retry_cost < cost else fit
    points = keypoints_of(fit.placed, places)
    near = 1 / (1 + (raw.gaps(views, points) / 0.1) ** 4)
    support = np.minimum((raw.weights * near).sum(0) / 1.2, 1)[_IN_EVERY_LAYOUT & ~setup.scope.absent[KEYPOINT_BONES]]
    key = Keyframe(fit, sighting, raw.weights, float(support.mean()), labelled.sides(views, points))
    return key if key.confidence > 0.2 else None


def _worth_asking(setup: Setup, frame: int, expected: Array, costly: bool) -> dict[int, Array]:
    """The views that show the actor, and where. Of many, a few take turns."""
    shown = {}
    for view, shot in enumerate(setup.take.shots):
        camera = shot.camera_at(frame)
        pixels, ideal = camera.project(expected), Views(camera.matrix[None]).project(expected)[0]
        inside = ((pixels > 0) & (pixels < shot.size)).all(-1) & camera.in_field(ideal)
        if np.isfinite(pixels).all() and inside.mean() > 0.3:
            shown[view] = pixels
    if costly and len(shown) > _MOST_VIEWS:
        chosen = np.random.default_rng(frame).choice(list(shown), _MOST_VIEWS, replace=False)
        return {int(view): shown[view] for view in chosen}
    return shown


def _limbs_tried_anew(setup: Setup, fit: Fit, points: Array, weights: Array, places: Array) -> Fit:
    """Each limb that ended far from its points, at the best place in its whole range."""
    for limb, bones in LIMBS.items():
        own = np.isin(KEYPOINT_BONES, bones) * np.minimum(weights, 2)
        if (length(keypoints_of(fit.placed, places) - points) * (own > 0.8)).max() > 0.11:
            poses = setup.scope.held(limb_poses(fit.pose, limb, 300), fit.pose)
            gaps = length(keypoints_of(place(fit.body, poses), places) - points)
            costs = np.square(gaps / 0.08) @ own + 0.3 * strain(poses.turns, np.array(bones))
            fit = fit.posed(poses[1 + int(np.argmin(costs[1:]))])
    return fit
