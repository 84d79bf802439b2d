"""What the user's windows show, and where the footage lies in them."""

from collections.abc import Callable

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

from ..model.arrays import Array
from . import state
from .versions import Data


def main_region(area: Data) -> Data:
    return next(region for region in area.regions if region.type == "WINDOW")


def show_camera_view(context: Data) -> None:
    """Turns the viewport at hand, or else the first one, to the scene's camera."""
    window = state.window()
    areas = [area for area in (context.area, *window.screen.areas) if area and area.type == "VIEW_3D"]
    if not areas:
        return
    space = areas[0].spaces.active
    space.camera = window.scene.camera
    space.overlay.show_overlays = True  # the footage is one
    if space.region_3d.view_perspective != "CAMERA":
        space.region_3d.view_perspective = "CAMERA"
        if not bpy.app.background:
            _fit_beside_sidebar(areas[0], window.scene)


def uncovered_span(area: Data) -> tuple[int, int]:
    """The left and right edge of what the toolbar and the sidebar leave of the viewport."""
    widths = {region.type: region.width for region in area.regions}
    if not bpy.context.preferences.system.use_region_overlap:
        return 0, widths["WINDOW"]
    return widths["TOOLS"], widths["WINDOW"] - widths["UI"]


def _fit_beside_sidebar(area: Data, scene: Data) -> None:
    region, view = main_region(area), area.spaces.active.region_3d
    left, right = uncovered_span(area)
    free = np.array([right - left, region.height * 0.85])
    footage = np.array([scene.render.resolution_x, scene.render.resolution_y])
    # At scale 1 the frame's longer side spans the region's longer side. Blender's scale is (√2 + zoom / 50)² / 4.
    scale = max(float((free / footage).min() * footage.max()) / max(region.width, region.height), 0.2)
    view.view_camera_zoom = round(50 * (2 * scale**0.5 - 2**0.5)) - 1
    view.view_camera_offset = ((region.width - right - left) / (4 * scale * region.width), 0)


def footage_rectangle(scene: Data, region: Data, view: Data) -> tuple[Array, Array] | None:
    """The bottom left corner and the size of the camera's frame in the region, if it looks through the camera."""
    if not scene.camera or scene.camera.type != "CAMERA" or view.view_perspective != "CAMERA":
        return None
    world = scene.camera.matrix_world.normalized()
    corners: Data = [
        location_3d_to_region_2d(region, view, world @ c) for c in scene.camera.data.view_frame(scene=scene)
    ]
    if any(corner is None for corner in corners):
        return None
    return np.min(corners, axis=0), np.ptp(corners, axis=0)


def hide_startup_cube(scene: Data) -> None:
    """In a file that was never saved, the untouched cube stands just where the actor will."""
    if bpy.data.filepath:
        return
    for item in scene.objects:
        untouched = item.type == "MESH" and len(item.data.vertices) == 8 and tuple(item.dimensions) == (2, 2, 2)
        if untouched and not any(item.location) and item.visible_get():
            item.hide_set(True)


def show_image(context: Data, image: Data) -> None:
    """In an image editor, which is split from the area at hand if the window has none."""
    screen = state.window().screen
    area = next((area for area in screen.areas if area.type == "IMAGE_EDITOR"), None)
    if area is None:
        if bpy.app.background or not context.area:
            return
        before = list(screen.areas)
        bpy.ops.screen.area_split(direction="VERTICAL", factor=0.49)
        area = next((area for area in screen.areas if area not in before), None)
        if area is None:  # too narrow to split
            return
        area.type = "IMAGE_EDITOR"
        if context.area.type == "VIEW_3D":
            _when_drawn(context.area, lambda shrunk: _fit_beside_sidebar(shrunk, bpy.context.scene))
    area.spaces.active.image = image
    _when_drawn(area, lambda _: bpy.ops.image.view_all(fit_view=True))


def stop_playing() -> None:
    bpy.ops.screen.animation_cancel(restore_frame=False)


def show_frame_range() -> None:
    for area in state.window().screen.areas:
        if area.ui_type == "TIMELINE":
            _when_drawn(area, lambda _: bpy.ops.action.view_all())


def _when_drawn(area: Data, adjust: Callable[[Data], object]) -> None:
    """Adjusts an area's view once Blender has laid it out, since its size is unknown until then."""
    kind = area.type

    def run() -> None:
        for window in bpy.context.window_manager.windows:
            if area in list(window.screen.areas) and area.type == kind:
                with bpy.context.temp_override(window=window, area=area, region=main_region(area)):
                    adjust(area)

    if not bpy.app.background:
        bpy.app.timers.register(run, first_interval=0.1)
