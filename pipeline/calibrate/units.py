"""Whether a calibration is in metres, centimetres or millimetres. No file says, but the actor's height tells."""

from pathlib import Path

import numpy as np

from ...model.arrays import Array, length, unit
from ...model.body import STANDARD_HEIGHT
from ...model.camera import Camera
from ...model.keypoints import KEYPOINT, SURE, Person
from ...model.take import Take
from ..take.actor_samples import ActorSamples

UNITS = {1.0: "metres", 0.01: "centimetres", 0.001: "millimetres"}
_PLAINLY_METRES = 15.0  # cameras that stand within so many units of each other and of the origin
_USUAL_DISTANCE = 4.0  # metres from a camera to the actor
_SHARES = {("shoulder", "hip"): 0.29, ("hip", "knee"): 0.245, ("knee", "ankle"): 0.245, ("shoulder", "elbow"): 0.17}
_CLIP_SHARES = (0.0, 0.5, 0.9)  # where the actor is looked for, until found
_MOST_OFF = 2.0  # the factor by which a height that tells the unit may miss the usual one
_PARALLEL = 0.02  # the least spread of rays that still meet somewhere


def may_not_be_metres(cameras: list[Camera]) -> bool:
    places = np.array([camera.position for camera in cameras])
    return bool(max(np.ptp(places, axis=0).max(), np.median(length(places))) > _PLAINLY_METRES)


def unit_by_actor(take: Take, weights: Path | None) -> tuple[float, float] | None:
    """The metres in one unit of the take's cameras, and the actor's height in metres. None if nobody tells."""
    views = [view for view, shot in enumerate(take.shots) if shot.cameras][:3]
    if len(views) < 2:
        return None
    with ActorSamples(take, weights) as samples:
        for frame in samples.telling_frames(views[0], _CLIP_SHARES):
            people = [(take.shots[view].cameras[0], samples.actor(view, frame)) for view in views]
            if height := _height([(camera, person) for camera, person in people if person]):
                found = min(UNITS, key=lambda metres: abs(np.log(height * metres / STANDARD_HEIGHT)))
                if abs(np.log(height * found / STANDARD_HEIGHT)) < np.log(_MOST_OFF):
                    return found, height * found
    return None


def unit_by_distance(cameras: list[Camera]) -> float:
    """Centimetres or millimetres: whichever leaves about the usual room between the cameras and what they look at."""
    places = np.array([camera.position for camera in cameras])
    middle = _meeting(places, np.array([camera.rotation[2] for camera in cameras]))
    distance = max(float(np.median(length(places - np.nan_to_num(middle)))), 1e-9)
    return min((0.01, 0.001), key=lambda metres: abs(np.log(distance * metres / _USUAL_DISTANCE)))


def _height(people: list[tuple[Camera, Person]]) -> float | None:
    def point(name: str) -> Array:
        seen = [(c, p.pixels[KEYPOINT[name]]) for c, p in people if p.confidence[KEYPOINT[name]] > SURE]
        rays = [np.append((c.undistort(pixel) - c.centre) / c.focal, 1) @ c.rotation for c, pixel in seen]
        return _meeting(np.array([c.position for c, _ in seen]).reshape(-1, 3), np.array(rays).reshape(-1, 3))

    pairs = [(f"{a}.{side}", f"{b}.{side}", share) for (a, b), share in _SHARES.items() for side in "LR"]
    heights = np.array([length(point(a) - point(b)) / share for a, b, share in pairs])
    return float(np.nanmedian(heights)) if np.isfinite(heights).any() else None


def _meeting(origins: Array, directions: Array) -> Array:
    """The point nearest to rays (n, 3), or NaN if they are too few or parallel."""
    across = np.eye(3) - unit(directions)[:, :, None] * unit(directions)[:, None, :]
    if np.linalg.eigvalsh(across.sum(0))[0] < _PARALLEL**2:
        return np.full(3, np.nan)
    return np.linalg.solve(across.sum(0), np.einsum("nij,nj->i", across, origins))
