"""Camera objects to and from the model's cameras.

Blender's camera looks down -Z with Y up, and measures lens and shift against the side of the image that its sensor
fits. Distortion and non-square pixels, which it lacks, are in `camera.data.kinetrace`.
"""

from collections.abc import Sequence
from contextlib import ExitStack

import bpy
import numpy as np
from mathutils import Matrix

from ...model import rotations
from ...model.arrays import length
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ..rig.keys import new_action, shelve_action, write_keys
from ..state import frame_kept
from ..units import scene_of, scene_unit, take_unit
from ..versions import Data

_FLIP = np.diag([1.0, -1.0, -1.0])


def _fitted_side(lens: Data, size: tuple[int, int]) -> tuple[int, float]:
    """The side of the image that the sensor spans, in pixels and in millimetres."""
    if lens.sensor_fit == "VERTICAL":
        return size[1], lens.sensor_height
    return (size[0] if lens.sensor_fit == "HORIZONTAL" else max(size)), lens.sensor_width


def read_camera(camera_object: Data, size: tuple[int, int], unit: float | None = None) -> Camera:
    """The camera as it stands now, for footage of this size, in a world of `unit` metres: by default its scene's."""
    unit = unit or take_unit(scene_of(camera_object))
    lens, world = camera_object.data, np.array(camera_object.matrix_world, dtype=float)
    if lens.type not in ("PERSP", "ORTHO"):
        raise KinetraceError(f"Camera '{camera_object.name}' is panoramic. Set its type to Perspective.")
    if not np.linalg.det(world[:3, :3]) > 0:
        raise KinetraceError(f"Camera '{camera_object.name}' is mirrored or flattened. Clear its scale.")
    rotation = _FLIP @ rotations.nearest(world[:3, :3] / length(world[:3, :3].T)).T
    pixels, sensor = _fitted_side(lens, size)
    focal = pixels / (lens.ortho_scale * unit) if lens.type == "ORTHO" else pixels * lens.lens / sensor
    return Camera(
        size=size,
        focal=(focal, focal * lens.kinetrace.focal_ratio),
        centre=((size[0] - 1) / 2 - lens.shift_x * pixels, (size[1] - 1) / 2 + lens.shift_y * pixels),
        rotation=rotation,
        translation=-rotation @ world[:3, 3] * unit,
        distortion=np.array(lens.kinetrace.distortion),
        orthographic=lens.type == "ORTHO",
        fisheye=lens.kinetrace.fisheye,
    )


def _may_move(item: Data) -> bool:
    animated = item.animation_data or item.constraints or getattr(item.data, "animation_data", None)
    return bool(animated or (item.parent and _may_move(item.parent)))


def read_cameras(
    scene: Data, sizes: dict[Data, tuple[int, int]], frames: range, *, as_placed: bool = False
) -> dict[Data, tuple[Camera, ...]]:
    """For each camera object: one if it stands still, else one for each scene frame.

    An uncalibrated one gives none, unless it is wanted `as_placed`.
    """
    known = [item for item in sizes if as_placed or item.data.kinetrace.calibrated]
    moving = [item for item in known if _may_move(item)]
    found: dict[Data, list[Camera]] = {item: [] for item in sizes}
    with ExitStack() as restore:
        for item in known:
            if item.hide_viewport:  # Blender does not evaluate a disabled object
                item.hide_viewport = False
                restore.callback(setattr, item, "hide_viewport", True)
        scene.view_layers[0].update()
        unit = take_unit(scene)
        if moving:
            restore.enter_context(frame_kept(scene))
        for frame in frames if moving else frames[:1]:
            if moving:
                scene.frame_set(frame)
            for item in known if frame == frames[0] else moving:
                found[item].append(read_camera(item, sizes[item], unit))
    return {item: tuple(cameras if _changes(cameras) else cameras[:1]) for item, cameras in found.items()}


def _changes(cameras: Sequence[Camera]) -> bool:
    return any(not np.array_equal(camera.matrix, cameras[0].matrix) for camera in cameras[1:])


def new_camera(collection: Data, name: str) -> Data:
    """An uncalibrated camera that faces the actor's rest pose."""
    camera_object: Data = bpy.data.objects.new(name, bpy.data.cameras.new(name))
    lens, unit = camera_object.data, scene_unit(bpy.context.scene)
    camera_object.location, camera_object.rotation_euler = (0, -5 / unit, 1 / unit), (np.pi / 2, 0, 0)
    lens.display_size, lens.clip_start, lens.clip_end = 0.4 / unit, lens.clip_start / unit, lens.clip_end / unit
    camera_object.data.kinetrace.calibrated = False
    collection.objects.link(camera_object)
    return camera_object


def restore_true_size(scene: Data, cameras: dict[Data, tuple[Camera, ...]], start: int) -> None:
    """Cameras that were placed before the scene's Unit Scale was changed go to where they were read to be."""
    if take_unit(scene) != scene_unit(scene):
        for camera_object, own in cameras.items():
            write_cameras(camera_object, own, start)


def write_cameras(camera_object: Data, cameras: Sequence[Camera], start: int) -> None:
    """Places the object as one camera, or keys it as one for each frame from `start`. Its old actions are kept."""
    lens, first, unit = camera_object.data, cameras[0], scene_unit(scene_of(camera_object))
    pixels, sensor = _fitted_side(lens, first.size)
    focals, centres = np.array([c.focal[0] for c in cameras]), np.array([c.centre for c in cameras])
    shifts = (centres - (np.array(first.size) - 1) / 2) * (-1, 1) / pixels
    optics = {"ortho_scale": pixels / focals / unit} if first.orthographic else {"lens": focals * sensor / pixels}
    optics |= {"shift_x": shifts[:, 0], "shift_y": shifts[:, 1]}
    places = np.tile(np.eye(4), (len(cameras), 1, 1))
    places[:, :3, :3] = [camera.rotation.T @ _FLIP for camera in cameras]
    places[:, :3, 3] = [camera.position / unit for camera in cameras]

    lens.clip_end = max(lens.clip_end, 2 * length(places[:, :3, 3]).max())
    shelve_action(camera_object)
    shelve_action(lens)
    lens.type = "ORTHO" if first.orthographic else "PERSP"
    lens.kinetrace.distortion, lens.kinetrace.fisheye = first.distortion, first.fisheye
    lens.kinetrace.focal_ratio = first.focal[1] / first.focal[0]
    for path, values in optics.items():
        setattr(lens, path, values[0])
    camera_object.parent = None  # the cameras are given in the world
    camera_object.matrix_world = Matrix(places[0].tolist())
    if not _changes(cameras):
        return
    camera_object.rotation_mode = "QUATERNION"
    new_action(camera_object, f"{camera_object.name} path")
    write_keys(camera_object, "location", start, places[:, :3, 3], "Path")
    write_keys(camera_object, "rotation_quaternion", start, rotations.continuous_quaternions(places[:, :3, :3]), "Path")
    if changing := {path: values for path, values in optics.items() if np.ptp(values)}:
        new_action(lens, f"{camera_object.name} lens")
        for path, values in changing.items():
            write_keys(lens, path, start, values, "Lens")
