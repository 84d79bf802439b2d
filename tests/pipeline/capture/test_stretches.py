"""Long takes. A stand-in for the solver cuts its answer from a known motion, with the faults of a real one."""

import pickle
from dataclasses import replace

import cv2
import numpy as np
import pytest
from seeded_rigs import aimed, rig

from kinetrace.model import rotations
from kinetrace.model.body import Body
from kinetrace.model.hand import FINGERED, motion_on
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Pick, Shot, Take, no_marks
from kinetrace.pipeline.capture import stretches
from kinetrace.pipeline.capture.stretch import cut
from kinetrace.pipeline.capture.stretches import capture_in_stretches, concatenated, spans
from kinetrace.solvers.calibration.world import Change
from kinetrace.solvers.stretches.frames import actors, during, with_actors

RATE, FRAMES = 10.0, 700
LONE = aimed(np.array([0, -6, 1.2]), (0, 0, 1), (320, 240), 300)


def walker(x, height):
    times = np.arange(FRAMES) / RATE
    turns = np.tile(HUMAN.relaxed, (FRAMES, 1, 1, 1))
    turns[:, 0] = rotations.exp(np.outer(0.3 * times, (0, 0, 1)))
    root = np.column_stack([x + 0.2 * np.sin(times), np.cos(0.4 * times), np.full(FRAMES, 0.9)])
    curves = {"parts": {"path": np.full(FRAMES, 0.9)}, "expressions": {"jawOpen": times / 100}}
    return Motion(Body.standard(height), Pose(root, turns), np.full(FRAMES, 0.9), RATE, fit="well", **curves)


TRUTH = [walker(-0.6, 1.6), walker(0.6, 1.9)]


@pytest.fixture(autouse=True)
def _own_cache_and_lengths(monkeypatch, tmp_path):
    monkeypatch.setattr(stretches, "LONGEST", 20.0)
    monkeypatch.setattr(stretches, "OVERLAP", 1.5)
    monkeypatch.setenv("KINETRACE_CACHE", str(tmp_path / "cache"))


def take_of(cameras, frames=FRAMES, paths=("none.mp4",)):
    rows = [(camera,) if camera else () for camera in cameras]
    size = (cameras[0] or LONE).size
    shots = [
        Shot(f"cam{n}", Media(paths), row[0].size if row else size, row, no_marks(frames)) for n, row in enumerate(rows)
    ]
    return Take("long", tuple(shots), frames, RATE)


class Solver:
    """`fault(number of the stretch, its take, the true actors)` gives the actors that it answers with."""

    def __init__(self, fault=lambda number, take, cast: cast[:1]):
        self.fault, self.calls = fault, []

    def __call__(self, take, settings, progress, bodies):
        first = take.start - 1
        number = [frames.start for frames in spans(take_of([LONE]))].index(first)
        self.calls.append((number, take, bodies))
        progress("Solving", 0.5)
        cast = [replace(during(each, range(first, first + take.frame_count)), first=0) for each in TRUTH]
        cast = self.fault(number, take, cast)
        return with_actors(cast[0], cast) if cast else None


def captured(take, solver, settings=Settings(), **options):  # noqa: B008
    shown = []
    motion = capture_in_stretches(take, settings, lambda _, done: shown.append(done), solver, **options)
    assert shown == sorted(shown) and shown[-1] <= 1
    return motion


def miss(motion, truth):
    return np.linalg.norm(motion.heads()[:, : len(HUMAN.bones)] - truth.heads(), axis=-1).max(1)


@pytest.mark.parametrize("frames", [1, 15, 200, 201, 385, 386, 36_000])
def test_stretches_cover_the_take_and_only_neighbours_overlap(frames):
    found = spans(take_of([LONE], frames))
    assert (found[0].start, found[-1].stop) == (0, frames) and max(map(len, found)) <= 200
    assert all(a.stop - b.start == 15 for a, b in zip(found, found[1:], strict=False))
    assert all(a.stop < b.start for a, b in zip(found, found[2:], strict=False))


def test_a_cut_take_shows_the_same_pictures_marks_and_cameras():
    take = take_of([LONE])
    moving = tuple(replace(LONE, translation=np.array([n, 0, 0])) for n in range(FRAMES))
    media, picks = Media(("a",), 3.2, 2.0), (Pick(0, 5, (1, 1)), Pick(1, 423, (2, 2)))
    take.shots[0].marks[210] = 7
    take = replace(take, shots=(replace(take.shots[0], footage=media, mattes=media, cameras=moving, picks=picks),))
    part = cut(replace(take, keytimes=(4, 210)), range(200, 300))
    shot = part.shots[0]
    assert shot.footage.source_frame(10) == shot.mattes.source_frame(10) == media.source_frame(210)
    assert (shot.marks[10] == 7).all() and shot.camera_at(10) is moving[210]
    assert (shot.picks, part.keytimes, part.start + 10) == (picks[1:], (10,), take.start + 210)


def test_stretches_that_differ_are_joined_without_a_jump_and_with_all_that_they_carry():
    def fault(number, take, cast):
        motion = replace(cast[0], poses=cast[0].poses.carried(np.eye(3), np.array([0.04 * (number % 2), 0, 0])))
        motion = replace(motion, notes=(f"cam1 is {number + 2} px off.", "cam2 is dim.", "cam3 is dim."))
        return [
            replace(motion_on(FINGERED, motion), parts=motion.parts | {"hand.L": motion.confidence})
            if number == 2
            else motion
        ]

    pieces, solver = [], Solver(fault)
    motion = captured(take_of(rig(2)), solver, finished=pieces.append)
    assert miss(motion, TRUTH[0]).max() < 0.0401
    assert np.abs(np.diff(motion.poses.root - TRUTH[0].poses.root, axis=0)).max() < 0.004
    assert motion.body.skeleton == motion.poses.skeleton == FINGERED and motion.confidence.min() > 0.89
    assert motion.expressions["jawOpen"] == pytest.approx(TRUTH[0].expressions["jawOpen"])
    assert motion.parts["hand.L"][[100, 430, 650]] == pytest.approx((0, 0.9, 0))
    assert motion.notes == ("cam1 is 2 px off. The like holds later in the take too.", "cam2 is dim.", "cam3 is dim.")
    assert [bodies and bodies[0].height for *_, bodies in solver.calls] == pytest.approx([None, 1.6, 1.6, 1.6])
    so_far = concatenated(pieces)
    assert len(pieces) == 3 and np.array_equal(so_far.poses.turns, motion.poses.turns[: len(so_far)])


def test_a_killed_run_goes_on_to_the_same_result(tmp_path, monkeypatch):
    def killed(number, take, cast):
        if number == 3:
            raise KeyboardInterrupt
        return cast

    take, settings, again = take_of(rig(2)), Settings(actors=2), Solver(lambda number, take, cast: cast)
    with pytest.raises(KeyboardInterrupt):
        captured(take, Solver(killed), settings)
    newest = max((tmp_path / "cache/stretches").glob("*.npz"), key=lambda path: path.stat().st_mtime_ns)
    newest.write_bytes(newest.read_bytes()[:1000])
    resumed = captured(pickle.loads(pickle.dumps(take)), again, pickle.loads(pickle.dumps(settings)))
    assert [number for number, *_ in again.calls] == [2, 3]
    take.shots[0].marks[650, 0] = 5
    captured(take, again, replace(settings, seed=1))
    assert len(again.calls) == 6
    monkeypatch.setenv("KINETRACE_CACHE", str(newest))  # no folder, so nothing can be kept
    for one, other in zip(actors(resumed), actors(captured(take_of(rig(2)), again, settings)), strict=True):
        assert np.array_equal(one.heads(), other.heads()) and np.array_equal(one.confidence, other.confidence)


@pytest.mark.parametrize("count", [1, 2])
def test_a_stretch_that_takes_the_wrong_person_is_told_who_is_who(count):
    def fault(number, take, cast):
        for shot in take.shots:
            for pick in shot.picks:
                head = TRUTH[pick.actor].heads()[pick.source_frame, HUMAN.index["head"]]
                assert pick.pixel == pytest.approx(shot.cameras[0].project(head))
        return (cast[::-1] if number in (1, 2) and not take.shots[0].picks else cast)[:count]

    solver = Solver(fault)
    motion = captured(take_of(rig(2)), solver, Settings(actors=count))
    assert [number for number, *_ in solver.calls] == [0, 1, 1, 2, 2, 3] and motion.notes == ()
    assert [miss(*pair).max() for pair in zip(actors(motion), TRUTH, strict=False)] == pytest.approx(
        [0] * count, abs=1e-9
    )


def test_a_change_of_person_that_cannot_be_put_right_is_flagged():
    motion = captured(take_of(rig(2)), Solver(lambda number, take, cast: [cast[number == 3]]))
    assert motion.notes == ("The actor may be someone else on the two sides of frame 515. Check, and pick them there.",)
    assert motion.confidence[516:527].max() < 0.5


def test_a_pick_late_in_the_take_holds_from_its_start():
    take = take_of(rig(2))
    take = replace(take, shots=(replace(take.shots[0], picks=(Pick(0, 600, (9.0, 9.0)),)), take.shots[1]))
    motion = captured(take, Solver(lambda number, take, cast: [cast[bool(take.shots[0].picks)]]))
    assert miss(motion, TRUTH[1]).max() < 1e-9


def test_actors_may_come_and_go():
    take, present = take_of(rig(2)), {0: 0, 1: 1, 2: 2, 3: 0}
    motion = captured(take, Solver(lambda number, take, cast: cast[: present[number]]), Settings(actors=0))
    for actor, truth, (start, stop) in zip(actors(motion), TRUTH, [(171, 529), (342, 529)], strict=True):
        assert len(actor) == FRAMES and miss(actor, truth)[start:stop].max() < 1e-9
        assert not actor.confidence[:start].any() and not actor.confidence[stop:].any()
        assert np.linalg.norm(np.diff(actor.poses.root, axis=0), axis=1).max() < 0.05
    assert motion.notes[0].startswith("Nobody was found in frames 1 to 186")
    assert captured(take, Solver(lambda *_: [])) is None


def test_the_bodies_come_from_a_stretch_that_is_sure():
    def fault(number, take, cast):
        return cast[:1] if number else [replace(cast[0], body=Body.standard(1.5), confidence=0.3 * cast[0].confidence)]

    assert captured(take_of(rig(2)), Solver(fault)).body.height == pytest.approx(1.6)


@pytest.mark.parametrize("moves_at", [FRAMES, 450])
def test_one_uncalibrated_camera_keeps_one_world(tmp_path, moves_at):
    room = cv2.resize(np.random.default_rng(0).integers(0, 255, (30, 50, 3), np.uint8), (400, 240), interpolation=0)
    for name, picture in (("a.png", room[:, :320]), ("b.png", room[:, 40:360])):
        cv2.imwrite(str(tmp_path / name), picture)
    paths = tuple(str(tmp_path / ("a.png" if frame < moves_at else "b.png")) for frame in range(FRAMES))

    def own_world(number, take, cast):
        if take.calibrated:
            return cast[:1]
        change = Change(rotations.exp(np.array([0, 0, number])), np.array([number, -2 * number, 0]))
        return [replace(change.motion(cast[0]), cameras={"cam0": (change.camera(LONE),) * take.frame_count})]

    solver = Solver(own_world)
    motion = captured(take_of([None], paths=paths), solver)
    assert [take.calibrated for _, take, _ in solver.calls] == [False, True, moves_at > 450, moves_at > 450]
    assert miss(motion, TRUTH[0]).max() < 1e-6
    assert [camera.position for camera in motion.cameras["cam0"]] == [pytest.approx(LONE.position)]
