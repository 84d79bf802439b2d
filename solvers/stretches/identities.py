"""Who is who in two stretches, from where they are in the pictures that both have solved."""

from dataclasses import replace

import numpy as np
import scipy

from ...model.arrays import Array, length
from ...model.hand import body_on
from ...model.human import JOINT_BONES, JOINTS
from ...model.motion import Motion
from ...model.take import Shot
from .frames import actors, during, each_frame, overlap, span, with_actors

_SAME_PERSON = 0.12  # of their height in the picture: twice the solver's usual error, and less than a body's width
_SEEN = 0.1  # the confidence below which a pose is only a guess
_STRANGERS = 1e3  # a distance that no match is worth


def _in_pictures(motion: Motion, shots: tuple[Shot, ...]) -> tuple[Array, Array]:
    """The joints' pixels (actors, views, frames, joints, 2), and the body's height there in pixels.

    Pictures are compared, not places, since each stretch from one uncalibrated camera has a world of its own.
    """
    joints = np.array([actor.heads()[:, JOINT_BONES] for actor in actors(motion)])
    heights = np.array([actor.body.height for actor in actors(motion)])
    pixels, sizes = (
        np.zeros((len(joints), len(shots), *joints.shape[1:3], 2)),
        np.zeros((len(joints), len(shots), len(motion))),
    )
    for view, shot in enumerate(shots):
        cameras = [shot.camera_at(n) for n in span(motion)] if shot.cameras else each_frame(motion, shot.name)
        for frame, camera in enumerate(cameras):
            pixels[:, view, frame] = camera.project(joints[:, frame])
            distances = 1.0 if camera.orthographic else length(joints[:, frame].mean(1) - camera.position)
            sizes[:, view, frame] = camera.focal[0] * heights / distances
    return pixels, sizes


def match(known: Motion, found: Motion, shots: tuple[Shot, ...]) -> tuple[list[int | None], list[int]]:
    """For each known actor the found one who is the same person, and which known actors were seen but not found."""
    frames = overlap(known, found)
    known, found = during(known, frames), during(found, frames)
    (before, sizes), (after, _) = _in_pictures(known, shots), _in_pictures(found, shots)
    seen, seen_again = (np.array([actor.confidence > _SEEN for actor in actors(each)]) for each in (known, found))
    distances = np.full((len(before), len(after)), _STRANGERS)
    for a, b in np.ndindex(distances.shape):
        gaps = (length(before[a] - after[b]).mean(-1) / sizes[a])[:, seen[a] & seen_again[b]]
        if np.isfinite(gaps).any():
            distances[a, b] = np.nanmedian(gaps)
    distances[distances > _SAME_PERSON] = _STRANGERS
    pairs = {
        int(a): int(b)
        for a, b in zip(*scipy.optimize.linear_sum_assignment(distances), strict=True)
        if distances[a, b] < _STRANGERS
    }
    return [pairs.get(a) for a in range(len(before))], [
        a for a, row in enumerate(seen) if a not in pairs and row.mean() > 0.5
    ]


def completed(order: list[int | None], found: int, named: set[int]) -> list[int | None]:
    """The user's word stands for the `named` actors. Those whom the overlap does not tell apart keep their order."""
    order = list(order)
    for actor, other in enumerate(order):
        if actor in named and actor < found:
            order[actor] = actor
        elif other in named:
            order[actor] = None
    spare = (other for other in range(found) if other not in order)
    for actor, other in enumerate(order):
        if other is None:
            order[actor] = next(spare, None)
    return order


def recast(found: Motion, known: Motion, order: list[int | None]) -> Motion:
    """The found actors in the known ones' order and bodies. Who is gone keeps their last pose; newcomers come last."""
    new, cast = actors(found), []
    for before, other in zip(actors(known), order, strict=True):
        if other is None:
            cast.append(during(before, span(found)))
        else:
            cast.append(replace(new[other], body=body_on(new[other].body.skeleton, before.body)))
    return with_actors(found, cast + [actor for other, actor in enumerate(new) if other not in order])


def head_pixels(known: Motion, frames: range, shots: tuple[Shot, ...]) -> list[tuple[int, int, int, Array]]:
    """(actor, view, frame, pixel) of each actor's head, in the one of these frames in which they are surest."""
    known, found = during(known, frames), []
    pixels = _in_pictures(known, shots)[0][..., JOINTS.index("head"), :]
    for number, actor in enumerate(actors(known)):
        best = int(actor.confidence.argmax())
        for view, (shot, pixel) in enumerate(zip(shots, pixels[number, :, best], strict=True)):
            if actor.confidence[best] > _SEEN and (pixel >= 0).all() and (pixel < shot.size).all():
                found.append((number, view, frames[best], pixel))
    return found
