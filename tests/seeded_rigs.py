"""Cameras anywhere around an actor who never repeats themselves, and what a detector would make of that."""

import cv2
import numpy as np
from scipy.interpolate import CubicSpline

from kinetrace.model import rotations
from kinetrace.model.body import STANDARD_HEIGHT, Body
from kinetrace.model.camera import Camera
from kinetrace.model.human import HUMAN
from kinetrace.model.keypoints import HIPS, KEYPOINT, KEYPOINT_BONES, KEYPOINT_ORIGINS, KEYPOINT_PLACES
from kinetrace.model.pose import Pose, place
from kinetrace.model.tracks import Track

HEIGHT = 1.7
_SIZES = ((1920, 1080), (1080, 1920), (1280, 720))


def aimed(position, target, size, focal, roll=0.0):
    ahead = np.subtract(target, position) / np.linalg.norm(np.subtract(target, position))
    right = np.cross(ahead, (0, 0, 1)) / np.linalg.norm(ahead[:2])
    rotation = rotations.exp(np.array([0, 0, roll])) @ np.array([right, np.cross(ahead, right), ahead])
    return Camera(size, (focal, focal), ((size[0] - 1) / 2, (size[1] - 1) / 2), rotation, -rotation @ position)


def rig(count, seed=0, angles=None):
    rng = np.random.default_rng(seed)
    if angles is None:
        angles = np.arange(count) * 360 / max(count, 4) + rng.uniform(-12, 12, count)
    cameras = []
    for number, angle in enumerate(np.radians(angles)):
        distance, size = rng.uniform(4, 5), _SIZES[number % 3]
        position = np.array([distance * np.cos(angle), distance * np.sin(angle), rng.uniform(1.1, 1.9)])
        focal = rng.uniform(0.65, 1.0) * max(size)
        cameras.append(aimed(position, (0, 0, 0.9), size, focal, rng.normal(0, 0.01)))
    return cameras


def performance(seed=0, vigour=1.0):
    """A function from seconds, 0 to 12, to keypoints (n, keypoints, 3). The lower foot is on the floor."""
    rng, body = np.random.default_rng(seed), Body.standard(HEIGHT)
    reach = np.zeros((len(HUMAN.bones), 3))
    for side in "LR":
        reach[HUMAN.index[f"upper_arm.{side}"]], reach[HUMAN.index[f"forearm.{side}"], 2] = 0.5, 0.4
        reach[HUMAN.index[f"thigh.{side}"], 0], reach[HUMAN.index[f"shin.{side}"], 0] = 0.25, 0.15
    turns = CubicSpline(np.linspace(0, 12, 30), vigour * reach * rng.normal(size=(30, len(HUMAN.bones), 3)))
    path = CubicSpline(np.linspace(0, 12, 8), vigour * rng.uniform(-1, 1, (8, 3)) * (1, 1, 2))

    def keypoints(times):
        vectors = turns(times)
        vectors[:, 0, 2] = path(times)[:, 2]
        placed = place(body, Pose(path(times) * (1, 1, 0), HUMAN.relaxed @ rotations.exp(vectors)))
        offsets = np.einsum("nkij,kj->nki", placed.frames[:, KEYPOINT_BONES], KEYPOINT_PLACES)
        points = placed.heads[:, KEYPOINT_ORIGINS] + offsets * HEIGHT / STANDARD_HEIGHT
        heels = points[:, [KEYPOINT["heel.L"], KEYPOINT["heel.R"]], 2].min(1)
        return points - np.outer(heels - 0.03, (0, 0, 1))[:, None]

    return keypoints


def filmed(cameras, keypoints, starts=None, seconds=3.0, seed=0):
    """Tracks at 15 Hz, each timed from its own start, with 1 cm of noise in the picture and 4 cm in the 3D pose."""
    rng, tracks = np.random.default_rng(seed), []
    for number, camera in enumerate(cameras):
        times = np.arange(0, seconds, 1 / 15) + number % 2 / 30
        points = keypoints(times + (0 if starts is None else starts[number]))
        local = points @ camera.rotation.T + camera.translation
        hips = local[:, HIPS].mean(1)
        along_ray = rotations.between(hips, np.broadcast_to((0, 0, 1.0), hips.shape))
        metres = np.einsum("nij,nkj->nki", along_ray, local - hips[:, None]) + rng.normal(0, 0.04, local.shape)
        pixels = camera.project(points) + rng.normal(0, 0.01 * camera.focal[0] / 4.5, (*local.shape[:2], 2))
        tracks.append(Track(f"cam{number + 1}", camera.size, times, pixels, np.ones(local.shape[:2]), metres))
    return tracks


def door_frames(camera):
    """Upright edges around the room, as the camera sees them."""
    feet = np.array([(x, y, 0) for x in (-2, -1, 1, 2) for y in (-2, 2)], float)
    ends = camera.project(np.stack([feet, feet + (0, 0, 2)], axis=1))
    return ends[np.isfinite(ends).all((1, 2))]


def board_picture(pattern, square, camera, turn, middle):
    """A grey picture of a flat pattern with `square` metres to 60 pixels, whose x runs right and y down."""
    height, width = pattern.shape
    flat = np.array([[0, 0], [width, 0], [width, height], [0, height]], np.float32) - 0.5
    corners = np.column_stack([(flat + 0.5 - (width / 2, height / 2)) * square / 60, np.zeros(4)]) @ turn.T + middle
    warp = cv2.getPerspectiveTransform(flat, (2 * camera.project(corners) + 0.5).astype(np.float32))
    large = cv2.warpPerspective(pattern, warp, (2 * camera.size[0], 2 * camera.size[1]), borderValue=128)
    return cv2.resize(large, camera.size, interpolation=cv2.INTER_AREA)


def gaps(cameras):
    """The distances between all pairs."""
    places = np.array([camera.position for camera in cameras])
    return np.linalg.norm(places[:, None] - places, axis=-1)[np.triu_indices(len(places), 1)]
