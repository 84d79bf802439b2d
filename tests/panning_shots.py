"""Seeded shots of the starter clips, restyled and retimed, through a camera that pans and zooms."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from kinetrace.model import rotations
from kinetrace.model.camera import Camera
from kinetrace.model.human import HUMAN, JOINT_BONES
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.solvers.core.shot_points import ShotPoints
from kinetrace.solvers.library.clips import turns_at, values_at
from kinetrace.solvers.library.starter import starter_library

SIZE, RATE = (960, 540), 30.0


def starter(name):
    return next(clip for clip in starter_library() if clip.name == name)


def performed(name, seconds, restyled=False):
    """The clip at the given times. Restyled, the actor leans and holds the arms otherwise."""
    clip = starter(name)
    turns = turns_at(clip.poses.turns, seconds * clip.rate).copy()
    if restyled:
        changes = {"spine": (0.15, 0, 0), "upper_arm.L": (-0.35, 0, 0), "upper_arm.R": (-0.25, 0, 0)}
        for bone, change in (changes | {"forearm.L": (0, 0, -0.4), "forearm.R": (0, 0, 0.3)}).items():
            turns[:, HUMAN.index[bone]] = rotations.exp(np.array(change, float)) @ turns[:, HUMAN.index[bone]]
    return Motion(clip.body, Pose(values_at(clip.poses.root, seconds * clip.rate), turns), np.ones(len(seconds)), RATE)


def panning_cameras(motion, side=0.4, distance=6.0):
    aims = gaussian_filter1d(motion.poses.root, 8, axis=0, mode="nearest")
    position = np.array([*(aims.mean(0)[:2] + distance * np.array([np.cos(side), -np.sin(side)])), 2.0])
    cameras = []
    for aim, focal in zip(aims, np.linspace(950, 1150, len(aims)), strict=True):
        ahead = (aim - position) / np.linalg.norm(aim - position)
        right = np.cross(ahead, (0, 0, 1)) / np.linalg.norm(ahead[:2])
        turn = np.array([right, np.cross(ahead, right), ahead])
        cameras.append(Camera(SIZE, (focal, focal), (479.5, 269.5), turn, -turn @ position))
    return cameras


def homographies(cameras):
    views = np.array([camera.intrinsics @ camera.rotation for camera in cameras])
    return views[1:] @ np.linalg.inv(views[:-1])


def filmed(motion, noise=1.0, known=False):
    cameras = panning_cameras(motion)
    points = np.array([c.project(j) for c, j in zip(cameras, joints(motion), strict=True)])
    points += np.random.default_rng(0).normal(0, noise, points.shape)
    seen = ShotPoints(points, np.ones(points.shape[:2]), SIZE, RATE, background=homographies(cameras))
    return replace(seen, cameras=tuple(cameras), background=None) if known else seen


def joints(motion):
    return motion.heads()[:, JOINT_BONES]


def aligned_error(found, truth):
    """Millimetres after one rigid fit of the whole shot, and the degrees by which that fit tilts it."""
    a, b = (points.reshape(-1, 3) - points.mean((0, 1)) for points in (found, truth))
    turn = Rotation.align_vectors(b, a)[0]
    return 1000 * np.linalg.norm(turn.apply(a) - b, axis=1).mean(), np.degrees(np.arccos(turn.as_matrix()[2, 2]))
