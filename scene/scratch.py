"""Work that needs Blender data of its own for a moment, and leaves none behind."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from . import state
from .versions import Data

# Shape keys go with their meshes, and the rest is the interface.
_NOT_OURS = ("shape_keys", "window_managers", "screens", "workspaces", "all_ids")


def all_data() -> set[Data]:
    kinds = [kind.identifier for kind in bpy.data.bl_rna.properties if kind.type == "COLLECTION"]
    return {item for kind in kinds if kind not in _NOT_OURS for item in getattr(bpy.data, kind)}


@contextmanager
def discarded(*, only_on_error: bool = False) -> Iterator[None]:
    """Removes all data that the block creates."""
    before, succeeded = all_data(), False
    try:
        yield
        succeeded = True
    finally:
        if not (only_on_error and succeeded):
            added = all_data() - before
            libraries = [item for item in added if isinstance(item, bpy.types.Library)]
            bpy.data.batch_remove(added.difference(libraries))
            for library in libraries:
                bpy.data.libraries.remove(library)


@contextmanager
def side_scene(name: str = "Kinetrace") -> Iterator[Data]:
    """An empty scene that is the current one for a while, since importers and exporters work on and change that."""
    window = state.window()
    scene, layer, side = window.scene, window.view_layer, bpy.data.scenes.new(name)
    window.scene = side
    try:
        with bpy.context.temp_override(window=window, scene=side, view_layer=side.view_layers[0]):
            yield side
    finally:
        window.scene = scene
        window.view_layer = layer
        bpy.data.scenes.remove(side)


def set_rate(scene: Data, rate: float) -> None:
    scene.render.fps = max(round(rate), 1)
    scene.render.fps_base = scene.render.fps / rate
