from itertools import product

import numpy as np
import pytest

from kinetrace.model.camera import Camera
from kinetrace.model.settings import SOLVERS, Settings
from kinetrace.model.take import Media, Shot, Take, no_marks
from kinetrace.pipeline.take.readiness import Readiness, ShotFacts, frame_to_fit
from kinetrace.solvers.core.setup import Setup

CAMERA = Camera((64, 48), (50, 50), (32, 24), np.eye(3), np.zeros(3))


def marked_take(counts, calibrated=True):
    """counts[camera][frame] joints are marked."""
    shots = []
    for number, by_frame in enumerate(counts):
        marks = no_marks(len(by_frame))
        for frame, count in enumerate(by_frame):
            marks[frame, :count] = 1
        shots.append(Shot(f"cam{number}", Media(("",)), CAMERA.size, (CAMERA,) * calibrated, marks))
    return Take("take", tuple(shots), len(counts[0]), 30)


def shots(counts, calibrated=True):
    return tuple(ShotFacts(f"cam{number}", calibrated, count, False) for number, count in enumerate(counts))


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_panel_asks_for_the_marks_that_the_solver_needs(calibrated):
    for counts in [*product(range(8)), *product(range(8), repeat=2)]:
        setup = Setup(marked_take([[count] for count in counts], calibrated), Settings())
        assert bool(Readiness(shots=shots(counts, calibrated)).fit_problem) == (len(setup.anchors) == 0), counts


def test_the_next_step_follows_the_workflow():
    assert Readiness("No footage.").next_step == "No footage."
    assert Readiness(shots=shots([9, 2], calibrated=False), solver="twist").next_step.endswith("in cam1.")
    assert "Fit Actor" in Readiness(shots=shots([9])).next_step
    assert "press Capture" in Readiness(shots=shots([9]), fitted=True).next_step
    assert "Play" in Readiness(shots=shots([9]), fitted=True, captured=True).next_step


def test_marks_are_asked_for_only_when_nothing_else_finds_the_actor():
    bare, imported = shots([0, 0]), (ShotFacts("cam", True, 0, False, keypoints=True),)
    for solver in SOLVERS:
        assert Readiness(shots=bare, solver=solver, detector=True).next_step == "Press Capture."
        assert Readiness(shots=imported, solver=solver).capture_problem == ""
        assert bool(Readiness(shots=bare, solver=solver).capture_problem) == (solver != "hull")
    assert Readiness(shots=bare, detector_problem="No weights.").next_step == "No weights."
    assert Readiness(shots=shots([9]), detector_problem="No weights.").capture_problem == ""


def test_the_users_frame_is_fitted_only_if_it_is_well_marked():
    take = marked_take([[16, 0, 2, 12], [16, 0, 0, 12]])
    assert [frame_to_fit(take, frame) for frame in range(-1, 5)] == [None, 0, None, None, 3, None]
