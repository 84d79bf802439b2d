"""What corners cannot tell of a camera's path: which way is up, its scale, and its way where they are lost."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...model import rotations
from ...model.arrays import Array, apply, length, transposed, unit
from ...model.corners import FEWEST
from ...model.keypoints import KEYPOINT, SURE
from ..core.shot_points import fill
from . import tuning
from .path import Path
from .solver import Placed

_FEET = np.array([[KEYPOINT[f"{point}.{side}"] for point in ("ankle", "heel", "big_toe")] for side in "LR"])
_UP = np.array([0, 0, 1.0])
_HAND_HELD = (0.3, 1.4, 4.0)  # metres above the floor: the least, the usual and the most


@dataclass(frozen=True, eq=False)
class Actor:
    """As each picture of a path shows them. Places and sizes are in longer sides."""

    places: Array  # (pictures, keypoints, 2) from the picture's centre
    confidence: Array  # (pictures, keypoints)
    metres: Array  # (pictures, keypoints, 3), as in `Person`, or NaN
    sizes: Array  # (pictures,) of a metre

    @property
    def feet_seen(self) -> Array:
        """(pictures, 2) bool."""
        return self.confidence[:, _FEET[:, 0]] > SURE

    def feet(self, path: Path) -> Array:
        """(pictures, 2, 3 points, 3) from the camera, taken to be as far away as the whole actor."""
        rays = path.rays(self.places[:, _FEET.ravel()])
        return (rays * (path.focals / self.sizes)[:, None, None]).reshape(-1, *_FEET.shape, 3)


@dataclass(frozen=True, eq=False)
class Floor:
    """A guess of the inverse depth of what is in the picture: the floor below the horizon, and far things above it."""

    times: Array
    ups: Array  # (pictures, 3) in the camera's frame
    focal: float
    actor: Actor

    def __call__(self, times: Array, places: Array) -> Array:
        drops = -apply(self.actor.feet(Path.still(self.times, self.focal)).mean(2), self.ups)
        seen = self.actor.feet_seen.all(1)
        height = np.clip(np.median(drops[seen].max(1)) if seen.any() else _HAND_HELD[1], *_HAND_HELD[::2])
        pictures = np.searchsorted(self.times, times).clip(max=len(self.times) - 1)
        ups, nearness = self.ups[pictures], self.actor.sizes[pictures] / self.focal
        floor = -((places * ups[:, :2]).sum(1) / self.focal + ups[:, 2]) / height
        return np.maximum(floor, nearness / tuning.BEYOND)


def levelled(path: Path, times: Array, ups: Array) -> Path:
    """With z up, from that direction (n, 3) in the camera's frame at some times. This also undoes a slow drift."""
    found = apply(transposed(path.at(times).rotations), ups)
    apart = np.square((path.times[:, None] - times) / tuning.LEVEL_TIME) / 2
    local = unit(np.exp(apart.min(1, keepdims=True) - apart) @ found)
    first = rotations.between(local[0], _UP)
    return path.in_world(rotations.between(local @ first.T, np.broadcast_to(_UP, local.shape)) @ first)


def scaled(path: Path, actor: Actor, corners: Placed) -> tuple[Path, Array, float | None]:
    """In metres; how well (pictures,) that is known; and the floor's height, if it is seen and level throughout.

    The floor under the actor tells the scale best. Planted feet roll and creep, and so make the way seem short.
    """
    rate = 1 / np.median(np.diff(path.times))
    logs, spreads = _scale_by_feet(path, actor)
    drops, by_floor = _scale_by_floor(path, actor, corners)
    floored = np.abs(by_floor - logs) < tuning.AGREEING + 2 * spreads
    logs = gaussian_filter1d(np.where(floored, by_floor, logs), tuning.SCALE_TIME * rate / 2, mode="nearest")
    path = path.walked(np.diff(path.positions, axis=0) * np.exp(logs[1:, None]))
    speeds = gaussian_filter1d(length(np.gradient(path.positions, path.times, axis=0)), rate / 2)
    sure = 1 / (1 + np.square(np.where(floored, tuning.EVEN, spreads) * speeds / tuning.DOUBTFUL_SPEED))
    drops = (drops * np.exp(logs))[floored]
    levels = path.positions[floored, 2] - drops
    level = floored.mean() > tuning.EVEN_SHARE and levels.std() < tuning.EVEN * drops.mean()
    return path, sure, float(levels.mean()) if level else None


def _scale_by_floor(path: Path, actor: Actor, corners: Placed) -> tuple[Array, Array]:
    """Each camera's height over the corners around the actor's feet, and the scale's logarithm. NaN where unknown."""
    soles, seen = actor.feet(path)[:, :, 1:].reshape(len(path), -1, 3), actor.feet_seen.all(1)
    soles = soles[np.arange(len(path)), soles[..., 2].argmin(1)]
    rays = path.at(path.times[corners.pictures]).rays(corners.places[:, None])[:, 0]
    theirs, feet = (ways[:, :2] / np.maximum(-ways[:, 2:], 1e-6) for ways in (rays, soles[corners.pictures]))
    near = seen[corners.pictures] & (rays[:, 2] < 0) & (length(theirs - feet) < tuning.UNDERFOOT)
    levels = (path.positions[corners.pictures, 2] + rays[:, 2] * corners.depths)[near]
    times, found = path.times[corners.pictures[near]], []
    knots = np.linspace(path.times[0], path.times[-1], 2 + int(np.ptp(path.times)))
    for time in knots:
        own, around = levels[np.abs(times - time) < tuning.SCALE_TIME], np.abs(path.times - time) < tuning.SCALE_TIME
        found.append((np.nan, np.nan))
        if len(own) >= FEWEST:
            drops = path.positions[around & seen, 2] - np.median(own)
            even = np.mean(np.abs(own - np.median(own)) < tuning.EVEN * np.median(drops)) > tuning.EVEN_SHARE
            if even and (scale := np.median(-soles[around & seen, 2] / drops)) > 0:
                found[-1] = np.median(own), np.log(scale)
    level, logs = (np.interp(path.times, knots, values) for values in np.transpose(found))
    return path.positions[:, 2] - level, logs


def _scale_by_feet(path: Path, actor: Actor) -> tuple[Array, Array]:
    """The logarithm (pictures,) of the scale at which one foot or the other stays where it is, and its deviation."""
    rate = 1 / np.median(np.diff(path.times))
    lag = min(max(round(tuning.STANCE * rate), 1), len(path) - 1)
    feet, moves = actor.feet(path), (path.positions[lag:] - path.positions[:-lag])[:, None, None]
    seen, tries, costs = actor.feet_seen[lag:] & actor.feet_seen[:-lag], np.linspace(-3, 1.5, 91), []
    for scale in np.exp(tries):
        slips = length(unit(feet[:-lag] - scale * moves) - unit(feet[lag:])) * length(feet[lag:])
        slip = np.where(seen, np.median(slips, axis=-1), np.inf).min(1)
        costs.append(-np.exp(-np.square(slip / tuning.PLANTED) / 2))
    padded = np.pad(costs, ((0, 0), (lag // 2, lag - lag // 2)))
    # Each stance counts as one measurement.
    totals = (
        gaussian_filter1d(padded, tuning.SCALE_TIME * rate, mode="constant") * 5 * tuning.SCALE_TIME / tuning.STANCE
    )
    totals += np.square(tries / tuning.SCALE_SPREAD)[:, None] / 2
    chances = np.exp(totals.min(0) - totals)
    chances /= chances.sum(0)
    logs = tries @ chances
    return logs, np.sqrt(np.maximum(np.square(tries) @ chances - logs**2, 0))


def by_footsteps(path: Path, actor: Actor, lost: Array) -> Path:
    """In the pictures that are `lost`, the camera moves level so that the lower foot stays where it is."""
    spans, seen = np.diff(path.times)[:, None], actor.feet_seen.all(1)
    both = seen[1:] & seen[:-1]
    if not (lost[1:] & both).any():
        return path
    feet, away = actor.feet(path).mean(2), np.nan_to_num(actor.metres[:, _FEET, 2].mean(2))
    feet += unit(feet) * away[..., None]
    # Each foot is held against its own usual height, since the nearer one always looks the lower.
    width, heights = tuning.STRIDE_TIME / np.median(spans), fill(feet[1:, :, 2] + feet[:-1, :, 2], both)
    lower = (heights - gaussian_filter1d(heights, 2 * width, axis=0)).argmin(1)
    speeds = fill(-np.diff(feet, axis=0)[np.arange(len(lower)), lower] / spans, both) * (1, 1, 0)
    speeds = gaussian_filter1d(speeds, width, axis=0)
    return path.walked(np.where(lost[1:, None], speeds * spans, np.diff(path.positions, axis=0)))
