from contextlib import closing
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN
from kinetrace.model.keypoints import KEYPOINT, KEYPOINTS, Person
from kinetrace.model.pose import Pose, place
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.observe.detection import BUNDLED_WEIGHTS, NeuralDetector
from kinetrace.pipeline.observe.initialisation import NobodyError
from kinetrace.pipeline.observe.sparse_tracking import follow_sparingly
from kinetrace.solvers.automatic.single.keypoints import keypoints
from kinetrace.vision.networks.body import Detection, Region
from kinetrace.vision.video.reader import FrameReader

BODY = Body.standard()
METRES = keypoints(BODY, place(BODY, Pose(np.zeros(3), HUMAN.relaxed)))
OFFICE = Path(__file__).resolve().parents[4] / "shared" / "clips" / "office.mp4"
real = pytest.mark.skipif(not (OFFICE.exists() and BUNDLED_WEIGHTS.exists()), reason="needs ../shared and the weights")


class Scripted:
    """A spotter that sees what a function of the frame says, and counts its work."""

    def __init__(self, seen):
        self.seen, self.looked, self.searches = seen, set(), 0

    def search(self, view, frame):
        self.searches += 1
        return [found] if (found := self.seen(frame)) else []

    def detect(self, view, frame, region):
        self.looked.add(frame)
        return self.seen(frame)

    def found(self, view, frame):
        return self.seen(frame) if frame in self.looked else None


def actor(x=200.0, wrist=0.0, size=1.0, presence=1.0):
    pixels, region = np.full((len(KEYPOINTS), 2), x), Region(x, 150, 300)
    pixels[KEYPOINT["wrist.L"]] += wrist
    return Detection(Person(pixels, np.ones(len(KEYPOINTS)), size * METRES), presence, region, region, b"")


def take_of(folder, pictures, each, rate=30.0):
    paths = []
    for number, picture in enumerate(pictures):
        cv2.imwrite(str(folder / f"{number}.png"), picture)
        paths += [str(folder / f"{number}.png")] * each
    shot = Shot("cam", Media(tuple(paths)), pictures[0].shape[1::-1], (), no_marks(len(paths)))
    return Take("take", (shot,), len(paths), rate)


def followed(folder, detector, greys=(128,), rate=30.0):
    pictures = [np.full((360, 640, 3), grey, np.uint8) for grey in greys]
    return follow_sparingly(take_of(folder, pictures, 180 // len(greys), rate), detector, lambda *_: None)


def test_steady_frames_are_interpolated_and_a_punch_is_looked_at(tmp_path):
    def punching(frame):
        return actor(100.0 + frame, 60 * np.exp(-(((frame - 120) / 2) ** 2)))

    detector = Scripted(punching)
    people = followed(tmp_path, detector)
    assert list(people) == list(range(180)) and len(detector.looked) < 105
    assert max(np.abs(person.pixels - punching(n).person.pixels).max() for n, person in people.items()) < 1


def test_no_frame_of_a_low_rate_is_skipped(tmp_path):
    detector = Scripted(lambda _: actor())
    assert set(followed(tmp_path, detector, rate=15.0)) == detector.looked == set(range(180))


def test_an_empty_room_is_searched_once(tmp_path):
    detector = Scripted(lambda _: None)
    with pytest.raises(NobodyError, match="nobody was found"):
        followed(tmp_path, detector)
    assert detector.searches == 1


def test_an_actor_who_enters_at_the_end_is_found(tmp_path):
    detector = Scripted(lambda frame: actor() if frame >= 150 else None)
    assert list(followed(tmp_path, detector, range(0, 240, 40))) == list(range(150, 180))


def test_a_lasting_phantom_is_dropped_but_not_one_odd_frame(tmp_path):
    phantom = actor(size=0.7, presence=0.97)
    people = followed(tmp_path, Scripted(lambda frame: phantom if frame >= 130 or frame in (40, 41) else actor()))
    assert set(range(127)) <= set(people) <= set(range(133))


def test_a_body_that_is_only_small_or_only_unsure_is_kept(tmp_path):
    for kept in (actor(size=0.75), replace(actor(), presence=0.9)):
        assert len(followed(tmp_path, Scripted(lambda _, kept=kept: kept))) == 180


@real
def test_a_real_close_up_is_refused(tmp_path):
    with FrameReader((str(OFFICE),)) as reader:
        face = cv2.resize(reader.read(80)[140:340, 185:335], (540, 720))
    take = take_of(tmp_path, [face], 6)
    with closing(NeuralDetector(take, BUNDLED_WEIGHTS)) as detector, pytest.raises(NobodyError, match="whole actor"):
        follow_sparingly(take, detector, lambda *_: None)


@real
def test_a_real_actor_who_is_too_large_for_the_picture_is_found(tmp_path):
    with FrameReader((str(OFFICE),)) as reader:
        take = take_of(tmp_path, [reader.read(126)[:420]], 4)
    with closing(NeuralDetector(take, BUNDLED_WEIGHTS)) as detector:
        people = follow_sparingly(take, detector, lambda *_: None)
    assert len(people) == 4 and all(person.extent > 500 for person in people.values())
