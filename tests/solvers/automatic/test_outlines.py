"""The outline as evidence: it places the limbs that it shows, and cloth moves nothing."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
import synthetic
from detections import problem_of

from kinetrace.model.colour_crops import ColourCrops
from kinetrace.model.human import HUMAN, JOINT_BONES, JOINTS
from kinetrace.model.keypoints import KEYPOINT
from kinetrace.solvers.automatic.edges import BONE
from kinetrace.solvers.automatic.points import MARKED
from kinetrace.solvers.automatic.solver import solve
from kinetrace.vision.silhouettes.colour_bins import colour_crop

MOTION, CAMERAS = synthetic.marching(16), synthetic.ring_of_cameras(3)
FLOORLESS = frozenset({"contacts"})  # this march keeps to no floor
THIGHS = np.isin(BONE, [HUMAN.index["thigh.L"], HUMAN.index["thigh.R"]])
KNEES, ELBOW = [JOINTS.index("knee.L"), JOINTS.index("knee.R")], JOINTS.index("elbow.L")


def filmed(motion, dress=lambda picture, camera, frame: None):
    problem, crops = problem_of(motion, [(camera,) for camera in CAMERAS], depth=False), []
    for view, (camera, track) in enumerate(zip(CAMERAS, problem.tracks, strict=True)):
        room, own = synthetic.room(view), []
        for frame in range(len(motion)):
            picture = synthetic.draw(motion.body, motion.poses[frame], camera, room)[0]
            dress(picture, camera, frame)
            own.append(colour_crop(picture, camera.size, track.pixels[frame], frame / motion.rate))
        crops.append(ColourCrops.of(own))
    return replace(problem, crops=tuple(crops), without=FLOORLESS)


def errors(problem):
    (solution,) = solve([problem], "normal", lambda _: None)
    return 1000 * np.linalg.norm(solution.state.points[:, MARKED] - MOTION.heads()[:, JOINT_BONES], axis=-1), solution


def test_outlines_put_right_a_keypoint_that_errs_alike_in_every_view_and_tell_the_girths():
    flesh = MOTION.body.flesh.copy()
    flesh[..., 3:] *= 1.15
    problem = filmed(replace(MOTION, body=replace(MOTION.body, flesh=flesh)))
    for track in problem.tracks:
        track.pixels[:, KEYPOINT["elbow.L"], 0] += 3
    (found, solution), (alone, _) = errors(problem), errors(replace(problem, crops=()))
    assert found[:, ELBOW].mean() < 0.8 * alone[:, ELBOW].mean()
    thigh = solution.girths.on(solution.state.body).flesh[9, :, 3:5].mean()
    assert thigh == pytest.approx(flesh[9, :, 3:5].mean(), abs=0.006)


def test_a_skirt_that_swings_fails_the_test_and_moves_no_knee():
    def skirt(picture, camera, frame):
        angles, swing = np.linspace(0, 2 * np.pi, 12), np.sin(1.3 * frame)
        ring, waist = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), MOTION.poses.root[frame]
        cloth = np.vstack([waist + 0.16 * ring, waist + (0.22 + 0.04 * swing) * ring + (0.06 * swing, 0.05, -0.45)])
        cv2.fillConvexPoly(picture, cv2.convexHull(camera.project(cloth).round().astype(np.int32)), (130, 70, 40))

    problem = filmed(MOTION, skirt)
    (found, solution), (alone, _) = errors(problem), errors(replace(problem, crops=()))
    assert solution.girths.misses[THIGHS].min() > 0.02 and solution.girths.misses[~THIGHS].min() < 0.01
    assert found[:, KNEES].mean() < alone[:, KNEES].mean() + 3
