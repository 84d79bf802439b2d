"""Blender's units to and from the metres that everything below this layer counts in."""

import bpy
import numpy as np
from bpy.props import FloatProperty

from .versions import Data, all_strips

_FIGURE_SIZES = (0.5, 3.0)  # metres across a character's joints
_CAMERA_DISTANCES = (0.3, 30.0)  # metres from the origin to a take's farthest camera


def scene_unit(scene: Data) -> float:
    """Metres in one of the scene's units: its Unit Scale, which Unreal's users set to 0.01."""
    settings = scene.unit_settings
    return 1.0 if settings.system == "NONE" else float(f"{settings.scale_length:.6g}")  # it is stored as a single


def scene_of(item: Data) -> Data:
    scenes = item.users_scene
    return scenes[0] if scenes and bpy.context.scene not in scenes else bpy.context.scene


def _unit_for(scene: Data, size: float, usual: tuple[float, float]) -> float:
    """Changing Unit Scale moves nothing. What it would make a miniature was there before, and is still in metres."""
    unit = scene_unit(scene)
    return 1.0 if size * unit < usual[0] <= size <= usual[1] else unit


def armature_unit(armature: Data) -> float:
    """Metres in one unit of the world that it stands in."""
    heads = np.empty((len(armature.data.bones), 3), np.float32)
    armature.data.bones.foreach_get("head_local", heads.ravel())
    size = np.ptp(heads @ np.array(armature.matrix_world)[:3, :3].T, axis=0).max() if len(heads) else 0
    return _unit_for(scene_of(armature), size, _FIGURE_SIZES)


def take_unit(scene: Data) -> float:
    """Metres in one unit of the world that the footage's cameras stand in."""
    cameras = (getattr(getattr(strip, "kinetrace", None), "camera", None) for strip in all_strips(scene))
    farthest = max((camera.matrix_world.translation.length for camera in cameras if camera), default=0)
    return _unit_for(scene, farthest, _CAMERA_DISTANCES)


def in_metres(item: Data, unit: float) -> np.ndarray:
    """The object's matrix (4, 4) into a world of metres."""
    return np.diag([unit, unit, unit, 1]) @ np.array(item.matrix_world)


def shown_length(name: str, description: str) -> Data:
    """A field for the property `name`, which holds metres. Blender would show that as if it held the scene's units."""
    return FloatProperty(  # type: ignore[func-returns-value]
        name=name.capitalize(),
        description=description,
        min=0,
        unit="LENGTH",
        get=lambda self: getattr(self, name) / scene_unit(bpy.context.scene),
        set=lambda self, value: setattr(self, name, value * scene_unit(bpy.context.scene)),
        options=set(),
    )


def field_for(name: str) -> str:
    """The property to draw for a length that has a `shown_length` beside it."""
    return name if scene_unit(bpy.context.scene) == 1 else f"shown_{name}"


def copy_units(source: Data, scene: Data) -> None:
    for name in ("system", "scale_length", "length_unit"):
        setattr(scene.unit_settings, name, getattr(source.unit_settings, name))
