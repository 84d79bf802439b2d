"""OpenPose's JSON, which other detectors also write: a file for each frame, with everybody in it."""

import json
from pathlib import Path

import numpy as np

from ..model.arrays import Array
from ..model.errors import KinetraceError
from ..model.limits import MOST_PEOPLE
from .imported_people import HAND_POINTS, HANDS, ImportedPeople, cleaned
from .keypoint_layouts import LAYOUTS, find_layout
from .text import read_text

_REMEDY = "Run the detector again with OpenPose JSON as its output."
_NO_HANDS = np.zeros((len(HANDS), 3), np.float32)


def read_openpose(files: dict[int, Path], source: Path) -> ImportedPeople:
    """`files` holds each frame's file. `source` is named in errors, and its last names may state the layout."""
    frames: list[int] = []
    people: list[Array] = []
    hands: list[Array] = []
    for frame, path in sorted(files.items()):
        for person, own_hands in read_people(path):
            if people and person.shape != people[0].shape:
                raise KinetraceError(
                    f"{path}: a person has {len(person)} points, and earlier ones have {len(people[0])}. "
                    "Keep one detector's files in a folder."
                )
            frames.append(frame)
            people.append(person)
            hands.append(own_hands)
    if not people:
        raise KinetraceError(f"{source}: the detector found nobody. Check that it ran on this camera's video.")
    points = np.array(people)
    layout = find_layout(points, source.parts[:-4:-1], str(source))
    names = LAYOUTS[layout]
    if any(own_hands.any() for own_hands in hands):
        points, names = np.concatenate([points, hands], axis=1), names + HANDS
    return ImportedPeople.of(layout, range(min(files), max(files) + 1), np.array(frames), points, names)


def read_people(path: Path) -> list[tuple[Array, Array]]:
    """For each person in one frame's file: the points (points, 3), and the hands (42, 3) if they are listed apart."""
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise KinetraceError(f"{path}: not valid JSON: {error}. {_REMEDY}") from None
    people = document.get("people") if isinstance(document, dict) else None
    if not isinstance(people, list) or not all(isinstance(person, dict) for person in people):
        raise KinetraceError(f"{path}: has no list of 'people', so it is not OpenPose JSON. {_REMEDY}")
    if len(people) > MOST_PEOPLE:
        raise KinetraceError(
            f"{path}: has {len(people)} people, and the limit is {MOST_PEOPLE}. Let the detector keep fewer."
        )
    # Trackers keep an empty place for someone who has left.
    found = [(_points(person, "pose", path), _hands(person, path)) for person in people if person]
    return [(points, hands) for points, hands in found if points.any()]


def _hands(person: dict[str, object], path: Path) -> Array:
    hands = _NO_HANDS
    for start, part in ((0, "hand_left"), (HAND_POINTS, "hand_right")):
        if _numbers(person, part) and len(points := _points(person, part, path)) == HAND_POINTS:
            hands = hands.copy()
            hands[start : start + HAND_POINTS] = points
    return hands


def _numbers(person: dict[str, object], part: str) -> object:
    return person.get(f"{part}_keypoints_2d", person.get(f"{part}_keypoints"))  # the latter before OpenPose 1.3


def _points(person: dict[str, object], part: str, path: Path) -> Array:
    try:
        points = np.array(_numbers(person, part), dtype=float)
        if points.shape == (1,) and np.isnan(points[0]):  # Pose2Sim's BlazePose script, where it finds nobody
            return np.zeros((0, 3))
        if points.shape[1:] not in ((), (3,)):
            raise ValueError
        return cleaned(points.reshape(-1, 3))
    except (TypeError, ValueError, OverflowError):
        raise KinetraceError(
            f"{path}: a person's '{part}_keypoints_2d' is not a list of x, y and confidence for each point. {_REMEDY}"
        ) from None
