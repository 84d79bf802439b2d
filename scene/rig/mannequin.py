"""The mesh that shows a body: one rigid piece for each of its swept ellipsoids."""

import bpy
import numpy as np

from ...model import rotations
from ...model.arrays import Array, unit
from ...model.body import SEGMENT_BONE, Body
from ...model.human import HUMAN
from ..versions import Data

_AROUND, _RINGS = 16, 5  # vertices in a ring, and rings in each end's cap
# Left warm and right cool, so that a swap of sides shows at once.
_COLOURS = {"Trunk": (0.7, 0.7, 0.7, 0.7), "Left": (0.95, 0.4, 0.1, 0.7), "Right": (0.1, 0.45, 0.95, 0.7)}


def _vertices(body: Body) -> Array:
    """(segments, vertices, 3) at rest: the point of the nearer end's ellipsoid that faces each of a set of normals."""
    cap = np.linspace(0, np.pi / 2 - 0.15, _RINGS)
    latitude = np.concatenate([-cap[::-1], cap])[:, None]
    longitude = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
    x, y, z = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    sphere = np.stack(np.broadcast_arrays(x, y, z), axis=-1).reshape(2, -1, 3)
    axes = body.centres[:, 1] - body.centres[:, 0]
    turns = rotations.between(np.broadcast_to([0.0, 0.0, 1.0], axes.shape), axes)
    normals = np.einsum("sij,evj->sevi", turns, sphere)
    radii = body.radii[:, :, None]
    points = body.centres[:, :, None] + radii * unit(radii * normals)
    return points.reshape(len(axes), -1, 3) + body.rest_heads[SEGMENT_BONE, None]


def _faces() -> list[list[int]]:
    """Of one segment."""
    rings = np.arange(2 * _RINGS * _AROUND).reshape(-1, _AROUND)
    beside = np.roll(rings, -1, axis=1)
    quads = np.stack([rings[:-1], beside[:-1], beside[1:], rings[1:]], axis=-1).reshape(-1, 4)
    return [*quads.tolist(), rings[0, ::-1].tolist(), rings[-1].tolist()]


def _material(part: str) -> Data:
    name = f"Mannequin {part}"
    if name not in bpy.data.materials:
        bpy.data.materials.new(name).diffuse_color = _COLOURS[part]
    return bpy.data.materials[name]


def add_mannequin(rig: Data, body: Body) -> Data:
    vertices, faces = _vertices(body), _faces()
    starts = range(0, vertices.size // 3, vertices.shape[1])
    mesh: Data = bpy.data.meshes.new(f"{rig.name} mannequin")
    mesh.from_pydata(vertices.reshape(-1, 3).tolist(), [], [[s + i for i in face] for s in starts for face in faces])
    for part in _COLOURS:
        mesh.materials.append(_material(part))
    sides = [{".L": 1, ".R": 2}.get(HUMAN.bones[bone][-2:], 0) for bone in SEGMENT_BONE]
    mesh.polygons.foreach_set("material_index", np.repeat(sides, len(faces)).astype(np.int32))
    mesh.polygons.foreach_set("use_smooth", np.ones(len(mesh.polygons), bool))
    mesh.update()

    mannequin: Data = bpy.data.objects.new(mesh.name, mesh)
    groups = [mannequin.vertex_groups.new(name=name) for name in HUMAN.bones]
    for start, bone in zip(starts, SEGMENT_BONE, strict=True):
        groups[bone].add(range(start, start + starts.step), 1.0, "REPLACE")
    mannequin.parent = rig
    mannequin.modifiers.new("Armature", "ARMATURE").object = rig
    mannequin["kinetrace_mannequin"] = True
    rig.users_collection[0].objects.link(mannequin)
    return mannequin


def mannequins_of(rig: Data) -> list[Data]:
    return [child for child in rig.children if "kinetrace_mannequin" in child]
