"""The mesh that shows a body: one rigid piece for each of its swept ellipsoids, and for each finger bone."""

from collections.abc import Sequence

import bpy
import numpy as np

from ...model import rotations
from ...model.arrays import Array, unit
from ...model.body import SEGMENT_BONE, Body
from ...model.human import HUMAN
from ...model.skeleton import DIMENSIONS, MIRROR_POINT
from ..versions import Data

_KEY = "kinetrace_mannequin"  # on each of a mannequin's objects, and on a material that is one mannequin's own
_AROUND, _RINGS = 16, 5  # vertices in a ring, and rings in each end's cap
_OPACITY = 0.7  # the footage shows through
# Left warm and right cool, so that a swap of sides shows at once.
_COLOURS = {"Trunk": (0.7, 0.7, 0.7), "Left": (0.95, 0.4, 0.1), "Right": (0.1, 0.45, 0.95)}
# In hand lengths: the centres and radii of the left palm's two ends, and a digit's radius at each joint and its tip.
_PALM = np.array([[[0.12, 0, -0.01], [0.39, 0.04, 0]], [[0.13, 0.18, 0.09], [0.11, 0.23, 0.07]]])
_FINGER_RADII, _THUMB_RADII = (0.056, 0.05, 0.045, 0.04), (0.09, 0.064, 0.056, 0.048)


def _segments(body: Body) -> tuple[Array, Array, Array]:
    """Each piece's bone (n,), and the centres and radii (n, 2, 3) of its ends, from that bone's head."""
    bones, centres, radii = list(SEGMENT_BONE), list(body.centres), list(body.radii)
    if fingers := body.skeleton.bones[len(HUMAN.bones) :]:
        hand = body.lengths[DIMENSIONS.index("hand")]
        for side, sign in (("L", np.ones(3)), ("R", MIRROR_POINT)):
            at = bones.index(HUMAN.index[f"hand.{side}"])
            centres[at], radii[at] = hand * sign * _PALM[0], hand * _PALM[1]
        for bone, name in enumerate(fingers, len(HUMAN.bones)):
            digit, number, _ = name.split(".")
            ends = hand * np.array(_THUMB_RADII if digit == "thumb" else _FINGER_RADII)[int(number) - 1 :][:2]
            inset = ends[1] * unit(body.vectors[bone]) if number == "03" else 0  # the flesh ends at the bone's tip
            bones.append(bone)
            centres.append(np.array([np.zeros(3), body.vectors[bone] - inset]))
            radii.append(np.tile(ends[:, None], 3))
    return np.array(bones), np.array(centres), np.array(radii)


def _vertices(centres: Array, radii: Array) -> Array:
    """(segments, vertices, 3): the point of the nearer end's ellipsoid that faces each of a set of normals."""
    cap = np.linspace(0, np.pi / 2 - 0.15, _RINGS)
    latitude = np.concatenate([-cap[::-1], cap])[:, None]
    longitude = np.linspace(0, 2 * np.pi, _AROUND, endpoint=False)
    x, y, z = np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)
    sphere = np.stack(np.broadcast_arrays(x, y, z), axis=-1).reshape(2, -1, 3)
    axes = centres[:, 1] - centres[:, 0]
    turns = rotations.between(np.broadcast_to([0.0, 0.0, 1.0], axes.shape), axes)
    normals = np.einsum("sij,evj->sevi", turns, sphere)
    points = centres[:, :, None] + radii[:, :, None] * unit(radii[:, :, None] * normals)
    return points.reshape(len(axes), -1, 3)


def _faces() -> list[list[int]]:
    """Of one segment."""
    rings = np.arange(2 * _RINGS * _AROUND).reshape(-1, _AROUND)
    beside = np.roll(rings, -1, axis=1)
    quads = np.stack([rings[:-1], beside[:-1], beside[1:], rings[1:]], axis=-1).reshape(-1, 4)
    return [*quads.tolist(), rings[0, ::-1].tolist(), rings[-1].tolist()]


def shared_material(part: str, colour: Sequence[float]) -> Data:
    name = f"Mannequin {part}"
    if name not in bpy.data.materials:
        bpy.data.materials.new(name).diffuse_color = colour
    return bpy.data.materials[name]


def add_pieces(
    rig: Data, name: str, vertices: Array, faces: list[list[int]], bones: list[str], colours: list[Data]
) -> Data:
    """A mesh that `rig` moves. Its pieces (n, vertices, 3) all have the same faces, and each a bone and a material."""
    starts, materials = range(0, vertices.size // 3, vertices.shape[1]), list(dict.fromkeys(colours))
    mesh: Data = bpy.data.meshes.new(f"{rig.name} {name}")
    mesh.from_pydata(vertices.reshape(-1, 3).tolist(), [], [[s + i for i in face] for s in starts for face in faces])
    for material in materials:
        mesh.materials.append(material)
    slots = np.repeat([materials.index(material) for material in colours], len(faces))
    mesh.polygons.foreach_set("material_index", slots.astype(np.int32))
    mesh.polygons.foreach_set("use_smooth", np.ones(len(mesh.polygons), bool))
    mesh.update()

    item: Data = bpy.data.objects.new(mesh.name, mesh)
    groups = {bone: item.vertex_groups.new(name=bone) for bone in dict.fromkeys(bones)}
    for start, bone in zip(starts, bones, strict=True):
        groups[bone].add(range(start, start + starts.step), 1.0, "REPLACE")
    item.parent = rig
    item.modifiers.new("Armature", "ARMATURE").object = rig
    item[_KEY] = True
    rig.users_collection[0].objects.link(item)
    return item


def add_mannequin(rig: Data, body: Body, rig_unit: float) -> Data:
    bones, centres, radii = _segments(body)
    vertices = (_vertices(centres, radii) + body.rest_heads[bones, None]) / rig_unit
    names = [body.skeleton.bones[bone] for bone in bones]
    parts = [{".L": "Left", ".R": "Right"}.get(name[-2:], "Trunk") for name in names]
    colours = [shared_material(part, (*_COLOURS[part], _OPACITY)) for part in parts]
    return add_pieces(rig, "mannequin", vertices, _faces(), names, colours)


def mannequins_of(rig: Data) -> list[Data]:
    """The body, and the face if it has one."""
    return sorted((child for child in rig.children if _KEY in child), key=lambda item: bool(item.data.shape_keys))


def set_colour(rig: Data, colour: Sequence[float]) -> None:
    """Gives this mannequin's trunk and head a colour (r, g, b) of their own. Its limbs still show left and right."""
    for item in mannequins_of(rig)[:1]:
        materials = item.data.materials
        if materials and not (materials[0] and _KEY in materials[0]):
            materials[0] = bpy.data.materials.new(f"Mannequin {rig.name}")
            materials[0][_KEY] = True
        for material in materials[:1]:
            material.diffuse_color = (*colour[:3], _OPACITY)
