"""What the tools share that are worked by clicking on the footage."""

import numpy as np

from ..model.errors import KinetraceError
from ..model.quarter_turns import turned_size
from ..model.take import Media
from ..scene import viewport
from ..scene.settings.actor_list import corrected_actor
from ..scene.take.clips import clip_of, look_through, on_clip, raw_footage_in_front
from ..scene.take.marks import joint_tracks, place_at, set_mark, to_places, turned_places
from ..scene.take.strips import Placement, footage_strips, read_placement
from ..scene.take.take_reader import footage_problem
from ..scene.versions import Data
from .base import Activity, Verb, redraw
from .footage import strip_filmed_by

Place = tuple[float, ...]  # from 0 to 1, from the footage's bottom left corner
_NAVIGATION = {"MIDDLEMOUSE", "WHEELUPMOUSE", "WHEELDOWNMOUSE", "TRACKPADPAN", "TRACKPADZOOM", "HOME"}


def _current_footage(scene: Data, strip: Data, placement: Placement) -> Media:
    """On the clock whose frame 0 is the current one."""
    if scene.frame_current not in placement.frames:
        raise KinetraceError(
            f"Strip '{strip.name}' shows nothing at frame {scene.frame_current}. "
            f"Go to a frame from {placement.frames.start} to {placement.frames.stop - 1}."
        )
    return placement.media(scene.frame_current)


class PointingVerb(Verb):
    """Write `show` and `react`. Tab, Enter and Esc work alike in all, and Esc takes back what `put` changed."""

    bl_label: str
    camera: str
    properties: Data

    def show(self, context: Data) -> None:
        """Sets the prompt, when a camera comes up."""
        raise NotImplementedError

    def react(self, context: Data, event: Data) -> bool:
        """Returns whether the work is done."""
        raise NotImplementedError

    @classmethod
    def problem(cls, context: Data) -> str:
        return "Finish with Enter or Esc first." if Activity.prompt else footage_problem(context.scene)

    def given_place(self, context: Data, x: float, y: float) -> tuple[Data, Media, Place]:
        """For a script: the strip, its footage from the current frame on, and the place of a player's pixel."""
        strip = strip_filmed_by(context.scene, self.camera)
        placement = read_placement(context.scene, strip)
        footage, size = (
            _current_footage(context.scene, strip, placement),
            turned_size(placement.info.size, placement.turn),
        )
        place = turned_places(to_places(np.array([x, y]), size), placement.turn)
        if not (all(map(self.properties.is_property_set, "xy")) and (np.abs(place - 0.5) <= 0.5).all()):
            raise KinetraceError(
                f"{self.bl_label} needs x and y within the {size[0]}x{size[1]} pixels of '{strip.name}'."
            )
        return strip, footage, tuple(place)

    def invoke(self, context: Data, _event: Data) -> Data:
        return self.attempt(lambda: self._start(context), "RUNNING_MODAL")

    def _start(self, context: Data) -> None:
        if not context.area or context.area.type != "VIEW_3D":
            raise KinetraceError(f"{self.bl_label} works in the 3D viewport. Start it from the Kinetrace tab there.")
        scene = context.scene
        self.footage = {s.name: _current_footage(scene, s, read_placement(scene, s)) for s in footage_strips(scene)}
        self.history: list[tuple[Data, str, Place | None]] = []  # strip, joint, the place it had
        self._actor = corrected_actor(scene.kinetrace)
        self._put_back = lambda: None
        if context.screen.is_animation_playing:
            viewport.stop_playing()
        try:
            self.go_to(context, strip_filmed_by(scene, self.camera))
        except KinetraceError:
            self.cancel(context)
            raise
        context.window.cursor_modal_set("CROSSHAIR")
        context.window_manager.modal_handler_add(self)

    def go_to(self, context: Data, strip: Data) -> None:
        self._put_back()
        self._put_back = raw_footage_in_front(look_through(context.scene, strip))
        viewport.show_camera_view(context)
        self.strip = strip
        self.show(context)

    def modal(self, context: Data, event: Data) -> Data:
        if event.type in _NAVIGATION:
            orbits = event.type == "MIDDLEMOUSE" and not (event.shift or event.ctrl)  # which would leave the camera
            return {"RUNNING_MODAL" if orbits else "PASS_THROUGH"}
        try:
            outcome = self._handle(context, event)
        except KinetraceError as error:
            self.report({"ERROR"}, str(error))
            outcome = "FINISHED"  # the marks so far are good
        if outcome != "RUNNING_MODAL":
            self.cancel(context)
        elif event.value == "PRESS":
            redraw(context)
        return {outcome}

    def _handle(self, context: Data, event: Data) -> str:
        match event.type, event.value:
            case "TAB", "PRESS":
                strips = footage_strips(context.scene)
                self.go_to(context, strips[(strips.index(self.strip) + 1) % len(strips)])
                return "RUNNING_MODAL"
            case "RET" | "NUMPAD_ENTER", "PRESS":
                return "FINISHED"
            case "ESC", "PRESS":
                while self.history:
                    self.take_back()
                return "CANCELLED"
        return "FINISHED" if self.react(context, event) else "RUNNING_MODAL"

    def pointed_place(self, context: Data, event: Data) -> Place | None:
        """None beside the footage or on the sidebar."""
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

    def place_of(self, joint: str) -> Place | None:
        track = joint_tracks(clip_of(self.strip), self._actor).get(joint)
        return track and place_at(track, self._clip_frame(self.strip))

    def put(self, joint: str, place: Place | None, *, remember: bool = True) -> None:
        if remember:
            self.history.append((self.strip, joint, self.place_of(joint)))
        set_mark(clip_of(self.strip), joint, self._clip_frame(self.strip), place, self._actor)

    def take_back(self) -> tuple[Data, str]:
        strip, joint, place = self.history.pop()
        set_mark(clip_of(strip), joint, self._clip_frame(strip), place, self._actor)
        return strip, joint

    def _clip_frame(self, strip: Data) -> int:
        return on_clip(clip_of(strip), self.footage[strip.name]).source_frame(0)

    def cancel(self, context: Data) -> None:
        Activity.prompt, Activity.handles = (), {}
        self._put_back()
        if context.window:
            context.window.cursor_modal_restore()
        redraw(context)
