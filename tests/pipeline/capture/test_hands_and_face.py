import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from footage_files import write_video
from gestures import BODY, camera_at, degrees_between, gesturing, hand_points
from keypoint_files import ORDERS, in_order, true_pixels

from kinetrace.model.errors import KinetraceError
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGER_BONES, FINGERED, motion_on
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import place
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.capture import hands_and_face_choice
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.capture.hands_and_face import with_hands_and_face, with_measured_turns
from kinetrace.solvers.core.setup import Setup

FRAMES = 3
TRUTH, MITTENS = gesturing(FRAMES)
MOTION = motion_on(HUMAN, Motion(BODY, MITTENS, np.ones(FRAMES), 30))
CLOSE, FAR = camera_at(0), camera_at(0, distance=3.2)


@pytest.fixture(scope="module")
def empty_room(tmp_path_factory):
    path = tmp_path_factory.mktemp("room") / "cam1.mp4"
    write_video(path, FRAMES, size=CLOSE.size)
    return str(path)


def take_of(path, camera, keypoints=None):
    shot = Shot("cam1", Media((path,)), CLOSE.size, (camera,) if camera else (), no_marks(FRAMES), keypoints=keypoints)
    return Take("take", (shot,), FRAMES, 30)


def finish(take, motion=MOTION, **settings):
    return with_hands_and_face(Setup(take, Settings(**settings)), motion, lambda *_: None)


@pytest.mark.parametrize(("camera", "choice"), [(FAR, "auto"), (CLOSE, "off")])
def test_what_is_small_or_not_wanted_opens_no_file_and_adds_nothing(camera, choice, monkeypatch, tmp_path):
    monkeypatch.setattr(hands_and_face_choice, "WEIGHTS", tmp_path)
    found = finish(take_of("no such file.mp4", camera), hands=choice, face=choice)
    assert found.poses is MOTION.poses
    assert (found.body.skeleton, found.expressions, found.parts, found.notes) == (HUMAN, {}, {}, ())


@pytest.mark.parametrize("content", [None, b"damaged"])
def test_missing_weights_give_one_message_and_leave_the_body(content, monkeypatch, tmp_path):
    monkeypatch.setattr(hands_and_face_choice, "WEIGHTS", tmp_path)
    for name in (*hands_and_face_choice.HAND_WEIGHTS, *hands_and_face_choice.FACE_WEIGHTS) if content else ():
        (tmp_path / name).write_bytes(content)
    found = finish(take_of("no such file.mp4", CLOSE), replace(MOTION, others=(MOTION,)))
    assert found.poses is MOTION.poses
    assert len(found.notes) == 1
    assert "hand_landmark_full.tflite" in found.notes[0]
    assert "face_landmark.tflite" in found.notes[0]


def test_what_is_asked_for_and_not_found_is_at_rest_and_flagged_for_every_actor(empty_room, weights):
    solved = replace(MOTION, cameras={"cam1": (FAR,) * FRAMES}, others=(MOTION,))
    found = finish(take_of(empty_room, None), solved, hands="on", face="on")
    for actor in (found, *found.others):
        assert np.allclose(actor.poses.turns, MITTENS.turns)
        assert tuple(actor.expressions) == EXPRESSIONS
        assert {name: sure.max() for name, sure in actor.parts.items()} == {"face": 0, "hand.L": 0, "hand.R": 0}
        assert actor.confidence.min() == 1
    assert "Actor 2: The hands were not found" in found.notes[-1]


def test_weights_beside_the_users_own_model_are_used(empty_room, weights, monkeypatch, tmp_path):
    monkeypatch.setattr(hands_and_face_choice, "WEIGHTS", tmp_path / "none")
    for name in hands_and_face_choice.FACE_WEIGHTS:
        shutil.copy(weights.parent / name, tmp_path)
    found = finish(take_of(empty_room, CLOSE), hands="off", model=str(tmp_path / weights.name))
    assert [note.split(".")[0] for note in found.notes] == ["The face was not found"]
    assert not found.expressions


def test_imported_hand_points_need_no_network(empty_room, tmp_path):
    def listed(points):
        return np.column_stack([CLOSE.project(points), np.full(len(points), 0.9)]).ravel().tolist()

    for frame in range(FRAMES):
        person = {"pose_keypoints_2d": in_order(true_pixels(1, FAR)[0], ORDERS["BODY_25"]).ravel().tolist()}
        person |= {
            f"hand_{name}_keypoints_2d": listed(hand_points(TRUTH, name[0].upper())[frame])
            for name in ("left", "right")
        }
        (tmp_path / f"cam1_{frame:012}_keypoints.json").write_text(json.dumps({"people": [person]}))
    found = finish(take_of(empty_room, CLOSE, str(tmp_path)), detector=False)
    assert found.body.skeleton == FINGERED
    for side in "LR":
        assert degrees_between(found.poses.turns, TRUTH.turns)[:, FINGER_BONES[side][3:]].mean() < 20
        assert found.parts[f"hand.{side}"].min() > 0.5


def test_a_neutral_frame_outside_the_take_is_refused_before_any_work():
    with pytest.raises(KinetraceError, match=r"neutral frame 9 .* from 1 to 3"):
        capture(take_of("no such file.mp4", CLOSE), Settings(neutral_frame=9), lambda *_: None)


def test_solving_the_body_again_keeps_the_turn_of_a_palm_that_was_seen():
    captured = motion_on(
        HUMAN, Motion(BODY, TRUTH, np.ones(FRAMES), 30, parts={"hand.L": np.ones(FRAMES), "hand.R": np.zeros(FRAMES)})
    )
    solved = MOTION.poses.moved(np.full((FRAMES, HUMAN.freedoms), 0.1))
    kept = place(MOTION.body, with_measured_turns(solved, captured.poses, captured, slice(0, FRAMES))).frames
    expected, left = place(MOTION.body, solved).frames, HUMAN.index["hand.L"]
    expected[:, left] = place(BODY, TRUTH).frames[:, left]
    assert np.allclose(kept, expected)
