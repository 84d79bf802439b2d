"""A user's hands and eyes, inside a Blender that runs with --enable-event-simulate.

Each action is a generator, and Blender handles events and redraws wherever it yields.
"""

import functools
import inspect
import subprocess
import sys
import time

import bpy
import cv2
import numpy as np

from kinetrace.operators.base import Activity
from kinetrace.scene import viewport

_mouse = [400, 400]
_ROW = 17  # pixels; a button is 20 high
_found_at, _copies = {}, []


def window():
    return bpy.context.window_manager.windows[0]


def scene():
    return window().scene


def area(kind="VIEW_3D"):
    return max((each for each in window().screen.areas if each.type == kind), key=lambda each: each.x)


def region(kind, editor="VIEW_3D"):
    return next(each for each in area(editor).regions if each.type == kind)


def in_sidebar():
    return bpy.context.temp_override(window=window(), area=area(), region=region("UI"))


def pause(seconds=0.3):
    end = time.monotonic() + seconds
    for _ in range(3):
        yield
    while time.monotonic() < end:
        yield


def until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"still waiting after {seconds} s"
        yield


def job_ends():
    yield from until(lambda: Activity.job is None)
    yield from pause()


def send(kind, value, **modifiers):
    window().event_simulate(kind, value, x=_mouse[0], y=_mouse[1], **modifiers)
    yield


def move(x, y):
    _mouse[:] = round(x), round(y)
    yield from send("MOUSEMOVE", "NOTHING")


def key(kind, **modifiers):
    yield from send(kind, "PRESS", **modifiers)
    yield from send(kind, "RELEASE", **modifiers)
    yield


def click(x, y):
    yield from move(x, y)
    yield from key("LEFTMOUSE")


def drag(start, end):
    yield from move(*start)
    yield from send("LEFTMOUSE", "PRESS")
    yield from move(*end)
    yield from send("LEFTMOUSE", "RELEASE")


def key_over_viewport(kind, **modifiers):
    """This first closes any message that has popped up."""
    main = region("WINDOW")
    for x in (main.width - 330, 90, 80):
        yield from move(main.x + x, main.y + 60)
    yield from key(kind, **modifiers)
    yield from pause(0)


def undo():
    yield from key_over_viewport("Z", ctrl=True)


def on_footage(place):
    """The window's pixel for a place on the footage."""
    main = region("WINDOW")
    corner, size = viewport.footage_rectangle(scene(), main, area().spaces.active.region_3d)
    return corner + size * np.array(place) + (main.x, main.y) - 0.5


def _command_under_mouse():
    with in_sidebar():
        if not bpy.ops.ui.copy_python_command_button.poll():
            return ""
        bpy.ops.ui.copy_python_command_button()
    return bpy.context.window_manager.clipboard


def hover(operator, across=0.45):
    """Runs the mouse down the sidebar to an operator's button. Its text is not read, so any language will do."""
    side = region("UI")
    rows = list(range(side.y + side.height - 30, side.y, -_ROW))

    def is_at(y):
        yield from move(side.x + side.width * across, y)
        return _command_under_mouse().startswith(f"bpy.ops.kinetrace.{operator}(")

    # On a busy machine the sidebar may be drawn late, or a tooltip be in the way, so the user looks more than once.
    for wait, nudge in ((0, 0), (1, 8), (3, 4)):
        yield from move(side.x + 2, rows[0])  # a button keeps its old state for as long as the mouse stays on it
        area().tag_redraw()
        yield from pause(wait)
        for row in sorted(rows, key=lambda row: abs(row - _found_at.get(operator, rows[len(rows) // 3]))):
            y = row - nudge
            if (yield from is_at(y)) and ((yield from is_at(y - 5)) or (yield from is_at(y + 5))):  # not on its edge
                _found_at[operator] = y
                return
    raise AssertionError(f"the sidebar shows no button for {operator}")


def press_below(known, pixels):
    """From where another button was found. A search would be slow while the viewport is busy."""
    side = region("UI")
    yield from move(side.x + 2, _found_at[known])
    yield from click(side.x + side.width * 0.45, _found_at[known] - pixels)


def press(operator, across=0.45):
    yield from hover(operator, across)
    yield from key("LEFTMOUSE")


def open_sidebar():
    yield from key_over_viewport("N")
    yield from pause(0.5)
    side = region("UI")
    yield from click(side.x + side.width - 10, side.y + side.height - 165)  # the fourth tab
    yield from pause()


def screenshot(path):
    """Also returns the picture, with its rows counted from the bottom as Blender's are."""
    subprocess.run(["import", "-window", "root", str(path)], check=True, timeout=60)
    return cv2.imread(str(path))[::-1]


@functools.cache
def panels():
    """Those of the viewport's sidebar, by name, parents first."""
    modules = [module for name, module in sorted(sys.modules.items()) if name.startswith("kinetrace.panels.")]
    classes = [cls for module in modules for cls in getattr(module, "CLASSES", ())]
    return {cls.__name__: cls for cls in classes if getattr(cls, "bl_space_type", "") == "VIEW_3D"}


def show_only(name):
    """A script cannot unfold a panel, so the tab is left with just an unfolded copy of this one."""
    for panel in reversed([*panels().values(), *_copies]):
        if panel.is_registered:
            bpy.utils.unregister_class(panel)
    original = panels()[name]
    parts = {part: value for part, value in vars(original).items() if inspect.isfunction(value)}
    parts |= {part: getattr(original, part) for part in ("bl_label", "bl_space_type", "bl_region_type", "bl_category")}
    _copies.append(type(f"TEST_PT_copy_{len(_copies)}", (bpy.types.Panel,), parts))
    bpy.utils.register_class(_copies[-1])
    area().tag_redraw()
    yield from pause(0)
