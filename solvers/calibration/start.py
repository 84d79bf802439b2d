"""A first guess of the cameras, from the rough 3D pose that the detector gives in each view by itself.

Unlike an essential matrix, this has no mirrored twin, and works for cameras that face each other.
"""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, apply, length, unit
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.keypoints import HIPS
from ...model.tracks import Track
from . import tuning


def usual_lens(size: tuple[int, int]) -> Camera:
    focal = tuning.USUAL_FOCAL * max(size)
    return Camera(size, (focal, focal), ((size[0] - 1) / 2, (size[1] - 1) / 2), np.eye(3), np.zeros(3))


def poses_in_camera(track: Track, lens: Camera) -> tuple[Array, Array]:
    """The keypoints from the hips (n, keypoints, 3) and the hips' place (n, 1, 3), in the camera's frame."""
    flat = np.nan_to_num((lens.undistort(track.pixels) - lens.centre) / lens.focal).clip(-3, 3)
    rays = np.concatenate([flat, np.ones_like(flat[..., :1])], -1)
    towards = unit(rays[:, HIPS].mean(1))
    poses = apply(rotations.between(np.broadcast_to((0, 0, 1.0), towards.shape), towards)[:, None], track.metres)
    # The hips lie where the keypoints come nearest to their rays.
    across = np.eye(3) - unit(rays)[..., :, None] * unit(rays)[..., None, :]
    across = across * (track.confidence + 1e-3)[..., None, None]
    hips = np.linalg.solve(across.sum(1) + 1e-9 * np.eye(3), -apply(across, poses).sum(1)[..., None])[..., 0]
    return poses, hips[:, None]


def first_cameras(tracks: list[Track], lenses: list[Camera]) -> tuple[list[Camera], Array]:
    """Cameras and points (instants, keypoints, 3) around the origin, from tracks at the same instants."""
    seen = [poses_in_camera(track, lens) for track, lens in zip(tracks, lenses, strict=True)]
    present = np.array([track.confidence.any(1) for track in tracks])
    first = int(present.sum(1).argmax())
    poses, hips = seen[first][0].copy(), seen[first][1] - np.median(seen[first][1][present[first]], axis=0)
    weights = tracks[first].confidence.copy()
    cameras = {first: replace(lenses[first], rotation=np.eye(3), translation=(seen[first][1] - hips)[0, 0])}
    while waiting := [view for view in range(len(tracks)) if view not in cameras]:
        shared = (present & weights.any(1)).sum(1)
        view = max(waiting, key=lambda view: shared[view])
        if shared[view] < tuning.FEWEST_INSTANTS:
            raise KinetraceError(
                f"{tracks[view].name}: this camera does not see the actor while the others do. "
                "Check that the clips overlap in time, and aim the cameras at the same spot."
            )
        own_poses, own_hips = seen[view]
        rotation = _turn(poses, own_poses, weights * tracks[view].confidence)
        translation = np.median((own_hips - hips @ rotation.T)[present[view] & weights.any(1), 0], axis=0)
        cameras[view] = replace(lenses[view], rotation=rotation, translation=translation)
        weights = weights + tracks[view].confidence
        share = (tracks[view].confidence.sum(1) / np.maximum(weights.sum(1), 1e-9))[:, None, None]
        poses += share * (own_poses @ rotation - poses)
        hips += share * ((own_hips - translation) @ rotation - hips)
    return [cameras[view] for view in range(len(tracks))], poses + hips


def _turn(start: Array, end: Array, weights: Array) -> Array:
    """The rotation that takes most of the points `start` to `end`."""
    trust = weights
    for _ in range(5):
        rotation = rotations.nearest(np.einsum("nk,nki,nkj->ij", trust, end, start))
        trust = weights / (1 + (length(start @ rotation.T - end) / tuning.POSE_MISS) ** 2)
    return rotation
