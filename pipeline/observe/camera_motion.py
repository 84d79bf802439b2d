"""A shot's cameras, from the corners and the straight edges of its background, and from the actor's feet."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ...model import rotations
from ...model.arrays import Array, unit
from ...model.camera import Camera
from ...model.corners import CornerTracks
from ...model.tracks import Track
from ...solvers.automatic.cameras import Cameras
from ...solvers.automatic.observations import apparent_sizes
from ...solvers.automatic.world import Verticals, World
from ...solvers.core.camera_path import FOCAL_SPREAD
from ...solvers.core.orthographic import LOOKING
from ...solvers.odometry import grounding
from ...solvers.odometry.path import Path
from ...solvers.odometry.solver import Odometry, solve
from ...vision.geometry.verticals import Perspective, up_direction

_ELEVATION = 0.1  # radians by which a camera usually looks down on the actor
_USUAL_FOCAL = 0.9  # longer sides: the main lens of a phone, whose video is cropped to steady it
_BEST_FOCAL, _CALIBRATED_FOCAL = 0.02, 0.002  # the least deviation of the focal length's logarithm, and a known one's
_LOST = 0.3  # seconds without corners, from which the footsteps tell more than a smooth path does
_BY_FOOTSTEPS = 0.2  # how sure the path is then


def guessed_world(
    track: Track, corners: CornerTracks | None, views: dict[int, Perspective], frames: range, rate: float
) -> tuple[World, tuple[str, ...]]:
    """Of an uncalibrated shot, with what the user should know. A camera that was seen to stand still has no corners."""
    times, centre, focal = np.array(frames) / rate, (np.array(track.size) - 1) / 2, _focal(views)
    points = np.reshape([view.point for view in views.values()], (-1, 2))
    covariances = np.array([view.covariance for view in views.values()])
    verticals = Verticals(np.array(list(views)) - frames.start, points, covariances) if views else None

    def ups(focals: Array) -> tuple[Array, Array]:
        """Some times, and the world's z in the camera's frame then, for each frame's focal length."""
        if verticals:
            return times[verticals.frames], up_direction(points, focals[verticals.frames])
        middles = np.append(track.pixels[..., 1].mean(1), centre[1])[: max(len(track.times), 1)]
        pitch = _ELEVATION - np.arctan((middles - centre[1]) / max(track.size) / focals.mean())
        every = slice(None, None, max(len(middles) // 50, 1))
        found = np.column_stack([0 * pitch, -np.cos(pitch), -np.sin(pitch)])
        return np.append(track.times, times[0])[: len(middles)][every], found[every]

    known, directions = ups(np.full(len(times), focal[0]))
    found = corners and _odometry(track, corners, centre, focal, known, directions)
    if not found:
        level = rotations.between(LOOKING[:, 2], directions.mean(0)) @ LOOKING
        path = replace(Path.still(times, focal[0]), rotations=np.tile(level, (len(times), 1, 1)))
        return World(_cameras(path, track.size), (track.size,), False, verticals, focal[1]), ()
    odometry, actor = found
    path = grounding.levelled(odometry.path, *ups(odometry.path.at(times).focals))
    path, sure, lost, floor = _grounded(odometry, path, actor)
    spread, sure = max(odometry.focal_spread, _BEST_FOCAL), np.interp(times, path.times, sure)
    world = World(
        _cameras(path.at(times), track.size), (track.size,), False, verticals, spread, sure, None if lost else floor
    )
    if not lost:
        return world, ()
    return world, (
        f"the camera moves, and for {lost:.1f} s the background is too plain or blurred to tell how. The actor's path "
        "there comes from the footsteps alone. Keep more of the floor in the picture, or stand the camera still.",
    )


def calibrated_path(track: Track, corners: CornerTracks, camera: Camera, times: Array) -> tuple[Camera, ...]:
    """At these times, and on average as calibrated. The keypoints and the corners are in ideal pixels."""
    focal, up = (camera.focal[0] / max(camera.size), _CALIBRATED_FOCAL), camera.rotation[None, :, 2]
    if not (found := _odometry(track, corners, np.array(camera.centre), focal, times[:1], up)):
        return (camera,)
    odometry, actor = found
    path = odometry.path.in_world(camera.rotation.T @ rotations.nearest(odometry.path.rotations.mean(0)))
    path = _grounded(odometry, path, actor)[0].at(times)
    places, zooms = path.positions - path.positions.mean(0) + camera.position, path.focals / path.focals.mean()
    return tuple(
        replace(
            camera, focal=(camera.focal[0] * zoom, camera.focal[1] * zoom), rotation=turn, translation=-turn @ place
        )
        for zoom, turn, place in zip(zooms.tolist(), path.rotations, places, strict=True)
    )


def _focal(views: dict[int, Perspective]) -> tuple[float, float]:
    """In longer sides, and the deviation of its logarithm. Pictures of one room err alike, so more do not lessen it."""
    found = np.reshape([view.focal for view in views.values() if view.focal], (-1, 2))
    if not len(found):
        return _USUAL_FOCAL, FOCAL_SPREAD
    logs, weights = np.log(found[:, 0]), found[:, 1] ** -2
    mean = np.average(logs, weights=weights)
    scatter = np.sqrt(np.average(np.square(logs - mean), weights=weights))
    return float(np.exp(mean)), float(np.hypot(found[:, 1].min(), scatter))


def _odometry(
    track: Track, corners: CornerTracks, centre: Array, focal: tuple[float, float], known: Array, ups: Array
) -> tuple[Odometry, grounding.Actor] | None:
    """`ups` (n, 3) is the world's z in the camera's frame at the `known` times."""
    side, times, seen = max(track.size), corners.times, track.at(corners.times)
    sizes = np.interp(times, track.times, apparent_sizes(track)) / side
    actor = grounding.Actor((seen.pixels - centre) / side, seen.confidence, seen.metres, sizes)
    ups = unit(np.column_stack([np.interp(times, known, axis) for axis in ups.T]))
    corners = replace(corners, pixels=(corners.pixels - centre) / side)
    odometry = solve(corners, focal, grounding.Floor(times, ups, focal[0], actor))
    return (odometry, actor) if odometry else None


def _grounded(odometry: Odometry, path: Path, actor: grounding.Actor) -> tuple[Path, Array, float, float | None]:
    """A level path in metres, how sure each picture is, the seconds that come from the footsteps, and the floor."""
    sure, floor, span = odometry.support, None, float(np.median(np.diff(path.times)))
    if odometry.travels:
        path, scale_known, floor = grounding.scaled(path, actor, odometry.corners)
        sure = np.minimum(sure, scale_known)
    width = 2 * round(_LOST / span / 2) + 1
    lost = uniform_filter1d(1.0 * (odometry.support < 0.5), width) > 0.8
    lost = ~minimum_filter1d(~lost, width)
    sure = np.where(lost, _BY_FOOTSTEPS, minimum_filter1d(sure, 3))
    return grounding.by_footsteps(path, actor, lost), sure, lost.sum() * span, floor


def _cameras(path: Path, size: tuple[int, int]) -> Cameras:
    focals = np.column_stack([path.focals * max(size)] * 2)
    centres = np.broadcast_to((np.array(size) - 1) / 2, focals.shape)
    return Cameras(path.rotations, path.positions, focals, centres)[None]
