"""Borrowing the user's frame and mode, and putting them back even on an error."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from .versions import Data


@contextmanager
def frame_kept(scene: Data) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


@contextmanager
def editing(rig: Data) -> Iterator[Data]:
    """The edit bones of an armature in the current scene."""
    layer: Data = bpy.context.view_layer
    active = layer.objects.active
    mode: Data = active.mode if active else "OBJECT"
    selected = list(layer.objects.selected)
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        for other in selected:  # or other selected armatures would enter edit mode too
            other.select_set(False)
        layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        yield rig.data.edit_bones
    finally:
        if rig.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        rig.select_set(rig in selected)
        for other in selected:
            other.select_set(True)
        layer.objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


def window() -> Data:
    """The current window. A background script has one too, though its context may not say so."""
    context: Data = bpy.context
    return context.window or context.window_manager.windows[0]
