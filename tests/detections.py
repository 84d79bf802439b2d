"""What a pose detector would say of a known motion, with seeded noise."""

import numpy as np

from kinetrace.model.keypoints import HIPS, KEYPOINTS, Person
from kinetrace.model.pose import place
from kinetrace.model.settings import Settings
from kinetrace.model.take import no_marks
from kinetrace.solvers.automatic.single.keypoints import keypoints
from kinetrace.solvers.automatic.single.scenery import Verticals
from kinetrace.solvers.automatic.single.solver import Problem
from kinetrace.solvers.automatic.single.track import KeypointTrack
from kinetrace.solvers.core.shot_points import ShotPoints


def detected(motion, cameras, depth=True):
    """People by frame. Points outside the picture have no confidence."""
    random, people = np.random.default_rng(0), {}
    for frame, points in enumerate(keypoints(motion.body, place(motion.body, motion.poses))):
        camera = cameras[min(frame, len(cameras) - 1)]
        pixels = camera.project(points) + random.normal(0, 1.0, (len(KEYPOINTS), 2))
        hips = points[HIPS].mean(0)
        ray = (hips - camera.position) / np.linalg.norm(hips - camera.position)
        right = np.cross(camera.rotation[1], ray) / np.linalg.norm(np.cross(camera.rotation[1], ray))
        metres = (points - hips) @ np.array([right, np.cross(ray, right), ray]).T + random.normal(0, 0.02, points.shape)
        inside = ((pixels >= 0) & (pixels < camera.size)).all(1)
        people[frame] = Person(pixels, inside * 1.0, metres if depth else None)
    return people


def track_of(motion, cameras, depth=True):
    return KeypointTrack.of(detected(motion, cameras, depth), no_marks(len(motion)), motion.rate)


def problem_of(motion, cameras, depth=True):
    """With the background's true motion, and no upright edges."""
    track, cameras = track_of(motion, cameras, depth), cameras * (len(motion) // len(cameras))
    views = np.array([camera.intrinsics @ camera.rotation for camera in cameras])
    seen = ShotPoints(*track.joints, cameras[0].size, track.rate, (), views[1:] @ np.linalg.inv(views[:-1]), 0.02)
    return Problem(track, seen, Verticals.of({}, len(track), 1), cameras[0] is cameras[-1], Settings())
