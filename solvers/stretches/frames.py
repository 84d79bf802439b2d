"""Cutting a motion by the take's frames, and putting consecutive pieces together."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.hand import body_on, pose_on
from ...model.motion import Motion
from ...model.pose import Pose


def span(motion: Motion) -> range:
    return range(motion.first, motion.first + len(motion))


def overlap(one: Motion, other: Motion) -> range:
    return range(max(one.first, other.first), min(span(one).stop, span(other).stop))


def actors(motion: Motion) -> list[Motion]:
    return [replace(motion, others=()), *motion.others]


def with_actors(motion: Motion, cast: Sequence[Motion]) -> Motion:
    """The actors of `cast`, with what `motion` says of the whole scene."""
    scene = replace(cast[0], cameras=motion.cameras, fit=motion.fit, notes=motion.notes, calibration=motion.calibration)
    return replace(scene, others=tuple(replace(each, cameras={}, notes=(), calibration=None) for each in cast[1:]))


def during(motion: Motion, frames: range) -> Motion:
    """Beyond its ends the nearest pose is held, with no confidence."""
    wanted = np.array(frames) - motion.first
    nearest = wanted.clip(0, len(motion) - 1)
    inside = wanted == nearest
    return replace(
        motion,
        poses=motion.poses[nearest],
        confidence=motion.confidence[nearest] * inside,
        first=frames.start,
        cameras={
            name: row if len(row) == 1 else tuple(row[n] for n in nearest) for name, row in motion.cameras.items()
        },
        parts={name: values[nearest] * inside for name, values in motion.parts.items()},
        expressions={name: values[nearest] for name, values in motion.expressions.items()},
        others=tuple(during(other, frames) for other in motion.others),
    )


def concatenated(pieces: Sequence[Motion]) -> Motion:
    """Of pieces that follow on one another. An actor who joins later stands unseen in their first pose until then."""
    rows, cast = [actors(piece) for piece in pieces], []
    for actor in range(max(map(len, rows))):
        first = next(row[actor] for row in rows if actor < len(row))
        cast.append(_actor([row[actor] if actor < len(row) else during(first, span(row[0])) for row in rows]))
    solved = [piece for piece in pieces if piece.fit] or pieces
    typical = sorted(solved, key=lambda piece: piece.confidence.mean())[len(solved) // 2]
    cameras = {name: _cameras(pieces, name) for name in pieces[0].cameras}
    return with_actors(replace(typical, cameras=cameras, notes=_notes(pieces)), cast)


def _actor(pieces: list[Motion]) -> Motion:
    """Fingers and expressions that only some pieces have are at rest in the others."""
    skeleton = max((piece.body.skeleton for piece in pieces), key=lambda skeleton: len(skeleton.bones))
    poses = [pose_on(skeleton, piece.poses) for piece in pieces]

    def curves(tables: list[dict[str, Array]]) -> dict[str, Array]:
        names, pairs = dict.fromkeys(name for table in tables for name in table), list(zip(tables, pieces, strict=True))
        return {n: np.concatenate([table.get(n, np.zeros(len(piece))) for table, piece in pairs]) for n in names}

    return replace(
        pieces[0],
        body=body_on(skeleton, pieces[0].body),
        poses=Pose(np.concatenate([p.root for p in poses]), np.concatenate([p.turns for p in poses]), skeleton),
        confidence=np.concatenate([piece.confidence for piece in pieces]),
        parts=curves([piece.parts for piece in pieces]),
        expressions=curves([piece.expressions for piece in pieces]),
    )


def each_frame(motion: Motion, name: str) -> tuple[Camera, ...]:
    row = motion.cameras[name]
    return row * len(motion) if len(row) == 1 else row


def same_camera(cameras: Sequence[Camera]) -> bool:
    matrices = np.array([camera.matrix for camera in cameras])
    return bool(np.allclose(matrices, matrices[0], rtol=1e-9, atol=1e-6))


def _cameras(pieces: Sequence[Motion], name: str) -> tuple[Camera, ...]:
    if same_camera([camera for piece in pieces for camera in piece.cameras[name]]):
        return pieces[0].cameras[name][:1]
    return tuple(camera for piece in pieces for camera in each_frame(piece, name))


def _notes(pieces: Sequence[Motion]) -> tuple[str, ...]:
    """Of notes that differ only in their numbers, the first stands for all."""
    kinds: dict[str, dict[str, None]] = {}
    for note in (note for piece in pieces for note in piece.notes):
        kinds.setdefault(re.sub(r"(?<!\w)\d+", "", note), {})[note] = None
    return tuple(
        f"{first} The like holds later in the take too." if later else first for first, *later in kinds.values()
    )
