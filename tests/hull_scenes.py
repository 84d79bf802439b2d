"""Silhouettes and takes with known truth, for the hull solver's tests."""

from dataclasses import dataclass, replace
from unittest import mock

import numpy as np
from synthetic import RATE, draw, ring_of_cameras, room, write_take

from kinetrace.model import rotations
from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.observations import OUTLINE_SPACING, Silhouettes
from kinetrace.model.pose import Pose
from kinetrace.model.skeleton import DIMENSIONS
from kinetrace.model.views import Views
from kinetrace.solvers.core.fit import Fit
from kinetrace.solvers.hull.carving import Carver, DistanceMaps
from kinetrace.vision.silhouettes import outlines

SIZE = (560, 540)
PIXEL = 1 / (0.43 * SIZE[1])
CAMERAS = ring_of_cameras(5, SIZE)
VIEWS = Views(np.array([camera.matrix for camera in CAMERAS]))


@dataclass
class WholePictures:
    """Whole pictures in place of crops."""

    pictures: np.ndarray
    silhouettes: Silhouettes
    seen: np.ndarray
    windows: np.ndarray
    pixel: float = PIXEL


def crops_of_masks(masks, pictures=None):
    masks = np.array(masks, np.uint8)
    seen = np.ones(masks.shape, bool)
    traces = [outlines.trace(mask, seen[0], OUTLINE_SPACING / PIXEL) for mask in masks]
    gathered = outlines.gather(masks, traces, np.ones(len(masks), bool))
    return WholePictures(pictures, gathered, seen, np.tile(np.eye(3), (len(masks), 1, 1)))


def crops_of(fit):
    pictures, masks = zip(*(draw(fit.body, fit.pose, camera, room(0, SIZE)) for camera in CAMERAS), strict=True)
    return crops_of_masks(masks, np.array(pictures))


def carve(crops, **options):
    return Carver(VIEWS).carve(
        DistanceMaps.of(crops), np.array([-1.2, -1.2, -0.2]), np.array([1.2, 1.2, 2.2]), **options
    )


def build(height=1.75, girth=1.0, **scales):
    body = Body.standard(height)
    return Body(body.lengths * [scales.get(name, 1) for name in DIMENSIONS], body.flesh * [1, 1, 1, *[girth] * 3])


def posed(body=None, heading=0.0, **turns):
    """A T-pose with some bones turned, such as forearm_L=(0, 0, -1). A name without a side turns both alike."""
    body, vectors = body or build(), np.zeros((len(HUMAN.bones), 3))
    for name, vector in turns.items():
        if (bone := name.replace("_L", ".L").replace("_R", ".R")) in HUMAN.index:
            vectors[HUMAN.index[bone]] = vector
        else:
            vectors[[HUMAN.index[f"{name}.L"], HUMAN.index[f"{name}.R"]]] = vector, np.multiply(vector, (1, -1, -1))
    vectors[0, 2] += heading
    pose = Pose(body.rest_heads[0].copy(), rotations.exp(vectors))
    return Fit(body, pose, VIEWS.matrices, np.tile(np.eye(4), (len(VIEWS), 1, 1)))


def through(keys, frames):
    """A motion from each of the fits to the next, in `frames` frames each."""
    poses = [
        a.pose.moved(a.pose.step_to(b.pose) * (1 - np.cos(np.pi * n / frames)) / 2)
        for a, b in zip(keys, keys[1:], strict=False)
        for n in range(frames)
    ]
    return Motion(keys[0].body, Pose.stack(poses), np.ones(len(poses)), RATE)


def write_tiled_take(folder, **options):
    """In a room with fine detail, by which the empty room is known to be the same."""

    def tiled(seed):
        backdrop = room(seed)
        tiles = np.random.default_rng(seed).integers(0, 20, backdrop[::4, ::4, :1].shape, np.uint8)
        return backdrop + tiles.repeat(4, 0).repeat(4, 1)

    with mock.patch("synthetic.room", tiled):
        return write_take(folder, **options)


def moved_away(motion, frames, shift):
    root = motion.poses.root.copy()
    root[frames] += shift
    return replace(motion, poses=Pose(root, motion.poses.turns))
