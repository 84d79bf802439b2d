"""Kinetrace: markerless motion capture for Blender."""

# Blender 4.2 and later read blender_manifest.toml instead. This serves the old Blender that the window test drives.
bl_info = {
    "name": "Kinetrace",
    "description": "Markerless motion capture from video",
    "blender": (3, 4, 0),
    "location": "3D Viewport > Sidebar > Kinetrace",
    "category": "Animation",
}


def register() -> None:
    from .model.libraries import library_problem
    from .scene import registry

    if problem := library_problem():
        from .panels.missing_library import show_remedy

        show_remedy(__name__, problem, registry.undo)
        return
    from . import cli

    registry.register(__name__, ("scene", "operators", "panels"), command=cli.main)


def unregister() -> None:
    from .scene import registry

    registry.unregister()
