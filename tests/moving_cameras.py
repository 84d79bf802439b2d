"""A seeded walker, cameras that follow them, and the corners or the pictures of a room as those cameras see it."""

import cv2
import numpy as np

from kinetrace.model import rotations
from kinetrace.model.camera import Camera
from kinetrace.model.corners import CornerTracks
from kinetrace.model.keypoints import KEYPOINTS
from kinetrace.model.tracks import Track
from kinetrace.solvers.core.orthographic import LOOKING

RATE, SIZE, FOCAL = 30.0, (480, 270), 0.8
_HEIGHTS = {"shoulder": 1.42, "elbow": 1.14, "wrist": 0.9, "hip": 0.92, "knee": 0.5, "ankle": 0.08, "heel": 0.03}


def camera_at(position, turn=(0.15, 0, 0), focal=FOCAL):
    """Looking along +y, and then turned about its own axes."""
    rotation, pixels = rotations.exp(np.array(turn, float)) @ LOOKING, focal * SIZE[0]
    return Camera(SIZE, (pixels, pixels), (239.5, 134.5), rotation, -rotation @ position)


def carried(time, speed=1.0):
    """Beside the walker, with a bobbing and shaking hand."""
    shake = 0.015 * np.sin(time * np.array([7.0, 5.0, 9.0]))
    position = np.array([speed * time, -4.5 + 0.3 * speed * np.sin(time), 1.5 + 0.02 * speed * np.sin(11 * time)])
    return camera_at(position, shake + np.array([0.15, 0.1 * np.sin(0.7 * time), 0]))


def walker(time, speed=1.0):
    """Keypoints (n, 3) of somebody who walks along x, and whose feet take turns to stand for half a second."""
    points = []
    for name in KEYPOINTS:
        kind, _, side = name.partition(".")
        x, height = speed * time, _HEIGHTS.get(kind, 0.02 if kind == "big_toe" else 1.5)
        if height < 0.1:
            steps, phase = divmod(time + 0.5 * (side == "L"), 1)
            swing = max(2 * phase - 1, 0)
            x = speed * (steps + swing + 0.25 - 0.5 * (side == "L")) + 0.15 * (kind == "big_toe")
            height += 0.1 * speed * np.sin(np.pi * swing)
        points.append((x, 0.1 if side == "L" else -0.1, height))
    return np.array(points)


def track_of(cameras, speed=1.0):
    times = np.arange(len(cameras)) / RATE
    pixels = np.array([camera.project(walker(time, speed)) for camera, time in zip(cameras, times, strict=True)])
    pixels += np.random.default_rng(0).normal(0, 0.3, pixels.shape)
    return Track("cam", SIZE, times, pixels, np.ones(pixels.shape[:2]), np.zeros((*pixels.shape[:2], 3)))


def corners_of(camera_of, count, shutter=0.0, movers=0.0, blind=range(0)):
    """Of a floor and a wall. Rows are exposed in turn over `shutter` seconds, and a share of the corners move."""
    rng, rows, live, keyframes = np.random.default_rng(1), [], [], []
    named = 0
    for frame in range(count):
        time = frame / RATE
        camera, soon = camera_of(time), camera_of(time + 0.01)
        if frame % 6 == 0 or frame == count - 1 or frame == blind.stop:
            keyframes.append(frame)
            for pixel in rng.uniform((0, 0), SIZE, (max(60 - len(live), 0), 2)):
                ray = np.append((pixel - camera.centre) / camera.focal, 1) @ camera.rotation
                depth = min(rng.uniform(7, 14), camera.position[2] / max(-ray[2], 1e-9))
                drift = rng.normal(0, 0.6, 3) * (rng.random() < movers)
                live.append((named, camera.position + depth * ray - time * drift, drift))
                named += 1
        points = np.reshape([point + time * drift for _, point, drift in live], (-1, 3))
        pixels = camera.project(points)
        pixels += (soon.project(points) - pixels) / 0.01 * shutter * (pixels[:, 1:] / SIZE[1] - 0.5)
        kept = ((pixels > 0) & (pixels < SIZE)).all(1) & (frame not in blind)
        live = [corner for corner, stays in zip(live, kept, strict=True) if stays]
        rows += [(corner[0], frame, *pixel) for corner, pixel in zip(live, pixels[kept], strict=True)]
    table = np.array(sorted(rows))
    pixels, sharpness = table[:, 2:] + rng.normal(0, 0.08, (len(table), 2)), np.tile(np.eye(2), (named, 1, 1))
    return CornerTracks(np.arange(count) / RATE, np.array(keyframes), *table[:, :2].T.astype(int), pixels, sharpness)


def _texture(seed):
    blocks = np.random.default_rng(seed).integers(40, 220, (40, 80), np.uint8)
    return cv2.GaussianBlur(cv2.resize(blocks, None, fx=16, fy=16, interpolation=cv2.INTER_NEAREST), (0, 0), 1.2)


_WALL, _FLOOR = _texture(0), _texture(1)


def room_from(camera):
    """A tiled floor, and a tiled wall at y = 4."""
    picture = np.full(SIZE[::-1], 128, np.uint8)
    for texture, corner, down in ((_WALL, (-16, 4, 16, 1), (0, 0, -1, 0)), (_FLOOR, (-16, 4, 0, 1), (0, -0.42, 0, 0))):
        warp = camera.matrix @ np.column_stack([np.array([1, 0, 0, 0]) / 40, np.array(down) / 40, corner])
        cv2.warpPerspective(texture, warp, SIZE, picture, cv2.INTER_LINEAR, cv2.BORDER_TRANSPARENT)
    return np.dstack([picture] * 3)
