"""The Blender scene: a room with some furniture, its light, and the cameras."""

import bpy
import cv2
import numpy as np
from scipy import ndimage

SIZE = (640, 480)
# Position and focal length in pixels.
CAMERAS = {
    "cam1": ((1.9, -3.4, 1.35), 740.0),
    "cam2": ((-2.7, -2.8, 1.7), 730.0),
    "cam3": ((-2.2, 3.0, 1.5), 690.0),
    "cam4": ((3.3, 1.7, 2.0), 720.0),
}
_LOOK_AT = np.array([0, -0.2, 0.9])
_HALF_WIDTH = 4.2
# Centre on the floor, size, colour.
_FURNITURE = (
    ((-3.2, 3.7), (1.4, 0.5, 1.9), (0.45, 0.5, 0.45)),
    ((-0.7, 3.8), (1.2, 0.5, 0.5), (0.35, 0.5, 0.42)),
    ((3.6, 3.0), (0.7, 1.2, 0.8), (0.6, 0.6, 0.5)),
    ((3.7, -3.3), (0.6, 1.0, 1.5), (0.42, 0.52, 0.52)),
    ((0.9, -3.95), (1.3, 0.4, 0.45), (0.55, 0.55, 0.58)),
    ((-3.8, -1.2), (0.5, 1.5, 0.9), (0.5, 0.56, 0.4)),
)


def placement(name):
    """The rotation and translation from the world to a camera's frame, as OpenCV has them."""
    position = np.array(CAMERAS[name][0])
    ahead = (_LOOK_AT - position) / np.linalg.norm(_LOOK_AT - position)
    right = np.cross(ahead, (0, 0, 1))
    right /= np.linalg.norm(right)
    rotation = np.array([right, np.cross(ahead, right), ahead])
    return rotation, -rotation @ position


def intrinsics(name):
    focal = CAMERAS[name][1]
    return np.array([[focal, 0, (SIZE[0] - 1) / 2], [0, focal, (SIZE[1] - 1) / 2], [0, 0, 1]])


def look_through(name):
    camera = bpy.context.scene.camera
    camera.matrix_world = np.vstack(
        [np.column_stack([placement(name)[0].T * (1, -1, -1), CAMERAS[name][0]]), np.eye(4)[3]]
    ).T
    camera.data.lens = CAMERAS[name][1] * camera.data.sensor_width / max(SIZE)


def add_mesh(vertices, faces, uvs, colours):
    """A textured object. `colours` is an sRGB image in 0..1, bottom row first."""
    mesh = bpy.data.meshes.new("Mesh")
    mesh.from_pydata(np.asarray(vertices).tolist(), [], np.asarray(faces).tolist())
    mesh.uv_layers.new().data.foreach_set("uv", np.ravel(uvs))
    image = bpy.data.images.new("Texture", colours.shape[1], colours.shape[0])
    image.pixels.foreach_set(np.dstack([colours, np.ones(colours.shape[:2])]).astype(np.float32).ravel())
    material = bpy.data.materials.new("Material")
    material.use_nodes = True
    material.node_tree.nodes.new("ShaderNodeTexImage").image = image
    mesh.materials.append(material)
    added = bpy.data.objects.new("Mesh", mesh)
    bpy.context.scene.collection.objects.link(added)
    return added


def build_room():
    bpy.ops.wm.read_factory_settings(use_empty=True)
    scene = bpy.context.scene
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.render.engine = "BLENDER_WORKBENCH"
    scene.render.resolution_x, scene.render.resolution_y = SIZE
    scene.view_settings.view_transform, scene.view_settings.exposure = "Standard", 0.9
    scene.display.render_aa, scene.display.light_direction = "5", (0.3, 0.92, 0.25)  # Y is up here
    shading = scene.display.shading
    shading.color_type, shading.show_specular_highlight = "TEXTURE", False
    shading.show_shadows, shading.shadow_intensity = True, 0.25

    random = np.random.default_rng(1)
    corners = _HALF_WIDTH * np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    _add_quad(corners, _tiles(random, (0.68, 0.68, 0.64), 14, 14))
    _add_sides(corners[::-1], 4.0, _tiles(random, (0.8, 0.84, 0.82), 2, 7))
    for centre, (width, depth, height), colour in _FURNITURE:
        base = corners / _HALF_WIDTH * (width / 2, depth / 2, 0) + (*centre, 0)
        _add_sides(base, height, _tiles(random, colour, 3, 2))
        _add_quad(base + (0, 0, height), _tiles(random, colour, 1, 1))


def _add_sides(corners, height, colours):
    for start, end in zip(corners, np.roll(corners, -1, 0), strict=True):
        _add_quad([start, end, end + (0, 0, height), start + (0, 0, height)], colours)


def _add_quad(corners, colours):
    add_mesh(corners, [range(4)], [(0.0, 0), (1, 0), (1, 1), (0, 1)], colours).display.show_shadows = False


def _tiles(random, colour, rows, columns):
    shade = np.kron(random.normal(1, 0.04, (rows, columns)), np.pad(np.ones((62, 62)), 1, constant_values=0.82))
    shade += 0.15 * ndimage.gaussian_filter(random.normal(size=shade.shape), 3)
    return np.clip(cv2.blur(shade, (2, 2))[..., None] * colour, 0, 1)
