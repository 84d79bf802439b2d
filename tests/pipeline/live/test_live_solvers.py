"""The live pipeline on scripted pictures, whose times do not depend on the machine."""

from contextlib import closing
from dataclasses import replace
from time import sleep
from types import SimpleNamespace

import numpy as np
import pytest
import seeded_rigs
import synthetic
from gestures import BODY, camera_at, degrees_between, face_mesh, gesturing, hand_points, seen_by
from hull_scenes import posed, through
from live_streams import wait_for

from kinetrace.model.body import Body
from kinetrace.model.calibration import Calibration
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGER_BONES, FINGERED, body_on, pose_on
from kinetrace.model.human import HUMAN
from kinetrace.model.live import LivePose
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.pose import Pose, place
from kinetrace.model.settings import Settings
from kinetrace.model.tracks import Track
from kinetrace.pipeline.calibrate.calibration_files import load
from kinetrace.pipeline.live.backlog import Backlog
from kinetrace.pipeline.live.details import Details
from kinetrace.pipeline.live.easing import Easing
from kinetrace.pipeline.live.following import Follower
from kinetrace.pipeline.live.hull import HullCapture
from kinetrace.pipeline.live.motion_log import MotionLog
from kinetrace.pipeline.live.options import Options
from kinetrace.pipeline.live.pacing import Pacing
from kinetrace.pipeline.live.self_calibration import SelfCalibration
from kinetrace.pipeline.live.sources import FrameSet
from kinetrace.pipeline.live.watching import Watched
from kinetrace.pipeline.observe.detection import people_networks
from kinetrace.solvers.automatic.cameras import Cameras
from kinetrace.solvers.automatic.online import OnlineSolver
from kinetrace.solvers.automatic.online_face import OnlineFace
from kinetrace.solvers.automatic.online_hands import OnlineHand
from kinetrace.solvers.automatic.world import World
from kinetrace.vision.video.live_frame import Frame
from kinetrace.vision.video.reader import FrameReader


def test_the_hull_learns_the_empty_room_and_starts_from_a_t_pose():
    cameras, truth = synthetic.ring_of_cameras(4), through([posed(), posed(upper_arm=(0, 0.6, 0))], 6)
    rooms = [synthetic.room(seed) for seed in range(4)]
    drawn = [
        [synthetic.draw(truth.body, truth.poses[n], *each)[0] for each in zip(cameras, rooms, strict=True)]
        for n in range(6)
    ]
    script = [rooms] * 8 + drawn + [rooms]
    sets = (FrameSet(n / 15, [Frame(n / 15, picture) for picture in own]) for n, own in enumerate(script))
    calibration = Calibration({f"cam{n}": camera for n, camera in enumerate(cameras, 1)})
    sources = SimpleNamespace(all=[SimpleNamespace(is_file=False)] * 4, sizes=[synthetic.SIZE] * 4)
    sources.calibration = lambda: calibration
    with closing(HullCapture(sources, Options(tuple("0123"), Settings("hull", detector=False)))) as capture:
        prompts, found = zip(*((capture.prompt, capture.step(pictures)) for pictures in sets), strict=True)
    assert "empty" in prompts[0] and "T-pose" in prompts[7] and not prompts[-1]
    assert not any(found[:8]) and found[-1] is None and found[-2].confidence > DOUBTFUL
    heads = place(found[-2].body, found[-2].pose).heads
    assert np.linalg.norm(heads - truth.heads()[-1], axis=-1).mean() < 0.045


def test_a_tracker_is_led_back_to_the_present_after_a_slow_step():
    coming = [FrameSet(n / 30, []) for n in range(1, 46)]
    with closing(Backlog(SimpleNamespace(next_set=lambda: coming.pop(0) if coming else sleep(0.01)))) as backlog:
        wait_for(lambda: not coming)
    times = [pictures.time for pictures in iter(lambda: backlog.next_set(bridged=True), None)]
    assert times[-1] == 1.5 and len(times) < 16 and np.diff([0, *times]).max() < 0.201


def test_cameras_calibrate_themselves_once_the_actor_has_moved_about():
    cameras = seeded_rigs.rig(3)
    tracks = seeded_rigs.filmed(cameras, seeded_rigs.performance(), seconds=6.4)
    calibrating, blank = SelfCalibration([track.name for track in tracks], None), np.zeros((90, 160, 3), np.uint8)
    found = []
    for n, time in enumerate(tracks[0].times):
        watched = Watched(FrameSet(time, [Frame(time, blank)] * 3), [track[n : n + 1] for track in tracks])
        found.append(calibrating.add(watched))
    wait_for(lambda: any(found) or found.append(calibrating.add(watched)) or "failed" in calibrating.prompt)
    assert not any(found[:80]) and any(found), calibrating.prompt
    ours, true = seeded_rigs.gaps(list(next(filter(None, found)).cameras.values())), seeded_rigs.gaps(cameras)
    assert ours / ours.mean() == pytest.approx(true / true.mean(), abs=0.08)


@pytest.mark.parametrize("side", "LR")
def test_a_hand_is_followed_frame_by_frame(side):
    (truth, mittens), hand = gesturing(10), OnlineHand(side)
    seen = seen_by([camera_at(0.2)], hand_points(truth, side))
    for frame in range(10):
        turns, confidence = hand.step(BODY, mittens[frame], seen[frame : frame + 1])
    errors = degrees_between(turns, truth.turns[-1, [FINGERED.index[f"hand.{side}"], *FINGER_BONES[side]]])
    assert errors[0] < 15 and errors.mean() < 15 and confidence > DOUBTFUL
    assert hand.step(BODY, mittens[0], replace(seen[:1], confidence=0 * seen.confidence[:1])) is None


def test_a_face_is_neutral_at_first_and_then_shows_what_changes():
    head, face = np.array([0, 0, 1.5]), OnlineFace()
    meshes = np.array([face_mesh()] * 8 + [face_mesh(jaw=0.8, blink_left=1)]) + head
    seen = seen_by([camera_at(0, 0.8)], meshes, noise=0.1)
    found = [face.step(n / 4, seen[n : n + 1], head) for n in range(9)]
    assert max(found[7][1].values()) < 0.15 and degrees_between(found[8][0], np.eye(3)) < 8
    assert found[8][1]["jawOpen"] > 0.6 and found[8][1]["eyeBlinkLeft"] > 0.8 > 0.2 > found[8][1]["eyeBlinkRight"]


def jumping(time, confidence=0.9):
    body = Body.standard()
    return LivePose(time, body, Pose.rest(body).carried(np.eye(3), np.array([1 + time, 2, 0.5])), confidence)


def test_with_nobody_in_view_the_character_stands_calmly_and_glides_back():
    easing = Easing(Body.standard())
    shown = [easing.seen(jumping(n / 30)) for n in range(15)]
    assert shown[-1].confidence == 0.9 and easing.unseen(0.5, looked=True) is None
    shown += [easing.unseen(0.8 + n / 30, looked=True) for n in range(30)]
    calm = shown[-1]
    assert calm.confidence == 0 and np.allclose(calm.pose.turns, HUMAN.relaxed)
    assert calm.pose.root == pytest.approx([1 + 14 / 30, 2, calm.body.rest_heads[0, 2]], abs=0.03)
    shown += [easing.seen(replace(jumping(1), time=2 + n / 30)) for n in range(12)]
    assert np.linalg.norm(np.diff([live.pose.root for live in shown[14:]], axis=0), axis=1).max() < 0.15
    assert shown[-1].pose.root[0] == 2


def test_poses_that_come_unevenly_are_shown_equally_late():
    pacing, delays = Pacing(), [0.06, 0.08, 0.04, 0.085, 0.05]
    lags = [n / 30 + delay - (pacing(jumping(n / 30), delay).pose.root[0] - 1) for n, delay in enumerate(delays)]
    assert np.ptp(lags) < 0.003


def test_uneven_poses_become_even_frames_with_gaps_flagged_and_late_fingers_kept():
    log = MotionLog(began=0.0, rate=10)
    for time in (0.0, 0.13, 0.21, 0.33):
        log.add(jumping(time))
    for live in map(jumping, (1.0, 1.1)):
        face = dict.fromkeys(EXPRESSIONS, 0.5)
        log.add(replace(live, body=body_on(FINGERED, live.body), pose=pose_on(FINGERED, live.pose), expressions=face))
    motion = log.motion(12, "", ())
    assert motion.poses.root[:, 0] == pytest.approx(1 + np.arange(12) / 10) and motion.body.skeleton == FINGERED
    assert (motion.confidence[:4] > DOUBTFUL).all() and not motion.confidence[4:10].any()
    assert motion.expressions["jawOpen"][[0, -1]].tolist() == [0, 0.5]
    assert MotionLog(0.0, 10).motion(5, "", ()) is None


def test_hands_and_face_come_on_by_themselves_in_a_close_shot(shared, weights):
    with FrameReader((str(shared / "takes" / "talk" / "cam1.mp4"),)) as reader:
        picture = reader.read(45)
    person = Follower(people_networks(weights))(0, picture)
    camera = load(shared / "takes" / "talk" / "calibration.toml").cameras["cam1"]
    solver = OnlineSolver(World(Cameras.of([(camera,)], 1), (camera.size,), True), None)
    live = [solver.step(time, [Track.of("cam1", camera.size, {time: person})]) for time in (0, 0.1, 0.25)][-1]
    shown = []

    def is_complete():
        now = replace(live, time=len(shown) / 1000)
        shown.append(details(now, FrameSet(0, [Frame(0, picture)]), lambda: (camera,)))
        return all(shown[-1].parts.get(part, 0) > DOUBTFUL for part in ("hand.L", "hand.R", "face"))

    with closing(Details(Settings())) as details:
        wait_for(is_complete)
    assert shown[-1].pose.skeleton == FINGERED and set(shown[-1].expressions) == set(EXPRESSIONS)
    assert np.array_equal(shown[-1].pose.turns[:4], live.pose.turns[:4])
