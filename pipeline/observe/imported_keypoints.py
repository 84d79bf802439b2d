"""Another detector's keypoints in place of the built-in one's."""

from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.keypoints import Person
from ...model.take import Take
from ...solvers.automatic.association.linking import SAME_PERSON, distance
from .keypoint_files import ShotKeypoints


def has_keypoints(take: Take) -> bool:
    """Whether any shot has them. In the others, nobody is found."""
    return any(shot.keypoints for shot in take.shots)


class ImportedDetector:
    """A `Detector`. A point that the layout lacks or the detector missed has the confidence 0."""

    def __init__(self, take: Take) -> None:
        self._views = {n: ShotKeypoints(shot, shot.keypoints) for n, shot in enumerate(take.shots) if shot.keypoints}

    def close(self) -> None:
        self._views = {}

    def everyone(self, frame: int, views: list[int]) -> list[list[Person]]:
        return [[_rescaled(p) for p in self._views[v].people(frame)] if v in self._views else [] for v in views]

    def near(self, frame: int, expected: dict[int, Array]) -> dict[int, Person]:
        found = {}
        for (view, pixels), people in zip(expected.items(), self.everyone(frame, list(expected)), strict=True):
            wanted = Person(np.nan_to_num(pixels), np.isfinite(pixels).all(-1).astype(float))
            distances = [distance(wanted, person) for person in people]
            if min(distances, default=np.inf) < SAME_PERSON:
                found[view] = people[int(np.argmin(distances))]
        return found


def _rescaled(person: Person) -> Person:
    """Detectors differ in what they call sure. The solvers take 1 for a point that is as good as most."""
    usual = np.percentile(np.append(person.confidence[person.confidence > 0], 0), 75)
    return replace(person, confidence=np.minimum(person.confidence / max(usual, 0.4), 1))
