"""What a pose detector would say of a known motion, with seeded noise."""

import numpy as np

from kinetrace.model.human import JOINTS
from kinetrace.model.keypoints import HIPS, KEYPOINTS, Person, keypoints
from kinetrace.model.pose import place
from kinetrace.model.scope import Scope
from kinetrace.model.settings import Settings
from kinetrace.model.tracks import Track
from kinetrace.solvers.automatic.cameras import Cameras
from kinetrace.solvers.automatic.problem import Problem
from kinetrace.solvers.automatic.world import World


def detected(motion, cameras, depth=True, seed=0):
    """People by frame. Points outside the picture have no confidence."""
    random, people = np.random.default_rng(seed), {}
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


def track_of(motion, cameras, depth=True, seed=0):
    people = detected(motion, cameras, depth, seed)
    return Track.of("cam", cameras[0].size, {frame / motion.rate: person for frame, person in people.items()})


def problem_of(motion, views, depth=True, calibrated=True):
    """Each view is one camera, or one for each frame."""
    tracks = tuple(track_of(motion, cameras, depth, seed) for seed, cameras in enumerate(views))
    shape = (0, len(JOINTS))
    marks = Track("cam", tracks[0].size, np.zeros(0), np.zeros((*shape, 2)), np.zeros(shape), np.zeros((*shape, 3)))
    world = World(Cameras.of(views, len(motion)), tuple(track.size for track in tracks), calibrated)
    return Problem(tracks, (marks,) * len(views), world, motion.rate, Scope.of(Settings()))


class KnownPeople:
    """Stands in for a detector. `people(view, frame)` lists who is found."""

    def __init__(self, people):
        self.people = people

    def everyone(self, frame, views):
        return [self.people(view, frame) for view in views]

    def near(self, frame, expected):
        pairs = zip(expected, self.everyone(frame, list(expected)), strict=True)
        return {
            v: min(people, key=lambda p: np.abs(p.middle - expected[v].mean(0)).sum()) for v, people in pairs if people
        }
