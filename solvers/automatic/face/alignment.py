"""The head's turn from the face mesh, and the mesh as the head itself sees it: x to its left, y back and z up."""

import numpy as np

from ....model import rotations
from ....model.arrays import Array, cross, dot, length, transposed, unit
from . import tuning

# Points that no expression moves much: in pairs around the eyes, the temples and the ears, and on the nose's ridge.
_RIGHT = [33, 133, 234, 127, 162, 21, 54, 103, 67, 109, 116, 143, 93, 122, 188]
_LEFT = [263, 362, 454, 356, 389, 251, 284, 332, 297, 338, 345, 372, 323, 351, 412]
SKULL = [*_RIGHT, *_LEFT, 10, 168, 6, 197, 195, 5, 4]
_FOREHEAD, _CHIN = 10, 152


def eyes_apart(meshes: Array) -> Array:
    """The distance between the eyes' outer corners."""
    return length(meshes[..., _LEFT[0], :] - meshes[..., _RIGHT[0], :])


def own_shape(meshes: Array) -> Array:
    """(skull points, 3) in millimetres: the actor's usual skull, from meshes (n, points, 3) in any places and sizes."""
    left = unit((meshes[:, _LEFT] - meshes[:, _RIGHT]).sum(1))
    back = unit(cross(meshes[:, _FOREHEAD] - meshes[:, _CHIN], left))
    turns = np.stack([left, back, cross(left, back)], axis=-1) @ rotations.exp(np.array([-tuning.CHIN_BACK, 0, 0]))
    skulls = meshes[:, SKULL] - meshes[:, SKULL].mean(1, keepdims=True)
    return np.median(skulls @ turns * (tuning.EYES_APART / eyes_apart(meshes))[:, None, None], axis=0)


def aligned(meshes: Array, skull: Array) -> tuple[Array, Array, Array]:
    """Procrustes' fit of meshes (..., points, 3) to a skull.

    It gives the head's turns (..., 3, 3), the meshes in the head's axes in millimetres, and the skull's misfit (...).
    """
    centred = meshes - meshes[..., SKULL, :].mean(-2, keepdims=True)
    turns = rotations.nearest(transposed(centred[..., SKULL, :]) @ skull)
    local = centred @ turns
    local *= (np.square(skull).sum() / np.maximum(dot(local[..., SKULL, :], skull).sum(-1), 1e-9))[..., None, None]
    return turns, local, length(local[..., SKULL, :] - skull).mean(-1)
