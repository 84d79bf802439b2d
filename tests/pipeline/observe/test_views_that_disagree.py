"""Calibrated views that do not belong together, and several people in them. The keypoints are known, with noise."""

from dataclasses import replace

import numpy as np
import pytest
import synthetic
from detections import KnownPeople

from kinetrace.model.keypoints import HIPS, KEYPOINT, KEYPOINTS, SWAPPED, Person, keypoints
from kinetrace.model.pose import place
from kinetrace.model.settings import ALL_ACTORS, Settings
from kinetrace.model.take import Media, Pick, Shot, Take, no_marks
from kinetrace.pipeline.observe.actors import observe_actors
from kinetrace.pipeline.observe.initialisation import NobodyError
from kinetrace.solvers.core.setup import Setup

CAMERAS = synthetic.ring_of_cameras(4, distance=6)[:3]


def performance(frames, seed=0, speed=1.0, path=lambda seconds: (np.sin(seconds), 0.6 * np.cos(1.7 * seconds))):
    """Keypoints (frames, keypoints, 3) of somebody who marches along a path."""
    motion = synthetic.marching(frames, seed, speed)
    points = keypoints(motion.body, place(motion.body, motion.poses))
    points[..., :2] += (np.array([path(n / 30) for n in range(frames)]) - motion.poses.root[:, :2])[:, None]
    return points


ACTOR = performance(100)


def observed(seen, frames=40, cameras=CAMERAS, picks=(), imported=False, **settings):
    """`seen(view, frame)` gives each person's pixels."""

    def people(view, frame):
        noise = np.random.default_rng([view, frame]).normal(0, 1, (len(KEYPOINTS), 2))
        return [Person(pixels + noise, np.ones(len(KEYPOINTS))) for pixels in seen(view, frame)]

    files = "keypoints" if imported else None
    shots = [
        Shot(f"cam{n + 1}", Media(()), c.size, (c,), no_marks(frames), keypoints=files) for n, c in enumerate(cameras)
    ]
    shots[0] = replace(shots[0], picks=picks)
    setup = Setup(Take("take", tuple(shots), frames, 30.0), Settings(**settings))
    return observe_actors(setup, KnownPeople(people), lambda *_: None)


def miss(found, points, actor=0):
    """The worst mean distance in pixels, in any view and look, between an actor's keypoints and the truth."""
    misses = []
    for shot, track in zip(found.setup.take.shots, found.actors[actor], strict=True):
        truth = shot.cameras[0].project(points[np.round(track.times * 30).astype(int)])
        misses += np.linalg.norm(track.pixels - truth, axis=-1).mean(1).tolist()
    return max(misses)


def test_views_that_agree_are_left_alone():
    found = observed(lambda view, n: [CAMERAS[view].project(ACTOR[n])], imported=True)
    assert found.agreed and not found.notes and miss(found, ACTOR) < 2
    assert [len(track.times) for track in found.actors[0]] == [40] * 3


@pytest.mark.parametrize(("starts", "frames"), [((0, 4), 24), ((4, 0), 24), ((0, 0, 3), 40), ((20, 0, 20), 70)])
def test_clips_out_of_step_begin_at_the_first_moment_that_all_show(starts, frames):
    found = observed(lambda v, n: [CAMERAS[v].project(ACTOR[n + starts[v]])], frames, CAMERAS[: len(starts)])
    assert [shot.footage.first for shot in found.setup.take.shots] == [max(starts) - start for start in starts]
    assert miss(found, ACTOR[max(starts) :]) < 2 and found.agreed
    assert f"moved {max(starts)} frames earlier" in found.notes[0]


def test_an_actor_who_stands_still_is_no_reason_to_move_a_clip():
    assert not observed(lambda view, _: [CAMERAS[view].project(ACTOR[0])]).notes


def test_clocks_that_drift_apart_are_in_step_to_the_end():
    long = performance(370)

    def seen(view, frame):
        whole, part = divmod(frame * (1.01 if view == 1 else 1), 1)
        return [CAMERAS[view].project((1 - part) * long[int(whole)] + part * long[int(whole) + 1])]

    found = observed(seen, 360, CAMERAS[:2])
    first, second = (shot.footage for shot in found.setup.take.shots)
    for frame in (0, 350):
        assert (second.first + frame * second.step) * 1.01 == pytest.approx(first.first + frame * first.step, abs=0.5)
    assert "its clock runs slow by 3." in found.notes[0]


@pytest.mark.parametrize("order", [(0, 2, 1), (1, 2, 0)])
def test_exchanged_names_get_their_own_cameras(order):
    found = observed(lambda view, n: [CAMERAS[order[view]].project(ACTOR[n])])
    assert [shot.cameras[0] for shot in found.setup.take.shots] == [CAMERAS[view] for view in order]
    assert miss(found, ACTOR) < 2 and "each other's names" in found.notes[0]


@pytest.mark.parametrize(("signs", "said"), [((-1, 1), "mirrored"), ((-1, -1), "upside down"), ((1, -1), "flipped")])
def test_a_flipped_picture_is_turned_back(signs, said):
    def seen(view, frame):
        pixels, middle = CAMERAS[view].project(ACTOR[frame]), np.array(CAMERAS[view].centre)
        return [((pixels - middle) * signs + middle)[SWAPPED if np.prod(signs) < 0 else ...] if view == 1 else pixels]

    found = observed(seen)
    footage = found.setup.take.shots[1].footage
    assert (footage.mirrored, footage.turn) == (np.prod(signs) < 0, 2 * (signs[1] < 0))
    assert miss(found, ACTOR) < 2 and found.notes[0].startswith(f"cam2: its picture is {said}")


@pytest.mark.parametrize("wrong", [(1,), (0, 1), (0, 1, 2)])
def test_imported_keypoints_with_left_and_right_exchanged_are_put_right(wrong):
    found = observed(lambda v, n: [CAMERAS[v].project(ACTOR[n, SWAPPED] if v in wrong else ACTOR[n])], imported=True)
    assert miss(found, ACTOR) < 2 and [note[:4] for note in found.notes] == [f"cam{view + 1}" for view in wrong]


OTHER = performance(40, seed=1, speed=0.4, path=lambda seconds: (-1, 0.5 * seconds - 1))


def test_a_view_of_another_performance_is_left_out():
    found = observed(lambda view, n: [CAMERAS[view].project((OTHER if view == 2 else ACTOR)[n])])
    assert found.agreed and not len(found.actors[0][2].times) and miss(found, ACTOR) < 2
    assert found.notes[0].startswith("cam3 disagrees")


def test_two_views_of_different_performances_are_never_trusted():
    try:
        assert not observed(lambda v, n: [CAMERAS[v].project((ACTOR, OTHER)[v][n])], cameras=CAMERAS[:2]).agreed
    except NobodyError as error:
        assert "no two cameras show the same person" in str(error)


# They circle each other at arm's length, and so cross in every view. The second is a little smaller.
COUPLE = [
    performance(90, 0, speed, lambda s, turn=turn: (0.3 * np.cos(2 * s + turn), 0.3 * np.sin(2 * s + turn))) * size
    for speed, turn, size in ((1.0, 0, 1.0), (0.8, np.pi, 0.93))
]


def couple(view, frame, away=()):
    people = [CAMERAS[view].project(points[frame]) for points in COUPLE[: 1 if frame in away else 2]]
    return people[:: 1 if (view + frame) % 2 else -1]


def nearest(found, actor):
    """Which of the couple each of an actor's looks is, where the two are clearly apart."""
    who = set()
    for camera, track in zip(CAMERAS, found.actors[actor], strict=True):
        frames = np.round(track.times * 30).astype(int)
        misses = np.array([np.abs(camera.project(each[frames]) - track.pixels).mean((1, 2)) for each in COUPLE])
        who |= set(misses.argmin(0)[misses.max(0) > 12].tolist())
    return who


@pytest.mark.parametrize("actors", [1, 2, ALL_ACTORS])
def test_a_couple_who_turn_about_each_other_are_never_blended(actors):
    found = observed(couple, 90, actors=actors)
    assert [nearest(found, actor) for actor in range(len(found.actors))] == [{0}, {1}][: actors or 2]
    assert not found.notes and not any(found.doubtful_identity)


def test_somebody_who_leaves_and_comes_back_is_the_same_actor():
    found = observed(lambda view, frame: couple(view, frame, away=range(25, 60)), 90, actors=3)
    assert nearest(found, 1) == {1} and found.actors[1][0].times[[0, -1]] == pytest.approx([0, 89 / 30])
    assert found.notes == ("3 actors were asked for, but only 2 were found.",)


def test_picks_give_the_order_and_one_on_nobody_is_reported():
    head = tuple(CAMERAS[0].project(COUPLE[1][0, KEYPOINT["nose"]]))
    found = observed(couple, 30, picks=(Pick(0, 0, head),), actors=2)
    assert [nearest(found, actor) for actor in range(2)] == [{1}, {0}]
    assert "Nobody was found where the actor was picked" in observed(couple, 9, picks=(Pick(0, 0, (3, 3)),)).notes[0]


def test_like_people_who_pass_through_one_place_in_one_view_are_doubted():
    people = [performance(60, path=lambda seconds, way=way: (way * (seconds - 1), 0)) for way in (1, -1)]
    found = observed(lambda _, n: [CAMERAS[0].project(each[n]) for each in people], 60, CAMERAS[:1], actors=2)
    assert all(30 in frames and len(frames) < 20 for frames in found.doubtful_identity)
    assert np.ptp(found.actors[0][0].pixels[:, HIPS, 0]) > 50
