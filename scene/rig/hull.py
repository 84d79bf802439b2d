"""The animated hull as one object: a point for each voxel, and nodes that put cubes on those of the current frame."""

import bpy
import numpy as np

from ...model.hull import HullFilm
from ..units import scene_unit
from ..versions import Data, add_geometry_sockets

_KEY = "kinetrace_hull"  # on the object, its nodes and its materials; the value is the format's version
_FORMAT = 1
_COLOURS = {"Hull": (0.55, 0.75, 0.9, 1), "Hull Mended": (0.9, 0.1, 0.05, 1)}


def hulls_in(scene: Data) -> list[Data]:
    return [item for item in scene.objects if _KEY in item]


def remove_hulls(scene: Data) -> None:
    """With all that was made for them, unless the user has put it to another use."""
    for item in hulls_in(scene):
        mesh = item.data
        bpy.data.objects.remove(item)
        if mesh and not mesh.users:
            bpy.data.meshes.remove(mesh)
    collections: tuple[Data, ...] = (bpy.data.node_groups, bpy.data.materials)
    for collection in collections:
        for block in [block for block in collection if _KEY in block and not block.users]:
            collection.remove(block)


def write_hull(scene: Data, film: HullFilm, start: int) -> Data:
    """Replaces the scene's hull. The take's first frame is the scene's frame `start`."""
    remove_hulls(scene)
    mesh: Data = bpy.data.meshes.new("Hull")
    mesh.vertices.add(len(film.centres))
    mesh.vertices.foreach_set("co", film.centres.ravel())
    for name, values in (("first", film.spans[:, 0] + start), ("last", film.spans[:, 1] + start)):
        mesh.attributes.new(name, "FLOAT", "POINT").data.foreach_set("value", values.astype(np.float32))
    mesh.attributes.new("mended", "FLOAT", "POINT").data.foreach_set("value", film.mended.astype(np.float32))
    mesh.update()
    hull: Data = bpy.data.objects.new("Hull", mesh)
    hull[_KEY], hull.scale = _FORMAT, (1 / scene_unit(scene),) * 3
    hull.modifiers.new("Voxels", "NODES").node_group = _nodes(film.voxel)
    scene.collection.objects.link(hull)
    return hull


def _nodes(voxel: float) -> Data:
    tree: Data = bpy.data.node_groups.new("Hull Voxels", "GeometryNodeTree")
    tree[_KEY] = _FORMAT
    add_geometry_sockets(tree)

    def node(kind: str, inputs: dict[int | str, Data], **options: str) -> Data:
        """Adds a node, and returns its first output. An input is a value or another node's output."""
        new = tree.nodes.new(kind)
        new.location = 200 * len(tree.nodes), -150 * (len(tree.nodes) % 3)
        for name, value in options.items():
            setattr(new, name, value)
        for key, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, new.inputs[key])
            else:
                new.inputs[key].default_value = value
        return next((output for output in new.outputs if output.enabled), None)

    def attribute(name: str) -> Data:
        return node("GeometryNodeInputNamedAttribute", {"Name": name}, data_type="FLOAT")

    def math(operation: str, first: Data, second: Data) -> Data:
        return node("ShaderNodeMath", {0: first, 1: second}, operation=operation)

    frame = math("ROUND", node("GeometryNodeInputSceneTime", {}).node.outputs["Frame"], 0)
    absent = math("ADD", math("LESS_THAN", frame, attribute("first")), math("GREATER_THAN", frame, attribute("last")))
    points = node("GeometryNodeDeleteGeometry", {"Geometry": node("NodeGroupInput", {}), "Selection": absent})
    cube = node("GeometryNodeMeshCube", {"Size": (voxel,) * 3})
    cubes = node("GeometryNodeInstanceOnPoints", {"Points": points, "Instance": cube})
    mesh = node("GeometryNodeRealizeInstances", {"Geometry": cubes})
    plain, mended = (_material(name) for name in _COLOURS)
    mesh = node("GeometryNodeSetMaterial", {"Geometry": mesh, "Material": plain})
    mesh = node("GeometryNodeSetMaterial", {"Geometry": mesh, "Material": mended, "Selection": attribute("mended")})
    node("NodeGroupOutput", {0: mesh})
    return tree


def _material(name: str) -> Data:
    material: Data = bpy.data.materials.new(name)
    material.diffuse_color, material[_KEY] = _COLOURS[name], _FORMAT
    return material
