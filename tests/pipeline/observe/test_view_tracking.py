"""Following people through one view. Stand-ins for the networks see what a script says, and count their work."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest

from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN, JOINTS
from kinetrace.model.keypoints import HIPS, KEYPOINT, KEYPOINTS, Person, keypoints
from kinetrace.model.pose import Pose, place
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.observe.actors import observe_actors, people_in_view
from kinetrace.pipeline.observe.detection import NeuralDetector
from kinetrace.pipeline.observe.initialisation import NobodyError
from kinetrace.pipeline.observe.view_tracking import Plan, ViewTracker
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.automatic.association.identities import Hint
from kinetrace.solvers.core.setup import Setup
from kinetrace.vision.networks.body import Detection, Region
from kinetrace.vision.networks.false_detections import is_false_detection
from kinetrace.vision.networks.finder import FINDER_FILE
from kinetrace.vision.networks.people import THOROUGH, PeopleNetworks
from kinetrace.vision.video.reader import FrameReader

BODY = Body.standard()
METRES = keypoints(BODY, place(BODY, Pose(np.zeros(3), HUMAN.relaxed)))
METRES -= METRES[HIPS].mean(0)
FRAMES, SIZE = 150, (240, 60)
RED, BLUE = (40, 40, 200), (200, 60, 40)


def somebody(x, side=46.0, angle=0.0, wrist=0.0, size=1.0, presence=1.0, colour=RED):
    flat = METRES[:, [0, 2]] * (1, -1) * side / 2.3
    flat[KEYPOINT["wrist.L"]] += wrist
    region = Region(x, 30, side, angle)
    pixels = flat @ region.matrix[:, :2].T * 256 / side + (x, 30)
    return Detection(Person(pixels, np.ones(len(KEYPOINTS)), size * METRES), presence, region, region, b""), colour


class Scripted:
    """Its people are functions from a frame to `somebody`, or to None. Like the network, it finds one only in a crop
    that is near them and turned about as they are. Each picture has its number in its first pixel."""

    can_glance = True

    def __init__(self, *people):
        self.people, self.looked, self.searches = people, set(), 0

    def picture(self, frame):
        picture = np.full((*SIZE[::-1], 3), 128, np.uint8)
        for found, colour in filter(None, (person(frame) for person in self.people)):
            cv2.circle(picture, (int(found.region.x), 30), int(found.region.side / 2), colour, -1)
        picture[0, 0, 0] = frame
        return picture

    def _everyone(self, picture):
        return [found for found, _ in filter(None, (person(int(picture[0, 0, 0])) for person in self.people))]

    def search(self, picture, effort, known=(), smallest=0.0):
        self.searches += 1
        upright = (each for each in self._everyone(picture) if np.cos(each.better.angle) > 0.8)
        return [each for each in upright if all(abs(each.better.x - other.x) > 3 for other in known)]

    def look(self, picture, region, mirrored=False, crowd=None):
        self.looked.add(int(picture[0, 0, 0]))
        near = (each for each in self._everyone(picture) if abs(each.better.x - region.x) < 0.3 * region.side)
        return next((each for each in near if np.cos(each.better.angle - region.angle) > 0.85), None)


def followed(networks, **plan):
    """The actor's track."""
    times, plan = (np.arange(FRAMES) / 30).tolist(), Plan(**{"wanted": 1, "fast": 0.3} | plan)
    with ThreadPoolExecutor(2) as pool:
        tracker = ViewTracker(networks, plan, times, networks.picture, pool)
        trails = tracker.follow(map(networks.picture, range(FRAMES)), lambda *_: None)
    tracklets = [trail.tracklet("cam", SIZE) for trail in trails]
    take = Take("take", (Shot("cam", Media(()), SIZE, (), no_marks(FRAMES)),), FRAMES, 30.0)
    return next((track for _, track in people_in_view(take, 0, tracklets, 1)), None)


def places(track):
    """The hips' x in each frame that is at or between looks."""
    even = track.at(np.arange(FRAMES) / 30, reach=0.034)
    return {int(n): round(even.pixels[n, HIPS, 0].mean()) for n in np.flatnonzero(even.confidence.any(1))}


def test_every_other_picture_is_enough_but_for_a_punch():
    networks = Scripted(lambda frame: somebody(40 + 0.2 * frame, wrist=15 * np.exp(-(((frame - 100) / 3) ** 2))))
    assert len(places(followed(networks))) == FRAMES
    assert len(networks.looked) < 0.56 * FRAMES and set(range(96, 105)) <= networks.looked


def test_an_actor_who_comes_back_elsewhere_is_followed_from_their_return():
    found = places(followed(Scripted(lambda n: somebody(40) if n < 61 else somebody(180) if n >= 113 else None)))
    assert {*range(61), *range(114, FRAMES)} <= set(found) <= {*range(62), *range(112, FRAMES)}


def test_a_cut_to_a_closer_shot_loses_no_picture():
    track = followed(Scripted(lambda n: somebody(40, side=25) if n < 61 else somebody(150, side=58)), fast=0.0)
    assert len(track.times) == FRAMES


@pytest.mark.parametrize("arrives", [0, 100])
def test_a_bystander_is_not_taken_for_an_actor_who_has_left(arrives):
    def bystander(frame):
        return somebody(150, side=30, colour=BLUE if arrives else RED) if frame >= arrives else None

    found = places(followed(Scripted(lambda frame: somebody(40) if frame < 90 else None, bystander)))
    assert set(found.values()) == {40} and len(found) >= 89


def test_an_actor_who_enters_after_a_bystander_is_traced_back_to_the_door():
    found = places(followed(Scripted(lambda _: somebody(40, 20, colour=BLUE), lambda n: n >= 41 and somebody(150))))
    assert set(found.values()) == {150} and min(found) <= 42


def test_a_pick_chooses_somebody_small():
    pick = Hint(0, 3.0, ((JOINTS.index("head"), 150, 23),))
    found = places(followed(Scripted(lambda _: somebody(40), lambda _: somebody(150, 20)), hints=(pick,)))
    assert found == dict.fromkeys(range(FRAMES), 150)


def test_the_crop_turns_with_a_somersault():
    turns = np.cumsum(np.pad([0.3, 0.4, 0.6, 1.1, 1.2, 1.1, 0.8, 0.5, 0.28], (80, 61)))
    track = followed(Scripted(lambda frame: somebody(100, angle=turns[frame])))
    assert set(range(81, 90)) <= set(np.round(track.times * 30))


def test_an_empty_room_is_searched_once():
    networks = Scripted()
    assert followed(networks) is None and networks.searches == 1


def test_a_false_body_is_both_shrunken_and_unsure():
    assert is_false_detection(somebody(100, size=0.7, presence=0.97)[0])
    assert not any(is_false_detection(kept) for kept, _ in (somebody(100, size=0.75), somebody(100, presence=0.9)))


def observed(take, weights, watch=None):
    with closing(NeuralDetector(take, weights)) as detector:
        return observe_actors(Setup(take, Settings()), detector, lambda *_: None, watch)


def stills(folder, picture, count=3):
    cv2.imwrite(str(folder / "still.png"), picture)
    shot = Shot("cam", Media((str(folder / "still.png"),) * count), picture.shape[1::-1], (), no_marks(count))
    return Take("take", (shot,), count, 30.0)


def office(shared, frame):
    with FrameReader((str(shared / "clips" / "office.mp4"),)) as reader:
        return reader.read(frame)


def test_no_body_is_seen_in_a_real_close_up_of_a_face(tmp_path, shared, weights):
    ((track,),) = observed(
        stills(tmp_path, cv2.resize(office(shared, 80)[140:340, 185:335], (540, 720))), weights
    ).actors
    assert track.confidence[:, KEYPOINT["nose"]].all() and not track.confidence[:, HIPS].any()


def test_a_real_actor_who_is_too_large_for_the_picture_is_found(tmp_path, shared, weights):
    ((track,),) = observed(stills(tmp_path, office(shared, 126)[:420]), weights).actors
    assert track.times[[0, -1]] == pytest.approx([0, 2 / 30]) and track.extent > 500


def test_the_finder_and_the_search_by_crops_find_the_same_person(weights, tmp_path):
    with FrameReader((str(DEMO_TAKE / "cam1.mp4"),)) as reader:
        picture = reader.read(10)
    finders = weights.with_name(FINDER_FILE), tmp_path / "none"
    (first,), (second,) = (PeopleNetworks(weights, finder).search(picture, THOROUGH) for finder in finders)
    assert np.median(np.abs(first.person.pixels - second.person.pixels)) < 2


def test_the_cache_changes_nothing_and_yields_to_new_footage(tmp_path, weights, monkeypatch):
    take = read_take(DEMO_TAKE / "cam1.mp4").unmarked()
    (copy := tmp_path / "cam1.mp4").write_bytes((DEMO_TAKE / "cam1.mp4").read_bytes())
    shot = replace(take.shots[0], footage=Media((str(copy),)), marks=no_marks(8))
    take, runs = replace(take, shots=(shot,), frame_count=8), []
    for _ in range(2):
        shown = []
        ((track,),) = observed(take, weights, lambda *seen, shown=shown: shown.append(seen)).actors
        runs.append((track.pixels.tolist(), [(n, [p.pixels.tolist() for p in people]) for _, n, _, people in shown]))
        monkeypatch.setattr(PeopleNetworks, "search", lambda *_: [])
    assert runs[0] == runs[1] and [frame for frame, _ in runs[0][1]] == list(range(8))
    copy.write_bytes((DEMO_TAKE / "cam2.mp4").read_bytes())
    with pytest.raises(NobodyError):
        observed(take, weights)
