from types import SimpleNamespace

import numpy as np

from kinetrace.model.keypoints import KEYPOINTS, Person
from kinetrace.model.take import no_marks
from kinetrace.pipeline.observe.view_tracking import follow_alone
from kinetrace.vision.networks.body import Detection, Region


class Scripted:
    """A spotter whose people are functions from a frame to their region, or to None. Like the network, it finds
    somebody only in a crop that is near them and turned about as they are."""

    def __init__(self, *people):
        self.people = people

    def _everyone(self, frame):
        for number, person in enumerate(self.people):
            if region := person(frame):
                found = Person(np.full((len(KEYPOINTS), 2), number), np.ones(len(KEYPOINTS)))
                yield Detection(found, 1.0, region, region, b"")

    def search(self, view, frame):
        return [each for each in self._everyone(frame) if np.cos(each.better.angle) > 0.8]

    def detect(self, view, frame, region):
        near = (each for each in self._everyone(frame) if abs(each.better.x - region.x) < 0.3 * region.side)
        return next((each for each in near if np.cos(each.better.angle - region.angle) > 0.85), None)


def followed(*people):
    shot = SimpleNamespace(marks=no_marks(200))
    found = follow_alone(Scripted(*people), 0, shot, range(200), 30.0, lambda: None)
    return {frame: int(person.pixels[0, 0]) for frame, person in found.items()}


def test_an_actor_who_comes_back_elsewhere_is_followed_from_the_frame_of_their_return():
    def actor(frame):
        return Region(200, 300, 300) if frame < 100 else Region(900, 300, 300) if frame >= 153 else None

    assert sorted(followed(actor)) == [*range(100), *range(153, 200)]


def test_a_bystander_is_not_taken_for_an_actor_who_has_left():
    found = followed(lambda frame: Region(200, 300, 300) if frame < 120 else None, lambda _: Region(500, 300, 280))
    assert found == dict.fromkeys(range(120), 0)


def test_the_crop_turns_with_a_somersault():
    turns = np.cumsum(np.pad([0.3, 0.4, 0.6, 1.1, 1.2, 1.1, 0.8, 0.5, 0.28], (130, 61)))
    assert len(followed(lambda frame: Region(200, 300, 300, turns[frame]))) == 200


def test_empty_footage_gives_nobody():
    assert followed() == {}
