"""Following the actor by keypoints alone. Each view is asked where the body is expected, so views repair each other."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, length
from ...model.errors import KinetraceError
from ...model.keypoints import HIPS, KEYPOINT_BONES, KEYPOINTS, SHOULDERS, Person, Spotter
from ...model.pose import place
from ...model.skeleton import FREEDOMS, JOINTS, LIMBS
from ...model.take import Take
from ...model.views import Views
from ..dynamics import damped, stray
from ..fit import Fit
from ..least_squares import Term, minimise
from ..sampling import limb_poses, strain
from ..stage import Stage
from ..terms.keypoints import KeypointTerm, keypoints_of, usual_places
from ..terms.priors import NearPose, Posture, limits
from .consensus import Sighting
from .finding import as_marks, find_actor

_WITH_ROOMS, _SLOWEST, _FASTEST = 10.0, 15.0, 30.0  # looks a second
_FAST = 4.5  # m/s of some keypoint, above which the faster pace is kept
_MOST_VIEWS = 5
_IN_EVERY_LAYOUT = np.isin(KEYPOINTS, JOINTS)
_SEARCH_AFTER = 0.3  # seconds without the actor; it doubles with each search in vain
_LONGEST_WAIT = 2.0
_MET = 0.1  # metres between two tracks
_UNSURE = 0.3
_CONTRADICTED = 0.3  # seconds for which the views may have left and right otherwise than the track


@dataclass(frozen=True, eq=False)
class Keyframe:
    fit: Fit
    sighting: Sighting  # weighted by agreement
    raw_weights: Array  # before that
    confidence: float
    sides: Array  # as `Sighting.sides` gives them, before any repair


def slowest_stride(take: Take) -> int:
    """Silhouettes carry the track for longer between looks."""
    pace = _WITH_ROOMS if all(shot.background or shot.mattes for shot in take.shots) else _SLOWEST
    return max(1, round(take.rate / pace))


def first_fit(stage: Stage, frame: int, people: dict[int, Person]) -> Fit:
    return stage.with_marks(frame, as_marks(stage, people)).fit_marks(frame)


def found_anywhere(stage: Stage, spotter: Spotter, frame: int, near: Array | None = None) -> Fit | None:
    """A fit of the actor, wherever in the pictures they are. None if too few of their joints are sure."""
    try:
        return first_fit(stage, frame, people) if (people := find_actor(stage, spotter, frame, near)) else None
    except KinetraceError:
        return None


def follow(stage: Stage, spotter: Spotter, start: int, fit: Fit, tick: Callable[[int], None]) -> dict[int, Keyframe]:
    """The frames in which the actor was looked for and found, both ways from a fit of frame `start`."""
    found: dict[int, Keyframe] = {}
    for end in (stage.take.frame_count - 1, 0):
        _run(stage, spotter, start, end, found[start].fit if start in found else fit, found, tick)
    return dict(sorted(found.items()))


def _run(
    stage: Stage,
    spotter: Spotter,
    start: int,
    end: int,
    fit: Fit,
    found: dict[int, Keyframe],
    tick: Callable[[int], None],
) -> None:
    rate, frame, seen_at, stride = stage.take.rate, start, start, 0
    velocity, wait = np.zeros(FREEDOMS), _SEARCH_AFTER
    against, patience = np.zeros(3), _CONTRADICTED  # seconds, for trunk, arms and legs
    while True:
        gap = max(abs(frame - seen_at), 1)
        guess = stage.in_frame(fit, frame).posed(fit.pose.moved(damped(velocity * stride, rate / max(stride, 1))))
        key = found.get(frame) or look(stage, spotter, frame, guess, rate / gap)
        if key is None and gap > wait * rate:
            wait += min(wait, _LONGEST_WAIT)
            if again := found_anywhere(stage, spotter, frame, near=fit.pose.root):
                key = look(stage, spotter, frame, guess.posed(stage.scope.held(again.pose, fit.pose)), _SLOWEST)
        speed = 0.0
        if key:
            speed = float(length(key.fit.placed.heads - fit.placed.heads).max()) * rate / gap
            velocity = fit.pose.step_to(key.fit.pose) / gap * (0 < gap <= stride)
            found[frame], fit, seen_at, wait = key, key.fit, frame, _SEARCH_AFTER
            against = (against + (key.sides < 0) * abs(stride) / rate) * (key.sides <= 0)
            if against.max() >= patience:
                righted = _right_way_round(stage, spotter, found, frame, start)
                fit, velocity, against = found[frame].fit, velocity * (not righted), 0 * against
                patience = _CONTRADICTED if righted else 2 * patience
        if frame == end:
            return
        # Keyframes keep to multiples of the stride, so that a later solve finds them in the cache.
        every = max(1, round(rate / _FASTEST)) if speed > _FAST or not spotter.costly else slowest_stride(stage.take)
        stride = min((-frame if end > frame else frame) % every or every, abs(end - frame))
        frame += stride if end > frame else -stride
        tick(stride)


def _right_way_round(stage: Stage, spotter: Spotter, found: dict[int, Keyframe], frame: int, start: int) -> bool:
    """Repairing swaps keeps a track that has itself been swapped that way. So it starts anew, and is retraced.

    That goes on while the views favour the new track. Where the two do not meet, neither is trusted.
    """
    fit, last = _as_labelled(stage, spotter, frame, found[frame].fit), None
    behind = sorted((n for n in found if min(start, frame) <= n <= max(start, frame)), reverse=frame > start)
    for other in behind:
        if fit is None:
            break
        old, rate = found[other], _SLOWEST if last is None else stage.take.rate / abs(other - last)
        key = look(stage, spotter, other, old.fit.posed(stage.scope.held(fit.pose, old.fit.pose)), rate)
        if key and length(key.fit.placed.heads - old.fit.placed.heads).max() < _MET:
            return last is not None
        if key is None or key.sides.sum() < old.sides.sum() + (last is None):
            break
        found[other], fit, last = key, key.fit, other
    seam = frame if last is None else last
    for other in behind:
        if seam != start and abs(other - seam) <= _CONTRADICTED * stage.take.rate:
            found[other] = replace(found[other], confidence=_UNSURE * found[other].confidence)
    return last is not None


def _as_labelled(stage: Stage, spotter: Spotter, frame: int, fit: Fit) -> Fit | None:
    """The person who is where the fit is, with left and right as the views have them."""
    expected = keypoints_of(fit.placed, usual_places(fit.body))
    try:
        return first_fit(stage, frame, spotter.near(frame, _worth_asking(stage, frame, expected, spotter.costly)))
    except KinetraceError:
        return None


def look(stage: Stage, spotter: Spotter, frame: int, guess: Fit, rate: float) -> Keyframe | None:
    """The body fitted to the keypoints found near a guess, whose doubt is that of a step at `rate` frames a second."""
    places, views = usual_places(guess.body), guess.views
    expected = keypoints_of(guess.placed, places)
    people = spotter.near(frame, _worth_asking(stage, frame, expected, spotter.costly))
    labelled = Sighting.of(stage, frame, people)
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
        *stage.marked(guess, frame),
    ]
    fit, cost = minimise(guess, terms, free=stage.scope.free, steps=6)
    if (retry := _limbs_tried_anew(stage, fit, points, sighting.weights.sum(0), places)) is not fit:
        retry, retry_cost = minimise(retry, terms, free=stage.scope.free, steps=6)
        fit = retry if retry_cost < cost else fit
    points = keypoints_of(fit.placed, places)
    near = 1 / (1 + (raw.gaps(views, points) / 0.1) ** 4)
    support = np.minimum((raw.weights * near).sum(0) / 1.2, 1)[_IN_EVERY_LAYOUT & ~stage.scope.absent[KEYPOINT_BONES]]
    key = Keyframe(fit, sighting, raw.weights, float(support.mean()), labelled.sides(views, points))
    return key if key.confidence > 0.2 else None


def _worth_asking(stage: Stage, frame: int, expected: Array, costly: bool) -> dict[int, Array]:
    """The views that show the actor, and where. Of many, a few take turns."""
    shown = {}
    for view, shot in enumerate(stage.take.shots):
        camera = shot.camera_at(frame)
        pixels, ideal = camera.project(expected), Views(camera.matrix[None]).project(expected)[0]
        inside = ((pixels > 0) & (pixels < shot.size)).all(-1) & camera.in_field(ideal)
        if np.isfinite(pixels).all() and inside.mean() > 0.3:
            shown[view] = pixels
    if costly and len(shown) > _MOST_VIEWS:
        chosen = np.random.default_rng(frame).choice(list(shown), _MOST_VIEWS, replace=False)
        return {int(view): shown[view] for view in chosen}
    return shown


def _limbs_tried_anew(stage: Stage, fit: Fit, points: Array, weights: Array, places: Array) -> Fit:
    """Each limb that ended far from its points, at the best place in its whole range."""
    for limb, bones in LIMBS.items():
        own = np.isin(KEYPOINT_BONES, bones) * np.minimum(weights, 2)
        if (length(keypoints_of(fit.placed, places) - points) * (own > 0.8)).max() > 0.11:
            poses = stage.scope.held(limb_poses(fit.pose, limb, 300), fit.pose)
            gaps = length(keypoints_of(place(fit.body, poses), places) - points)
            costs = np.square(gaps / 0.08) @ own + 0.3 * strain(poses.turns, np.array(bones))
            fit = fit.posed(poses[1 + int(np.argmin(costs[1:]))])
    return fit
