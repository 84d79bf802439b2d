"""Choosing the actor among the people in one frame, for the solvers that start from a single pose."""

import numpy as np

from ....model.arrays import Array, length
from ....model.figure import usual_colours
from ....model.keypoints import NEAREST_TO_JOINTS, SWAPPED, Detector, Person
from ....model.views import Views
from ...core.setup import Setup
from .multi_view import Walker, follow_world
from .rays import Rays

_MOST_PEOPLE = 5  # in a view
_MARKED = 0.18  # metres between a click and the nearest keypoint of the person meant
_PER_METRE_OFF_THE_MARKS, _PER_METRE_AWAY = 20.0, 0.3  # in pictures that the person fills


def find_actor(setup: Setup, detector: Detector, frame: int, near: Array | None = None) -> dict[int, Person]:
    """The actor in each view that shows them, the right way round; nothing unless two views agree.

    That is the marked person, else the one nearest to a point, else the one who fills most of the pictures.
    """
    shots, unknown = setup.take.shots, usual_colours(np.zeros(0))
    detections = []
    for shot, people in zip(shots, detector.everyone(frame, list(range(len(shots)))), strict=True):
        camera = shot.camera_at(frame)
        detections.append(
            [Rays.of(p, camera.undistort(p.pixels), camera.matrix, unknown, 0) for p in people[:_MOST_PEOPLE]]
        )
    actor = max(follow_world([(0.0, detections)], None), key=lambda w: _worth(setup, frame, w, near), default=None)
    if actor is None:
        return {}
    orders = {view: rays.order(actor.points) for view, rays in actor.views.items()}
    # Left and right are as most views have them.
    other_way = np.mean([order != np.arange(len(SWAPPED)) for order in orders.values()], axis=0) > 0.5
    orders = {view: np.where(other_way, order[SWAPPED], order) for view, order in orders.items()}
    people_seen = {view: rays.person for view, rays in actor.views.items()}
    return {view: Person(p.pixels[orders[view]], p.confidence[orders[view]]) for view, p in people_seen.items()}


def as_marks(setup: Setup, people: dict[int, Person]) -> Array:
    """(views, joints, 2): the limbs' joints that were found surely, in the footage's pixels."""
    marks = np.full((len(setup.take.shots), len(NEAREST_TO_JOINTS), 2), np.nan)
    for view, person in people.items():
        marks[view] = person.joints()
    return marks


def _worth(setup: Setup, frame: int, person: Walker, near: Array | None) -> float:
    worth = sum(rays.person.extent / max(setup.take.shots[view].size) for view, rays in person.views.items())
    marks, views = setup.clicks[frame], Views(setup.lenses(frame))
    if np.isfinite(marks).any():
        gaps = length(views.project(person.points)[:, None] - marks[:, :, None]).min(-1)
        off = np.nanmedian(gaps / views.pixels_per_metre(person.middle)[:, None])
        return float(worth - _PER_METRE_OFF_THE_MARKS * max(off - _MARKED, 0))
    return worth if near is None else worth - _PER_METRE_AWAY * float(length(person.middle - near))
