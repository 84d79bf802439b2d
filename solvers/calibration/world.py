"""Changing the world that cameras stand in: its up, its origin and its scale."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, cross, length, unit
from ...model.body import Body
from ...model.camera import Camera
from ...model.motion import Motion
from ...model.pose import Pose

UP = np.array([0, 0, 1.0])
_AXES = {f"{sign}{name}": np.eye(3)["XYZ".index(name)] * int(f"{sign}1") for name in "ZYX" for sign in "+-"}
_MOST_METRES = 60.0  # between neighbouring cameras
# How cameras stand. Costs are squared deviations, and each is capped so that one odd camera is outvoted.
_ROLLS = ((0, 0), (90, 2), (180, 3))  # degrees, and the cost of being on a side or upside down
_ROLL_SPREAD, _MOST_FOR_ROLL = 18, 5  # degrees, and a cost
_USUAL_DIP, _DOWN_SPREAD, _UP_SPREAD, _MOST_FOR_DIP = 15, 35, 20, 6  # degrees below level, and a cost
_UNDERGROUND, _NO_AXIS = 2.0, 2.0  # the costs of cameras below the origin, and of an up that is none of the axes
_Z_MARGIN, _PLAUSIBLE = 1.5, 4.5  # +Z is kept unless it costs this much more than the best, and this much in all


@dataclass(frozen=True, eq=False)
class Change:
    """A point p of the old world is `scale * turn @ (p - origin)` in the new."""

    turn: Array = field(default_factory=lambda: np.eye(3))
    origin: Array = field(default_factory=lambda: np.zeros(3))
    scale: float = 1.0

    @classmethod
    def standing(cls, up: Array, origin: Array) -> "Change":
        """The least turn that makes `up` +Z. Straight down is turned about X, which keeps that axis."""
        return cls(np.diag([1.0, -1, -1]) if unit(up)[2] < -1 + 1e-9 else rotations.between(up, UP), origin)

    def points(self, points: Array) -> Array:
        return self.scale * (points - self.origin) @ self.turn.T

    def camera(self, camera: Camera) -> Camera:
        translation = self.scale * (camera.translation + camera.rotation @ self.origin)
        return replace(camera, rotation=camera.rotation @ self.turn.T, translation=translation)

    def motion(self, motion: Motion) -> Motion:
        body = Body(motion.body.lengths * self.scale, motion.body.flesh * self.scale, motion.body.skeleton)
        turns = motion.poses.carried(self.turn, np.zeros(3)).turns
        return replace(motion, body=body, poses=Pose(self.points(motion.poses.root), turns, body.skeleton))


def in_millimetres(cameras: list[Camera]) -> bool:
    """Whether the cameras would be too far apart to film a person, were the numbers metres."""
    places = np.array([camera.position for camera in cameras])
    gaps = length(places[:, None] - places)
    return bool(np.median(gaps[gaps > 0] if gaps.any() else length(places)) > _MOST_METRES)


def up_from_cameras(cameras: list[Camera]) -> tuple[str, Array]:
    """The world's up as an axis such as '-Z', or as '' and a guessed direction. In doubt it is +Z."""
    axes = np.array(list(_AXES.values()))
    below = (np.array([camera.position for camera in cameras]) @ axes.T < -0.05).mean(0)
    costs = _oddness(cameras, axes) + _UNDERGROUND * below
    free = likeliest_up(cameras)
    free_cost = float(_oddness(cameras, free[None])[0]) + _NO_AXIS
    if len(cameras) > 1 and any(_is_origin(camera) for camera in cameras):
        return "", free
    if costs[0] < max(min(costs.min(), free_cost) + _Z_MARGIN, _PLAUSIBLE):
        return "+Z", UP
    return (list(_AXES)[costs.argmin()], axes[costs.argmin()]) if costs.min() <= free_cost else ("", free)


def _is_origin(camera: Camera) -> bool:
    """Many tools leave the world in the frame of one camera."""
    return bool(np.trace(camera.rotation) > 2.99 and length(camera.translation) < 0.15)


def likeliest_up(cameras: list[Camera]) -> Array:
    """From how people hold and mount cameras."""
    count = 6000
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    ring = np.sqrt(1 - heights**2)
    directions = np.column_stack([ring * np.cos(turns), ring * np.sin(turns), heights])
    return directions[_oddness(cameras, directions).argmin()]


def _oddness(cameras: list[Camera], ups: Array) -> Array:
    """(ups,): cameras mostly stand upright, else on a side or upside down, and look level or somewhat down."""
    right, down, ahead = np.einsum("vij,uj->ivu", [camera.rotation for camera in cameras], ups)
    roll, dip = np.degrees(np.abs(np.arctan2(right, -down))), -np.degrees(np.arcsin(ahead.clip(-1, 1)))
    rolled = np.min([((roll - usual) / _ROLL_SPREAD) ** 2 + rarity for usual, rarity in _ROLLS], axis=0)
    dipped = ((dip - _USUAL_DIP) / np.where(dip > _USUAL_DIP, _DOWN_SPREAD, _UP_SPREAD)) ** 2
    return (np.minimum(rolled, _MOST_FOR_ROLL) + np.minimum(dipped, _MOST_FOR_DIP)).mean(0)


def plane_through(points: Array, above: Array) -> Array | None:
    """The normal, towards the point `above`, of the plane nearest to points (n, 3). None if they lie in a line."""
    _, spreads, axes = np.linalg.svd(points - points.mean(0))
    if spreads[1] <= 0.02 * spreads[0]:
        return None
    normal = cross(axes[0], axes[1])
    return normal if normal @ (above - points.mean(0)) >= 0 else -normal
