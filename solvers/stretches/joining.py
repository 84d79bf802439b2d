"""Two stretches in one world, and the fade from one to the next across the frames that they share."""

from dataclasses import replace

import numpy as np

from ...model import rotations
from ...model.arrays import Array, length
from ...model.camera import Camera
from ...model.hand import motion_on
from ...model.motion import Motion
from ...model.pose import Pose
from ..core.channels import blended
from .frames import actors, during, each_frame, overlap, same_camera, with_actors

_ANOTHER_FLOOR = 0.15  # metres, about a stair. A smaller difference is error, and adding those up would sink the floor
_DISAGREEMENT = 0.2  # metres between two solutions' joints, at which the confidence in their mean is halved
_UNSEEN = 1e-3  # the confidence that a held pose counts for in a fade


def aligned(motion: Motion, neighbour: Motion, name: str) -> Motion:
    """A stretch from the uncalibrated camera `name`, turned about z and shifted into its neighbour's world.

    The turn θ and the shift t minimise Σ w |R(θ) p + t − q|² over the joints in the frames that both have, or over
    the camera and a point ahead of it if nobody is seen. Each stretch has found up and the floor for itself.
    """
    own, theirs = (during(each, overlap(motion, neighbour)) for each in (motion, neighbour))
    if same_camera([*own.cameras[name], *theirs.cameras[name]]):
        return motion
    pairs = list(zip(actors(own), actors(theirs), strict=False))
    weights = np.concatenate([a.confidence * b.confidence for a, b in pairs])
    if weights.any():
        bones = min(len(actor.body.skeleton.bones) for pair in pairs for actor in pair)
        points, targets = (np.concatenate([pair[side].heads()[:, :bones] for pair in pairs]) for side in (0, 1))
    else:
        rows = (each_frame(each, name) for each in (own, theirs))
        points, targets = (np.array([(c.position, c.position + c.rotation[2]) for c in row]) for row in rows)
        weights = np.ones(len(points))
    middle, goal = (np.average(each.mean(1), 0, weights) for each in (points, targets))
    products = np.einsum("f,fji,fjk->ik", weights, points - middle, targets - goal)
    angle = np.arctan2(products[0, 1] - products[1, 0], products[0, 0] + products[1, 1])
    turn = rotations.exp(np.array([0, 0, angle]))
    shift = goal - turn @ middle
    if abs(shift[2]) < _ANOTHER_FLOOR or not any(a.confidence @ b.confidence for a, b in pairs):
        shift[2] = 0
    return carried(motion, turn, shift)


def carried(motion: Motion, turn: Array, shift: Array) -> Motion:
    """The actors and their cameras, in a world that is turned about its origin and then shifted."""

    def moved(camera: Camera) -> Camera:
        rotation = camera.rotation @ turn.T
        return replace(camera, rotation=rotation, translation=camera.translation - rotation @ shift)

    cameras = {name: tuple(map(moved, row)) for name, row in motion.cameras.items()}
    cast = [replace(actor, poses=actor.poses.carried(turn, shift)) for actor in actors(motion)]
    return with_actors(replace(motion, cameras=cameras), cast)


def faded(earlier: Motion, later: Motion) -> Motion:
    """The frames that both have. The later one's share rises as 3t² − 2t³, so that no speed jumps either."""
    frames = overlap(earlier, later)
    times = np.arange(1, len(frames) + 1) / (len(frames) + 1)
    shares = times**2 * (3 - 2 * times)
    earlier, later = during(earlier, frames), during(later, frames)
    before, after = actors(earlier), actors(later)
    cast = [_faded_actor(a, b, shares) for a, b in zip(before, after, strict=False)]
    cameras = dict(earlier.cameras)
    for name, row in earlier.cameras.items():
        if not same_camera([*row, *later.cameras[name]]):
            cameras[name] = tuple(map(_camera_between, each_frame(earlier, name), each_frame(later, name), shares))
    return with_actors(replace(earlier, cameras=cameras), cast + before[len(cast) :] + after[len(cast) :])


def _faded_actor(a: Motion, b: Motion, shares: Array) -> Motion:
    """The surer of the two has more say. Where both are sure and yet apart, neither is to be trusted."""
    skeleton = max(a.body.skeleton, b.body.skeleton, key=lambda skeleton: len(skeleton.bones))
    bones = min(len(a.body.skeleton.bones), len(b.body.skeleton.bones))
    gaps = length(a.heads()[:, :bones] - b.heads()[:, :bones]).mean(1)
    a, b = motion_on(skeleton, a), motion_on(skeleton, b)
    weights = np.array([1 - shares, shares]) * (_UNSEEN + np.array([[a.confidence.mean()], [b.confidence.mean()]]))
    shares = weights[1] / weights.sum(0)
    agreement = 1 / (1 + 4 * shares * (1 - shares) * (gaps / _DISAGREEMENT) ** 4)

    def mixed(start: dict[str, Array], end: dict[str, Array], factor: Array | float) -> dict[str, Array]:
        return {name: factor * ((1 - shares) * start.get(name, 0) + shares * end.get(name, 0)) for name in start | end}

    root = a.poses.root + shares[:, None] * (b.poses.root - a.poses.root)
    return replace(
        a,
        poses=Pose(root, blended(a.poses.turns, b.poses.turns, shares[:, None, None]), skeleton),
        confidence=agreement * (a.confidence + shares * (b.confidence - a.confidence)),
        parts=mixed(a.parts, b.parts, agreement),
        expressions=mixed(a.expressions, b.expressions, 1.0),
    )


def _camera_between(start: Camera, end: Camera, share: float) -> Camera:
    rotation = blended(start.rotation, end.rotation, share)
    position = start.position + share * (end.position - start.position)
    fx, fy = ((1 - share) * np.array(start.focal) + share * np.array(end.focal)).tolist()
    return replace(start, focal=(fx, fy), rotation=rotation, translation=-rotation @ position)
