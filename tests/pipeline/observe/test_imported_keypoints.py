from dataclasses import replace

import numpy as np
import pytest
import synthetic
from footage_files import hold_pictures, write_image, write_video
from keypoint_files import ORDERS, true_pixels, write_openpose

from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import JOINTS
from kinetrace.model.keypoints import HIPS, KEYPOINT, SWAPPED
from kinetrace.model.settings import Settings
from kinetrace.pipeline.jobs import job_files
from kinetrace.pipeline.observe.actors import observe_actors
from kinetrace.pipeline.observe.imported_keypoints import ImportedDetector, has_keypoints
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.core.setup import Setup

ACTOR = true_pixels(40)
# Smaller, and walks right across behind the actor.
BYSTANDER = 0.6 * ACTOR[::-1] + np.outer(np.linspace(-50, 170, 40), (1, 0))[:, None] + (0, 30)


def take_with(folder, frames, count=None, **options):
    write_video(folder / "cam1.mp4", count or len(frames), size=synthetic.SIZE)
    write_openpose(folder / "keypoints" / "cam1_json", frames, **options)
    return read_take(folder)


def crowd(actor_away=()):
    rng = np.random.default_rng(0)
    pairs = [[ACTOR[n], BYSTANDER[n]][n in actor_away :] for n in range(40)]
    return [[people[i] + rng.normal(0, 1, (1, 2)) for i in rng.permutation(len(people))] for people in pairs]


def followed(take):
    ((track,),) = observe_actors(Setup(take, Settings()), ImportedDetector(take), lambda *_: None).actors
    return {round(time * take.rate): track.person(index) for index, time in enumerate(track.times)}


def miss(track, truth):
    return max(np.abs(person.pixels[HIPS] - truth[frame, HIPS]).max() for frame, person in track.items())


def test_the_most_prominent_is_followed_and_nobody_stands_in_while_they_are_away(tmp_path):
    track = followed(take_with(tmp_path, crowd(actor_away=range(8, 28))))
    assert list(track) == [*range(8), *range(28, 40)] and miss(track, ACTOR) < 5


def test_one_mark_picks_another_person(tmp_path):
    take = take_with(tmp_path, crowd())
    take.shots[0].marks[35, JOINTS.index("knee.L")] = BYSTANDER[35, KEYPOINT["knee.L"]] + 3
    track = followed(take)
    assert len(track) == 40 and miss(track, BYSTANDER) < 5


def test_the_detector_finds_who_is_expected_also_in_the_worker(tmp_path):
    write_video(tmp_path / "cam2.mp4", 40)
    job_files.save(tmp_path / "job", take_with(tmp_path, crowd()))
    take = job_files.load(tmp_path / "job")
    detector = ImportedDetector(take)
    assert has_keypoints(take) and not has_keypoints(replace(take, shots=take.shots[1:]))
    (first, second), nobody = detector.everyone(3, [0, 1])
    assert miss({3: first}, ACTOR) < 5 and miss({3: second}, BYSTANDER) < 5 and nobody == []
    near = detector.near(3, {0: BYSTANDER[3, SWAPPED] + 4, 1: ACTOR[3]})
    assert list(near) == [0] and miss({3: near[0]}, BYSTANDER) < 5
    assert detector.near(3, {0: ACTOR[3] + (120, 0)}) == detector.near(3, {0: ACTOR[3] * np.nan}) == {}
    detector.close()


def shown(take):
    """Which of ACTOR's frames each frame of the take gets."""
    people = (ImportedDetector(take).everyone(frame, [0])[0][0] for frame in range(take.frame_count))
    return [int(np.abs(ACTOR[:, HIPS] - p.pixels[HIPS]).sum((1, 2)).argmin()) for p in people]


def test_a_detector_counts_pictures_where_the_take_counts_time(tmp_path):
    take_with(tmp_path, ACTOR[:6, None])
    hold_pictures(tmp_path / "cam1.mp4", [1, 1, 3, 1, 1, 1])
    assert shown(read_take(tmp_path)) == [0, 1, 2, 2, 2, 3, 4, 5]


def test_a_trimmed_strip_and_files_that_count_from_one(tmp_path):
    take = take_with(tmp_path, ACTOR[:6, None], first=1)
    shot = replace(take.shots[0], footage=replace(take.shots[0].footage, first=2), marks=take.shots[0].marks[:4])
    assert shown(replace(take, shots=(shot,), frame_count=4)) == [2, 3, 4, 5]


def test_files_named_after_images(tmp_path):
    for number in range(101, 105):
        write_image(tmp_path / "cam1" / f"{number}.png", size=synthetic.SIZE)
    write_openpose(tmp_path / "keypoints", ACTOR[:4, None], name="{}_keypoints.json", first=101)
    assert shown(read_take(tmp_path)) == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (ACTOR[:, None], "go on to frame 39, but cam1 has only 6"),
        (ACTOR[:6, None] / synthetic.SIZE, "does not fit the 320x288 picture"),
        (ACTOR[:6, None] * 3, "does not fit the 320x288 picture"),
        ([[]] * 6, "found nobody"),
    ],
)
def test_keypoints_of_other_footage_are_refused(tmp_path, frames, message):
    with pytest.raises(KinetraceError, match=f"cam1_json: .*{message}"):
        ImportedDetector(take_with(tmp_path, frames, count=6, order=ORDERS["COCO-17"]))
