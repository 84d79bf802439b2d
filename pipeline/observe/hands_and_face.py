"""Looks for an actor's hands and face in every camera's footage, where the finished body says that they are."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from threading import Event

import numpy as np

from ...model.arrays import Array, apply
from ...model.body import Body
from ...model.camera import Camera
from ...model.human import HUMAN
from ...model.landmarks import FACE_POINTS, HAND_POINTS, Landmarks, SeenPoints
from ...model.pose import Pose, place
from ...model.skeleton import DIMENSIONS
from ...model.take import Shot
from ...solvers.automatic.face.solver import HEAD, face_middles
from ...vision.networks.face import FaceNetwork
from ...vision.networks.hands import HandNetwork
from ...vision.video.reader import FrameReader
from .face import FaceFollower, uncovered
from .hands import Expected, HandFollower, imported_hands
from .keypoint_files import ShotKeypoints

HANDS, FACE = slice(0, 2), 2  # among an actor's three parts, of which the left hand is first
_BONES = [HUMAN.index["hand.L"], HUMAN.index["hand.R"], HEAD]
_LENGTHS = [DIMENSIONS.index(name) for name in ("hand", "hand", "head")]
_TURNED_AWAY = 0.35  # the cosine between the face's front and the ray, beyond which the back of the head shows
_PIECES = 2  # of each camera's frames, so that one camera keeps two cores busy
_SHORTEST_PIECE = 20  # frames


@dataclass(frozen=True, eq=False)
class PartsInView:
    """Where one camera shows an actor's hands and face, by the body."""

    shot: Shot
    cameras: Sequence[Camera]  # one, or one for each frame
    bases: Array  # (frames, 3 parts, 2), as in `Expected`
    ups: Array
    sizes: Array  # (frames, 3 parts)
    depths: Array

    @classmethod
    def of(cls, shot: Shot, cameras: Sequence[Camera], body: Body, poses: Pose, absent: Array) -> "PartsInView":
        """`absent` marks the body's bones that are not looked for."""
        placed = place(body, poses)
        bases = np.concatenate([placed.heads[:, _BONES[HANDS]], face_middles(body, placed)[:, None]], axis=1)
        tips = bases + apply(placed.frames[:, _BONES], body.vectors[_BONES])
        turns = np.array([camera.rotation for camera in cameras])
        depths = apply(bases, turns[:, 2]) + np.array([camera.translation[2:] for camera in cameras])
        scales = np.array([camera.focal[:1] for camera in cameras]) / (
            1 if cameras[0].orthographic else depths.clip(0.05)
        )
        pixels = _each_frame(Camera.project, cameras, np.stack([bases, tips], axis=1))
        pixels[:, :, absent[_BONES]] = np.nan
        pixels[-(placed.frames[:, HEAD, :, 1] * turns[:, 2]).sum(-1) > _TURNED_AWAY, :, FACE] = np.nan
        sizes = np.broadcast_to(scales * body.lengths[_LENGTHS], depths.shape)
        return cls(shot, cameras, pixels[:, 0], pixels[:, 1] - pixels[:, 0], sizes, depths)

    @property
    def shown(self) -> Array:
        """(frames, 3 parts): the length of each in pixels, or 0 where it is outside the picture."""
        middles = self.bases + self.ups / 2
        return np.where(((middles > 0) & (middles < self.shot.size)).all(-1), self.sizes, 0)

    def expected(self, frame: int) -> list[Expected]:
        frame = int(np.clip(frame, 0, len(self.bases) - 1))
        return [Expected(*each) for each in zip(self.bases[frame], self.ups[frame], self.sizes[frame], strict=True)]


@dataclass(frozen=True)
class Sources:
    """None is not looked for. A shot's imported hands stand in for the network's."""

    hands: HandNetwork | None
    face: FaceNetwork | None
    imported: dict[str, ShotKeypoints]


def observe(
    views: list[PartsInView], sources: Sources, first: int, frames: range, progress: Callable[[float], None]
) -> list[SeenPoints]:
    """The left hand, the right hand and the face in these frames, which count from the take's frame `first`."""
    hands = Landmarks.none(len(frames), len(views), 2, HAND_POINTS)
    faces = Landmarks.none(len(frames), len(views), FACE_POINTS)
    done, stop = np.zeros((len(frames), len(views)), bool), Event()

    def follow(number: int, rows: Array) -> None:
        view, imported = views[number], sources.imported.get(views[number].shot.name)
        hand_follower = HandFollower(sources.hands) if sources.hands and not imported else None
        face_follower = FaceFollower(sources.face) if sources.face else None
        with FrameReader(view.shot.footage, cache_bytes=0) as reader:
            for row in rows:
                if stop.is_set():
                    return
                frame, expected = frames[row], view.expected(frames[row])
                if imported:
                    hands[row, number] = imported_hands(imported, first + frame, expected[HANDS])
                if hand_follower or face_follower:
                    picture = reader.read(view.shot.footage.source_frame(first + frame))
                if hand_follower:
                    hands[row, number] = hand_follower(picture, expected[HANDS])
                if face_follower:
                    depths = view.depths[np.clip(frame, 0, len(view.depths) - 1)]
                    before = hands[row, number][depths[HANDS] < depths[FACE]]
                    faces[row, number] = uncovered(face_follower(picture, expected[FACE]), before, expected[0].size)
                done[row, number] = True

    pieces = np.array_split(np.arange(len(frames)), _PIECES if len(frames) >= _PIECES * _SHORTEST_PIECE else 1)
    with ThreadPoolExecutor(min(4, os.cpu_count() or 1)) as threads:
        jobs = [threads.submit(follow, number, rows) for number in range(len(views)) for rows in pieces]
        try:
            for job in jobs:
                while wait([job], timeout=0.2).not_done:
                    progress(float(done.mean()))
                job.result()
        finally:
            stop.set()
    return [_ideal(views, frames, found) for found in (hands[:, :, 0], hands[:, :, 1], faces)]


def _ideal(views: list[PartsInView], frames: range, found: Landmarks) -> SeenPoints:
    matrices = np.empty((len(frames), len(views), 3, 4))
    for number, view in enumerate(views):
        cameras = [view.cameras[n] for n in np.clip(frames, 0, len(view.cameras) - 1)[: len(view.cameras)]]
        matrices[:, number] = [camera.matrix for camera in cameras]
        pixels = np.where(
            found.confidence[:, number].any(-1)[:, None, None], found.points[:, number, :, :2], cameras[0].centre
        )
        found.points[:, number, :, :2] = np.nan_to_num(_each_frame(Camera.undistort, cameras, pixels))
    return SeenPoints(found.points, found.confidence, matrices)


def _each_frame(method: Callable[[Camera, Array], Array], cameras: Sequence[Camera], values: Array) -> Array:
    if len(cameras) == 1:
        return method(cameras[0], values)
    return np.array([method(camera, each) for camera, each in zip(cameras, values, strict=True)])
