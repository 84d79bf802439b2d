"""Mark Joints: guided clicking on the footage."""

import bpy
import numpy as np
from bpy.props import FloatProperty, StringProperty

from ..model.errors import KinetraceError, unknown_name
from ..model.skeleton import JOINTS
from ..model.take import Media
from ..pipeline.summary import plain_name
from ..scene import viewport
from ..scene.clips import clip_of, ensure_clip, look_through, on_clip, raw_footage_in_front
from ..scene.marks import joint_tracks, place_at, set_mark, to_places
from ..scene.strips import Placement, footage_strips, read_placement
from ..scene.take_reader import footage_problem
from ..scene.versions import Data
from .base import Activity, Verb, redraw
from .footage import strip_filmed_by

_WHERE = {"head": "the base of the skull", "neck": "its base, between the shoulders", "toe": "the base of the toes"}
_WHERE["hip"] = "the joint, at the top of the thigh"
_KEYS = (
    "Space: skip a hidden joint     Backspace: back     X: remove its mark",
    "Wheel: zoom     Tab: next camera     Enter: done     Esc: discard",
)
_NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "MOUSEMOVE", "HOME"}


def _current_footage(scene: Data, strip: Data, placement: Placement) -> Media:
    """On the clock whose frame 0 is the current one."""
    if scene.frame_current not in placement.frames:
        raise KinetraceError(
            f"Strip '{strip.name}' shows nothing at frame {scene.frame_current}. "
            f"Go to a frame from {placement.frames.start} to {placement.frames.stop - 1}."
        )
    return placement.media(scene.frame_current)


class KINETRACE_OT_mark_joints(Verb, bpy.types.Operator):
    """Click the actor's joints on the footage at this frame, one by one as they are named"""

    bl_idname = "kinetrace.mark_joints"
    bl_label = "Mark Joints"

    camera: StringProperty(description="The camera object's name; by default the scene's", options={"SKIP_SAVE"})
    joint: StringProperty(description="For scripts: the one joint to mark", options={"SKIP_SAVE"})
    x: FloatProperty(description="For scripts: pixels from the centre of the leftmost one", options={"SKIP_SAVE"})
    y: FloatProperty(description="For scripts: pixels from the centre of the topmost one", options={"SKIP_SAVE"})

    @classmethod
    def problem(cls, context: Data) -> str:
        return "Joints are being marked." if Activity.prompt else footage_problem(context.scene)

    def run(self, context: Data) -> None:
        strip = strip_filmed_by(context.scene, self.camera)
        if self.joint not in JOINTS:
            raise KinetraceError(f"Mark Joints: {unknown_name('joint', self.joint, JOINTS)}")
        placement = read_placement(context.scene, strip)
        footage, size = _current_footage(context.scene, strip, placement), placement.info.size
        place = to_places(np.array([self.x, self.y]), size)
        if not (all(map(self.properties.is_property_set, "xy")) and (np.abs(place - 0.5) <= 0.5).all()):
            raise KinetraceError(f"Mark Joints needs x and y within the {size[0]}x{size[1]} pixels of '{strip.name}'.")
        clip = ensure_clip(strip)
        set_mark(clip, self.joint, on_clip(clip, footage).source_frame(0), tuple(place))

    def invoke(self, context: Data, _event: Data) -> Data:
        return self.attempt(lambda: self._start(context), "RUNNING_MODAL")

    def _start(self, context: Data) -> None:
        if not context.area or context.area.type != "VIEW_3D":
            raise KinetraceError("Mark Joints works in the 3D viewport. Start it from the Kinetrace tab there.")
        scene = context.scene
        self._footage = {s.name: _current_footage(scene, s, read_placement(scene, s)) for s in footage_strips(scene)}
        self._history: list[tuple[Data, int, tuple[float, float] | None]] = []  # strip, joint, the place it had
        self._put_back = lambda: None
        self._go_to(context, strip_filmed_by(scene, self.camera), 0)
        context.window.cursor_modal_set("CROSSHAIR")
        context.window_manager.modal_handler_add(self)

    def _go_to(self, context: Data, strip: Data, joint: int) -> None:
        self._put_back()
        self._put_back = raw_footage_in_front(look_through(context.scene, strip))
        viewport.show_camera_view(context)
        self._strip, self._joint = strip, joint
        name = JOINTS[joint]
        where = _WHERE.get(name.split(".")[0], "")
        hints = [where] * bool(where) + ["the actor's own side"] * ("." in name)
        counter = f"{strip.kinetrace.camera.name}, joint {joint + 1} of {len(JOINTS)}"
        Activity.prompt = (f"Click the {plain_name(name).upper()}", f"{'; '.join(hints)}   ({counter})", *_KEYS)
        redraw(context)

    def modal(self, context: Data, event: Data) -> Data:
        if event.type in _NAVIGATION:
            orbits = event.type == "MIDDLEMOUSE" and not (event.shift or event.ctrl)  # which would leave the camera
            return {"RUNNING_MODAL" if orbits else "PASS_THROUGH"}
        if event.value != "PRESS":
            return {"RUNNING_MODAL"}
        try:
            outcome = self._on_press(context, event)
        except KinetraceError as error:
            self.report({"ERROR"}, str(error))
            outcome = "FINISHED"  # the marks so far are good
        if outcome != "RUNNING_MODAL":
            self.cancel(context)
        return {outcome}

    def _on_press(self, context: Data, event: Data) -> str:
        match event.type:
            case "LEFTMOUSE":
                if (place := self._clicked_place(context, event)) is None:
                    return "RUNNING_MODAL"
                return self._advance(context, place)
            case "SPACE" | "RIGHTMOUSE":
                return self._advance(context, self._place(self._strip, self._joint))
            case "X" | "DEL":
                return self._advance(context, None)
            case "BACK_SPACE" if self._history:
                self._go_to(context, *self._take_back())
            case "TAB":
                strips = footage_strips(context.scene)
                self._go_to(context, strips[(strips.index(self._strip) + 1) % len(strips)], 0)
            case "RET" | "NUMPAD_ENTER":
                return "FINISHED"
            case "ESC":
                while self._history:
                    self._take_back()
                return "CANCELLED"
        return "RUNNING_MODAL"

    def _clicked_place(self, context: Data, event: Data) -> tuple[float, ...] | None:
        """None for a click beside the footage or on the sidebar."""
        mouse = np.array([event.mouse_x, event.mouse_y])
        under = {
            r.type for r in context.area.regions if 0 <= mouse[0] - r.x < r.width and 0 <= mouse[1] - r.y < r.height
        }
        region = viewport.main_region(context.area)
        rectangle = viewport.footage_rectangle(context.scene, region, context.area.spaces.active.region_3d)
        if rectangle is None:
            viewport.show_camera_view(context)
        if rectangle is None or "WINDOW" not in under or "UI" in under:
            return None
        place = (mouse + 0.5 - (region.x, region.y) - rectangle[0]) / rectangle[1]
        return tuple(place) if (np.abs(place - 0.5) <= 0.5).all() else None

    def _place(self, strip: Data, joint: int) -> tuple[float, float] | None:
        clip = clip_of(strip)
        track = joint_tracks(clip).get(JOINTS[joint])
        return track and place_at(track, on_clip(clip, self._footage[strip.name]).source_frame(0))

    def _put(self, strip: Data, joint: int, place: tuple[float, ...] | None) -> None:
        clip = clip_of(strip)
        set_mark(clip, JOINTS[joint], on_clip(clip, self._footage[strip.name]).source_frame(0), place)

    def _take_back(self) -> tuple[Data, int]:
        strip, joint, place = self._history.pop()
        self._put(strip, joint, place)
        return strip, joint

    def _advance(self, context: Data, place: tuple[float, ...] | None) -> str:
        self._history.append((self._strip, self._joint, self._place(self._strip, self._joint)))
        self._put(self._strip, self._joint, place)
        if self._joint + 1 < len(JOINTS):
            self._go_to(context, self._strip, self._joint + 1)
            return "RUNNING_MODAL"
        visited = [strip for strip, _, _ in self._history]
        if waiting := [strip for strip in footage_strips(context.scene) if strip not in visited]:
            self._go_to(context, waiting[0], 0)
            return "RUNNING_MODAL"
        return "FINISHED"

    def cancel(self, context: Data) -> None:
        Activity.prompt = ()
        self._put_back()
        if context.window:
            context.window.cursor_modal_restore()
        redraw(context)


CLASSES = (KINETRACE_OT_mark_joints,)
