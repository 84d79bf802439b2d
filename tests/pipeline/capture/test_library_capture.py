from dataclasses import replace

import numpy as np
import pytest
from panning_shots import RATE, SIZE, filmed, performed, starter
from synthetic import write_video

from kinetrace.model.errors import KinetraceError
from kinetrace.model.motion import DOUBTFUL
from kinetrace.model.settings import Settings
from kinetrace.model.take import Media, Shot, Take
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.observe.mark_tracking import track_marks

FRAMES = 30


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    """A run before a plain background."""
    path = tmp_path_factory.mktemp("library") / "cam1.mp4"
    write_video(path, [np.full((*SIZE[::-1], 3), 90, np.uint8)] * FRAMES)
    marks = filmed(performed("run", np.arange(FRAMES) / RATE, restyled=True)).points
    return Take("sprint", (Shot("cam1", Media((str(path),)), SIZE, (), marks),), FRAMES, RATE)


def run(take, **settings):
    return capture(take, Settings(solver="library", detector=False, **settings), lambda *_: None)


def marked(take, marks):
    return replace(take, shots=(replace(take.shots[0], marks=marks),))


def test_with_no_library_a_starter_clip_is_named_and_the_cameras_line_up(take):
    motion = run(take)
    assert "starter clip 'run'" in motion.fit and "footsteps alone" in motion.notes[0]
    heads = [camera.project(frame[4]) for camera, frame in zip(motion.cameras["cam1"], motion.heads(), strict=True)]
    assert np.linalg.norm(heads - take.shots[0].marks[:, 0], axis=1).mean() < 3


def test_an_unlike_library_is_refused_unless_its_clip_is_chosen(take):
    jump = starter("jump")
    unlike = replace(take, references=(replace(jump, name="standing", poses=jump.poses[:20]),))
    with pytest.raises(KinetraceError, match="sprint: no clip of the library resembles the shot.*'standing'"):
        run(unlike)
    forced = run(unlike, reference="standing")
    assert "does not resemble" in " ".join(forced.notes) and forced.confidence.min() < DOUBTFUL


def test_an_unknown_clip_lists_the_known_ones(take):
    with pytest.raises(KinetraceError, match="unknown clip 'jog'. Use one of: walk, run, jump, kick"):
        run(take, reference="jog")


@pytest.mark.parametrize(
    ("keytimes", "message"), [((9, 4), "out of order: frame 5 is given after frame 10"), ((4, 30), "31 is outside")]
)
def test_bad_keytimes(take, keytimes, message):
    with pytest.raises(KinetraceError, match=message):
        run(replace(take, keytimes=keytimes))


@pytest.mark.parametrize("missing", [np.s_[1:], np.s_[:, 5:], np.s_[:]])
def test_too_few_marks(take, missing):
    marks = take.shots[0].marks.copy()
    marks[missing] = np.nan
    with pytest.raises(KinetraceError, match="too few marks.*Track Marks"):
        run(marked(take, marks))


def test_marks_all_on_one_spot_tell_no_pose(take):
    heap = marked(take, np.full_like(take.shots[0].marks, 100))
    with pytest.raises(KinetraceError, match="too few marks"):
        run(heap)
    with pytest.raises(KinetraceError, match="too few marks to track"):
        track_marks(heap, Settings(), lambda *_: None)
