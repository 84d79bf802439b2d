"""A face's mesh over a take in; the head's turn and the expression out, and how sure each frame is."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ....model import rotations
from ....model.arrays import Array, apply, transposed, unit
from ....model.body import Body
from ....model.human import HUMAN
from ....model.landmarks import SeenPoints
from ....model.pose import Placed, Pose, place
from ..gaps import eased, filled
from . import tuning
from .alignment import SKULL, aligned, eyes_apart, own_shape
from .expressions import expressions
from .measures import LIDS, SIDE, measure, visible
from .neutral import Neutral

NECK, HEAD = HUMAN.index["neck"], HUMAN.index["head"]
_SAMPLES = 200  # meshes, from which the actor's skull is taken
_CHUNK = 500  # frames that are aligned at once


@dataclass(frozen=True, eq=False)
class Reading:
    """What meshes show, each by itself. The leading axes are those of the meshes."""

    turns: Array  # (..., 3, 3): of the head in the world
    away: Array  # (..., 3): the camera's ray, in the head's axes
    values: Array  # (..., measures)
    weights: Array  # (..., measures)
    sure: Array  # (...) from 0 to 1
    noise: Array  # (...) millimetres, beyond what is allowed for

    @classmethod
    def of(cls, seen: SeenPoints, middles: Array, skull: Array) -> "Reading":
        """`middles` (frames, 3) is about where the face is."""
        turns, meshes, misfit = aligned(seen.solid(middles), skull)
        away = apply(transposed(turns), seen.sight(middles)[1][..., 2, :])
        sure = seen.confidence[..., SKULL].mean(-1) / (1 + (misfit / tuning.MISFIT) ** 4)
        pixels = np.maximum(eyes_apart(seen.points), 1)
        sure *= (away[..., 1] > np.cos(tuning.SIDE_ON)) / (1 + (tuning.SMALL / pixels) ** 4)
        noise = np.maximum(tuning.NOISE * tuning.EYES_APART / pixels - tuning.ALLOWED, 0)
        # Each side of the face is turned some 20° outwards, and is best seen from there.
        facing = np.maximum(0.94 * away[..., 1:2] - 0.34 * SIDE * away[..., :1], 0)
        weights = sure[..., None] * visible(seen.confidence) * facing**tuning.FRONTAL
        return cls(turns, away, measure(meshes, away), weights, sure, noise)


@dataclass(frozen=True, eq=False)
class Face:
    poses: Pose
    expressions: dict[str, Array]
    confidence: Array
    took_neutral: bool  # whether the frame that was named as neutral shows the face


def face_middles(body: Body, placed: Placed) -> Array:
    offset = np.array(tuning.FACE_MIDDLE) * body.vectors[HEAD, 2] / 0.85
    return placed.heads[..., HEAD, :] + apply(placed.frames[..., HEAD, :, :], offset)


def solve_face(
    body: Body, poses: Pose, seen: SeenPoints, rate: float, locked: Array, neutral: SeenPoints | None = None
) -> Face:
    """The face must have been found somewhere. `locked` marks bones, and `neutral` is a few frames at rest."""
    placed = place(body, poses)
    middles, shown = face_middles(body, placed), np.flatnonzero(seen.found.any(1))
    some = shown[:: 1 + len(shown) // _SAMPLES]
    skull = own_shape(seen[some].solid(middles[some])[seen.found[some]])
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(seen), _CHUNK)]
    parts = [vars(Reading.of(seen[chunk], middles[chunk], skull)).values() for chunk in chunks]
    reading = Reading(*map(np.concatenate, zip(*parts, strict=True)))
    named = Reading.of(neutral, np.tile(middles.mean(0), (len(neutral), 1)), skull) if neutral else None
    values, took_neutral = _expressions(reading, rate, named)
    confidence = (reading.sure * (reading.weights > 0).mean(-1)).max(1)
    return Face(_turned(body, poses, placed, reading, rate, locked), values, confidence, took_neutral)


def _expressions(reading: Reading, rate: float, named: Reading | None) -> tuple[dict[str, Array], bool]:
    views = range(reading.sure.shape[1])
    rests = [Neutral.found(reading.values[:, v], reading.weights[:, v], reading.away[:, v], rate) for v in views]
    weights, shows = reading.weights, (named.weights > 0).all(-1) if named else np.zeros((0, 0), bool)
    if named and shows.any():
        weights = weights * shows.any(0)[:, None]
        for view in np.flatnonzero(shows.any(0)):
            rests[view] = rests[view].through(named.values[shows[:, view], view], named.away[shows[:, view], view])
    levels = np.stack([rest.at(reading.away[:, view]) for view, rest in enumerate(rests)], axis=1)
    found = weights.sum(1) > 0
    changes, noise = reading.values - levels, reading.noise[..., None]
    changes -= changes.clip(-noise, noise)
    changes = filled((changes * weights).sum(1) / np.maximum(weights.sum(1), 1e-12), found)
    changes = np.where(LIDS, changes, gaussian_filter1d(changes, tuning.SMOOTHING * rate, axis=0, mode="nearest"))
    changes *= np.column_stack([eased(column, rate) for column in found.T])
    openings = np.average(levels[..., LIDS], axis=(0, 1), weights=weights[..., LIDS] + 1e-12)
    return expressions(changes, np.maximum(openings, 2 * tuning.AT_REST)), bool(shows.any())


def _turned(body: Body, poses: Pose, placed: Placed, reading: Reading, rate: float, locked: Array) -> Pose:
    """The neck takes half of the change about its own axis, which leaves the head where the body put it."""
    if locked[HEAD]:
        return poses
    old, weights = placed.frames[:, HEAD], reading.sure * reading.away[..., 1] ** 2
    found = weights.sum(1) > 0
    mesh = (reading.turns * weights[..., None, None]).sum(1) / np.maximum(weights.sum(1), 1e-12)[:, None, None]
    change = filled(rotations.log(transposed(old) @ rotations.nearest(mesh)), found)
    share = eased(found, rate) / (1 + tuning.BODY_SHARE / np.maximum(weights.sum(1), 1))
    head = old @ rotations.exp(change * share[:, None])
    head = rotations.nearest(gaussian_filter1d(head, tuning.HEAD_SMOOTHING * rate, axis=0, mode="nearest"))
    axis, turns = unit(body.vectors[NECK]), poses.turns.copy()
    twist = rotations.log(transposed(placed.frames[:, NECK]) @ head @ transposed(turns[:, HEAD])) @ axis
    neck = rotations.exp(np.outer(twist / 2 * ~locked[NECK], axis))
    turns[:, NECK] = turns[:, NECK] @ neck
    turns[:, HEAD] = transposed(placed.frames[:, NECK] @ neck) @ head
    return Pose(poses.root, turns, poses.skeleton)
