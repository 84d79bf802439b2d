"""Blender's units to and from the metres that everything below this layer counts in."""

from .versions import Data


def scene_unit(scene: Data) -> float:
    """Metres in one of the scene's units: its Unit Scale, which Unreal's users set to 0.01."""
    settings = scene.unit_settings
    return 1.0 if settings.system == "NONE" else float(f"{settings.scale_length:.6g}")  # it is stored as a single
