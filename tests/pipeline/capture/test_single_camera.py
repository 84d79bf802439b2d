from dataclasses import replace

import cv2
import numpy as np
import pytest
from detections import KnownPeople, detected
from panning_shots import RATE, SIZE, joints, panning_cameras, performed

from kinetrace.model import rotations
from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN, JOINTS, LIMBS
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.capture.automatic import capture_automatic
from kinetrace.solvers.automatic.observations import LIMB_POINTS
from kinetrace.solvers.core.setup import Setup
from kinetrace.solvers.library.clips import FEET


def walking(frames, rate=RATE):
    motion = replace(performed("walk", 0.2 + np.arange(frames) / rate), rate=rate)
    return motion, panning_cameras(motion)[frames // 2]


@pytest.fixture
def capture(tmp_path):
    cv2.imwrite(str(tmp_path / "wall.png"), np.full((*SIZE[::-1], 3), 128, np.uint8))

    def run(motion, people, cameras=(), marks=None, **settings):
        footage, marks = (
            Media((str(tmp_path / "wall.png"),) * len(motion)),
            no_marks(len(motion)) if marks is None else marks,
        )
        take = Take("take", (Shot("cam", footage, SIZE, cameras, marks),), len(motion), motion.rate)
        detector = KnownPeople(lambda _, frame: [people[frame]] if frame in people else [])
        return capture_automatic(Setup(take, Settings(**settings)), detector, lambda *_: None)

    return run


def test_a_known_camera_puts_the_actor_in_its_world(capture):
    motion, camera = walking(24)
    camera = replace(camera, distortion=np.array([-0.2, 0, 0, 0, 0]))
    found = capture(motion, detected(motion, [camera]), (camera,), height=motion.body.height)
    assert not found.cameras and np.linalg.norm(joints(found) - joints(motion), axis=-1).mean() < 0.1


def test_a_mark_overrules_the_detector_even_between_solved_frames(capture):
    motion, camera = walking(40, 60.0)
    marks, wrist = no_marks(40), JOINTS.index("wrist.L")
    marks[21, wrist] = camera.project(joints(motion)[21, wrist]) - (0, 45)
    found = capture(motion, detected(motion, [camera]), marks=marks)
    (still,) = found.cameras["cam"]
    assert len(found) == 40 and not still.orthographic
    assert np.linalg.norm(still.project(joints(found)[21, wrist]) - marks[21, wrist]) < 4


def test_an_actor_who_enters_late_and_is_hidden_is_flagged_and_calm(capture):
    motion, camera = walking(75)
    people = {n: p for n, p in detected(motion, [camera]).items() if 30 <= n < 50 or n >= 60}
    found = capture(motion, people)
    assert np.flatnonzero(found.confidence >= DOUBTFUL).tolist() == sorted(people)
    speeds = np.linalg.norm(np.diff(joints(found), axis=0), axis=-1) * RATE
    assert speeds[:12].max() < 0.15 and speeds.max() < 5 and "not seen" in found.notes[0]


def test_legs_out_of_the_picture_stand_still(capture):
    motion = performed("jump", np.zeros(30))
    motion.poses.turns[:, HUMAN.index["forearm.L"]] = rotations.exp(np.outer(np.linspace(0.2, 2, 30), (0, 0, -1)))
    people, random = detected(motion, panning_cameras(motion, 1.3)[:1]), np.random.default_rng(1)
    legs = LIMB_POINTS["leg.L"] + LIMB_POINTS["leg.R"]
    for person in people.values():
        person.confidence[legs] = 0.02
        person.pixels[legs] += random.normal(0, 40, (len(legs), 2))
    found = capture(motion, people)
    points = joints(found)
    assert np.ptp(points[:, FEET], axis=0).max() < 0.02 and points[:, FEET, 2].max() < 0.12
    assert found.poses.root[:, 2].min() > 0.85 and np.ptp(points[:, JOINTS.index("wrist.L"), 2]) > 0.2
    assert found.confidence.min() > DOUBTFUL and "legs are not seen" in found.notes[0]


def test_locked_bones_and_limbs_that_are_left_out_hold(capture):
    motion, camera = walking(15)
    turns = capture(motion, detected(motion, [camera]), locked=("shin.L", "head"), left_out=("arm.R",)).poses.turns
    assert np.ptp(turns[:, [HUMAN.index["shin.L"], HUMAN.index["head"]]], axis=0).max() < 1e-9
    assert np.allclose(turns[:, LIMBS["arm.R"]], HUMAN.relaxed[list(LIMBS["arm.R"])])
    assert np.ptp(turns[:, HUMAN.index["shin.R"]], axis=0).max() > 0.1


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_shortest_takes_are_solved(capture, frames):
    motion, camera = walking(frames)
    assert capture(motion, detected(motion, [camera])).confidence.min() > DOUBTFUL


def test_nobody_gets_a_message(capture):
    with pytest.raises(KinetraceError, match="take: nobody was found"):
        capture(walking(10)[0], {})


def test_a_cut_starts_a_new_shot_and_is_named(tmp_path):
    motion, paths, people = walking(40)[0], [], {}
    for shot, side in enumerate((0.4, 2.9)):
        room = np.random.default_rng(shot).integers(0, 255, (18, 32, 3), np.uint8)
        cv2.imwrite(str(tmp_path / f"{shot}.png"), cv2.resize(room, SIZE, interpolation=cv2.INTER_NEAREST))
        paths += [str(tmp_path / f"{shot}.png")] * 20
        seen = detected(motion, [panning_cameras(motion, side)[20]])
        people |= {frame: seen[frame] for frame in range(20 * shot, 20 * shot + 20)}
    take = Take("take", (Shot("cam", Media(tuple(paths)), SIZE, (), no_marks(40)),), 40, RATE)
    found = capture_automatic(Setup(take, Settings()), KnownPeople(lambda _, n: [people[n]]), lambda *_: None)
    assert found.notes == ("cam: the footage is cut at frame 21. Each shot was solved by itself.",)
    turns = rotations.log(found.poses.turns[:-1, 0].swapaxes(1, 2) @ found.poses.turns[1:, 0])
    assert np.abs(turns).max() < 0.3 and np.abs(np.diff(found.poses.root, axis=0)).max() < 0.1


def test_a_second_actor_below_the_first_keeps_their_size_and_gives_the_floor(tmp_path):
    cv2.imwrite(str(tmp_path / "wall.png"), np.full((*SIZE[::-1], 3), 128, np.uint8))
    below = performed("jump", np.zeros(15))
    above = replace(below, poses=below.poses.carried(np.eye(3), np.array([1.0, 1.2, 0.9])))
    cameras = panning_cameras(below, distance=7.0)[:1]
    seen = [detected(motion, cameras) for motion in (above, below)]
    take = Take("take", (Shot("cam", Media((str(tmp_path / "wall.png"),) * 15), SIZE, (), no_marks(15)),), 15, RATE)
    detector = KnownPeople(lambda _, frame: [people[frame] for people in seen])
    found = capture_automatic(Setup(take, Settings(actors=2)), detector, lambda *_: None)
    actors = (found, *found.others)
    assert sorted(joints(actor)[..., 2].min() for actor in actors) == pytest.approx([0, 0.9], abs=0.25)
    assert [actor.body.height for actor in actors] == pytest.approx([1.75, 1.75], abs=0.1)
