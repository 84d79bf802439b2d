"""Small seeded scenes with known truth: a striped body, drawn from its segments, before a textured room."""

import functools
import tempfile
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from kinetrace.model import rotations
from kinetrace.model.body import SEGMENT_ROW, Body
from kinetrace.model.camera import Camera
from kinetrace.model.human import HUMAN, JOINT_BONES, JOINTS
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose, place
from kinetrace.model.surface import Outlines
from kinetrace.model.views import Views

SIZE = (320, 288)
RATE = 30.0
_SHIRT, _SKIN, _TROUSERS, _SHOES = (50, 60, 190), (120, 160, 215), (130, 70, 40), (40, 150, 170)
_COLOURS = np.array(
    [_TROUSERS, _SHIRT, _SHIRT, _SKIN, _SKIN, _SHIRT, _SHIRT, _SKIN, _SKIN] + [_TROUSERS] * 3 + [_SHOES] * 2
)


def ring_of_cameras(count, size=SIZE, distance=4.0):
    """Cameras that look at a standing actor, the first from the front and a little to the side."""
    cameras = []
    for angle in -1.1 + np.arange(count) * 2 * np.pi / (count + (count % 2 == 0)):
        position = np.array([distance * np.cos(angle), distance * np.sin(angle), 1.5])
        ahead = (0, 0, 0.95) - position
        ahead /= np.linalg.norm(ahead)
        right = np.cross(ahead, (0, 0, 1)) / np.linalg.norm(ahead[:2])
        rotation = np.array([right, np.cross(ahead, right), ahead])
        focal, centre = 0.43 * size[1] * distance, ((size[0] - 1) / 2, (size[1] - 1) / 2)
        cameras.append(Camera(size, (focal, focal), centre, rotation, -rotation @ position))
    return cameras


def marching(frames, seed=0, speed=1.0):
    """An actor who marches, swings their arms and turns a little."""
    rng = np.random.default_rng(seed)
    body = Body.standard(rng.uniform(1.65, 1.85))
    time = np.arange(frames) / RATE * speed
    swing = np.sin(5 * time + 0.6)
    vectors = np.zeros((frames, len(HUMAN.bones), 3))
    vectors[:, 0, 2] = 0.5 * time
    for side, sign in (("L", 1), ("R", -1)):
        vectors[:, HUMAN.index[f"thigh.{side}"], 0] = -0.45 * sign * swing
        vectors[:, HUMAN.index[f"thigh.{side}"], 1] = -0.06 * sign
        vectors[:, HUMAN.index[f"shin.{side}"], 0] = 0.25 * (1 + sign * swing)
        vectors[:, HUMAN.index[f"upper_arm.{side}"], 1:] = np.column_stack([np.full(frames, -0.45 * sign), 0.5 * swing])
        vectors[:, HUMAN.index[f"forearm.{side}"], 2] = -0.3 * sign
    root = body.rest_heads[0] + np.outer(time, (0.15, -0.4, 0)) - (0, 0, 0.03)
    return Motion(body, Pose(root, HUMAN.relaxed @ rotations.exp(vectors)), np.ones(frames), RATE)


def room(seed, size=SIZE):
    rng = np.random.default_rng(seed)
    coarse = rng.normal(135, 16, (size[1] // 12, size[0] // 12, 1)) + rng.normal(
        0, 4, (size[1] // 12, size[0] // 12, 3)
    )
    return np.clip(cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC), 0, 255).astype(np.uint8)


def draw(body, pose, camera, backdrop):
    """The picture, and the body's mask."""
    placed = place(body, pose.single())
    outlines = Outlines.of(body, placed, Views(camera.matrix[None]))
    pixels = np.nan_to_num(camera.project(placed.heads), nan=-1e3)
    margin = 0.3 * camera.focal[0] / 4
    low, high = (np.clip(p, 0, camera.size).astype(int) for p in (pixels.min(0) - margin, pixels.max(0) + margin))
    y, x = (grid.ravel() for grid in np.mgrid[low[1] : high[1], low[0] : high[0]])
    outside, along = outlines.measure(np.stack([x, y], -1)[None].astype(np.float32))
    nearest = outlines.front(outside - 0.5, along)[0].argmin(0)
    cover = np.clip(0.5 - outside[0].min(0), 0, 1)[:, None]
    stripes = 1 + 0.15 * np.sin(9 * along[0, nearest, np.arange(len(x))] + nearest)
    picture, mask = backdrop.copy(), np.zeros(backdrop.shape[:2], bool)
    picture[y, x] = cover * _COLOURS[SEGMENT_ROW[nearest]] * stripes[:, None] + (1 - cover) * picture[y, x]
    mask[y, x] = cover[:, 0] > 0.5
    return picture, mask


def write_video(path, pictures):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), RATE, pictures[0].shape[1::-1])
    for picture in pictures:
        writer.write(picture)
    writer.release()


def write_take(folder, *, motion=None, marked=(0,), **options):
    """A take folder with cam1.mp4 and so on, marked on the frames `marked`. Returns the true motion."""
    if motion is not None:
        return _render_take(folder, motion=motion, marked=marked, **options)
    motion, files = _rendered_once(marked=tuple(marked), **options)
    for name, content in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(content)
    return replace(
        motion, poses=Pose(motion.poses.root.copy(), motion.poses.turns.copy()), confidence=motion.confidence.copy()
    )


@functools.cache
def _rendered_once(**options):
    with tempfile.TemporaryDirectory() as folder:
        motion = _render_take(folder, **options)
        return motion, {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*.*")}


def _render_take(folder, *, cameras=3, frames=8, seed=0, calibrated=True, background=True, motion=None, marked=(0,)):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    motion = motion or marching(frames, seed)
    marks, tables = ["camera,frame,joint,x,y"], []
    for number, camera in enumerate(ring_of_cameras(cameras), 1):
        name, backdrop = f"cam{number}", room(seed + number)
        pictures = [draw(motion.body, motion.poses[n], camera, backdrop)[0] for n in range(len(motion))]
        write_video(folder / f"{name}.mp4", pictures)
        if background:
            (folder / "background").mkdir(exist_ok=True)
            cv2.imwrite(str(folder / "background" / f"{name}.png"), backdrop)
        for frame in marked:
            pixels = camera.project(motion.heads()[frame, JOINT_BONES])
            marks += [f"{name},{frame},{joint},{x:.2f},{y:.2f}" for joint, (x, y) in zip(JOINTS, pixels, strict=True)]
        tables.append(
            f'[{name}]\nname = "{name}"\nsize = {list(camera.size)}\nmatrix = {camera.intrinsics.tolist()}\n'
            f"distortions = [0.0, 0.0, 0.0, 0.0, 0.0]\nrotation = {rotations.log(camera.rotation).tolist()}\n"
            f"translation = {camera.translation.tolist()}\n"
        )
    if marked:
        (folder / "marks.csv").write_text("\n".join(marks) + "\n")
    if calibrated:
        (folder / "calibration.toml").write_text("\n".join(tables))
    return motion


def errors_mm(found, truth):
    """(frames, joints)"""
    return 1000 * np.linalg.norm(found.heads() - truth.heads(), axis=-1)[:, JOINT_BONES]
