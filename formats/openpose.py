"""OpenPose's JSON, which other detectors also write: a file for each frame, with everybody in it."""

import json
from pathlib import Path

import numpy as np

from ..model.arrays import Array
from ..model.errors import KinetraceError
from ..model.limits import MOST_PEOPLE
from .keypoint_layouts import LAYOUTS, ImportedPeople, cleaned, find_layout, sightings
from .text import read_text

_REMEDY = "Run the detector again with OpenPose JSON as its output."


def read_openpose(files: dict[int, Path], source: Path) -> ImportedPeople:
    """`files` holds each frame's file. `source` is named in errors, and its last names may state the layout."""
    frames: list[int] = []
    people: list[Array] = []
    for frame, path in sorted(files.items()):
        for person in read_people(path):
            if people and person.shape != people[0].shape:
                raise KinetraceError(
                    f"{path}: a person has {len(person)} points, and earlier ones have {len(people[0])}. "
                    "Keep one detector's files in a folder."
                )
            frames.append(frame)
            people.append(person)
    if not people:
        raise KinetraceError(f"{source}: the detector found nobody. Check that it ran on this camera's video.")
    points = np.array(people)
    layout = find_layout(points, source.parts[:-4:-1], str(source))
    return sightings(layout, range(min(files), max(files) + 1), np.array(frames), points, LAYOUTS[layout])


def read_people(path: Path) -> list[Array]:
    """(points, 3) for each person in one frame's file."""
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
    found = [_points(person, path) for person in people if person]
    return [points for points in found if points.any()]


def _points(person: dict[str, object], path: Path) -> Array:
    numbers = person.get("pose_keypoints_2d", person.get("pose_keypoints"))  # the latter before OpenPose 1.3
    try:
        points = np.array(numbers, dtype=float)
        if points.shape[1:] not in ((), (3,)):
            raise ValueError
        return cleaned(points.reshape(-1, 3))
    except (TypeError, ValueError, OverflowError):
        raise KinetraceError(
            f"{path}: a person's 'pose_keypoints_2d' is not a list of x, y and confidence for each point. {_REMEDY}"
        ) from None
