"""Pick Actor, Mark Joints and Move Joints: clicking on the footage."""

import bpy
import numpy as np
from bpy.props import FloatProperty, IntProperty, StringProperty

from ..model.errors import KinetraceError, unknown_name
from ..model.human import JOINTS
from ..model.settings import MOST_ACTORS
from ..pipeline.report.doubts import plain_name
from ..scene.rig.corrections import joint_places
from ..scene.rig.results import result_problem
from ..scene.settings.actor_list import corrected_actor, usual_name
from ..scene.take.clips import ensure_clip, on_clip
from ..scene.take.marks import set_mark
from ..scene.take.picks import has_marks, pick_actor
from ..scene.take.strips import footage_strips
from ..scene.versions import Data
from .base import Activity, redraw
from .pointing import PointingVerb

_WHERE = {"head": "the base of the skull", "neck": "its base, between the shoulders", "toe": "the base of the toes"}
_WHERE["hip"] = "the joint, at the top of the thigh"
_KEYS = "Wheel: zoom     Tab: next camera     Enter: done     Esc: discard"
_REACH = 0.05  # of the footage's height: how far from a joint it can be taken hold of


def _camera_option() -> Data:
    return StringProperty(description="The camera object's name; by default the scene's", options={"SKIP_SAVE"})


def _pixel_option(edge: str) -> Data:
    return FloatProperty(description=f"For scripts: pixels from the centre of the {edge} one", options={"SKIP_SAVE"})


class KINETRACE_OT_pick_actor(PointingVerb, bpy.types.Operator):
    """Click the person to capture, or each actor in turn. Without a pick or marks, the most prominent are followed"""

    bl_idname = "kinetrace.pick_actor"
    bl_label = "Pick Actor"

    camera: _camera_option()
    x: _pixel_option("leftmost")
    y: _pixel_option("topmost")
    actor: IntProperty(description="Which actor this is, from 1", default=1, options={"SKIP_SAVE"})
    picked = False  # some of the actors, by clicking

    @classmethod
    def problem(cls, context: Data) -> str:
        if context.scene.kinetrace.actors == 1 and has_marks(context.scene):
            return super().problem(context) or "The marks already say who the actor is."
        return super().problem(context)

    def run(self, context: Data) -> None:
        if not 1 <= self.actor <= MOST_ACTORS:
            raise KinetraceError(f"Pick Actor: there is no actor {self.actor}. Give 1 to {MOST_ACTORS}.")
        if self.actor == 1 and has_marks(context.scene):
            raise KinetraceError("Pick Actor: the marks already say who the first actor is. Pick the others.")
        pick_actor(context.scene, *self.given_place(context, self.x, self.y), self.actor - 1)

    def show(self, context: Data) -> None:
        settings, keys = context.scene.kinetrace, "Wheel: zoom     Tab: next camera     Esc: stop"
        if settings.actors == 1:
            Activity.prompt = ("Click the actor's HEAD", keys)
        else:
            self.actor = max(self.actor, 2 if has_marks(context.scene) else 1)
            rows = settings.actor_list
            name = rows[self.actor - 1].name if self.actor <= len(rows) else usual_name(self.actor - 1)
            Activity.prompt = (f"Click the HEAD of {name}", f"{keys}     Enter: done")
        redraw(context)

    def react(self, context: Data, event: Data) -> bool:
        if (event.type, event.value) != ("LEFTMOUSE", "PRESS") or not (place := self.pointed_place(context, event)):
            return False
        pick_actor(context.scene, self.strip, self.footage[self.strip.name], place, self.actor - 1)
        if self.actor >= min(context.scene.kinetrace.actors or MOST_ACTORS, MOST_ACTORS):
            self.tell(
                f"Capture will follow the {'people at the crosses' if self.actor > 1 else 'person at the cross'}."
            )
            return True
        self.actor += 1
        self.picked = True
        self.show(context)
        return False

    def modal(self, context: Data, event: Data) -> Data:
        outcome = super().modal(context, event)
        return {"FINISHED"} if outcome == {"CANCELLED"} and self.picked else outcome  # they stay, with an undo step


class KINETRACE_OT_mark_joints(PointingVerb, bpy.types.Operator):
    """Click the actor's joints on the footage at this frame, one by one as they are named"""

    bl_idname = "kinetrace.mark_joints"
    bl_label = "Mark Joints"

    camera: _camera_option()
    joint: StringProperty(description="For scripts: the one joint to mark", options={"SKIP_SAVE"})
    x: _pixel_option("leftmost")
    y: _pixel_option("topmost")

    def run(self, context: Data) -> None:
        if self.joint not in JOINTS:
            raise KinetraceError(f"Mark Joints: {unknown_name('joint', self.joint, JOINTS)}")
        strip, footage, place = self.given_place(context, self.x, self.y)
        clip = ensure_clip(strip)
        set_mark(
            clip, self.joint, on_clip(clip, footage).source_frame(0), place, corrected_actor(context.scene.kinetrace)
        )

    def show(self, context: Data) -> None:
        self._ask_for(context, 0)

    def _ask_for(self, context: Data, joint: int) -> None:
        self._joint, name = joint, JOINTS[joint]
        where = _WHERE.get(name.split(".")[0], "")
        hints = [where] * bool(where) + ["the actor's own side"] * ("." in name)
        Activity.prompt = (
            f"Click the {plain_name(name).upper()}",
            f"{'; '.join(hints)}   ({self.strip.kinetrace.camera.name}, joint {joint + 1} of {len(JOINTS)})",
            "Space: skip a hidden joint     Backspace: back     X: remove its mark",
            _KEYS,
        )
        redraw(context)

    def react(self, context: Data, event: Data) -> bool:
        match event.value == "PRESS" and event.type:
            case "LEFTMOUSE" if place := self.pointed_place(context, event):
                return self._advance(context, place)
            case "SPACE" | "RIGHTMOUSE":
                return self._advance(context, self.place_of(JOINTS[self._joint]))
            case "X" | "DEL":
                return self._advance(context, None)
            case "BACK_SPACE" if self.history:
                strip, joint = self.take_back()
                self.go_to(context, strip)
                self._ask_for(context, JOINTS.index(joint))
        return False

    def _advance(self, context: Data, place: tuple[float, ...] | None) -> bool:
        self.put(JOINTS[self._joint], place)
        if self._joint + 1 < len(JOINTS):
            self._ask_for(context, self._joint + 1)
            return False
        visited = [strip for strip, _, _ in self.history]
        if waiting := [strip for strip in footage_strips(context.scene) if strip not in visited]:
            self.go_to(context, waiting[0])
        return not waiting


class KINETRACE_OT_move_joints(PointingVerb, bpy.types.Operator):
    """Drag the captured joints to where they are on the footage at this frame. Each leaves a mark for Re-solve Range"""

    bl_idname = "kinetrace.move_joints"
    bl_label = "Move Joints"
    bl_options = {"UNDO", "INTERNAL"}

    camera: _camera_option()

    @classmethod
    def problem(cls, context: Data) -> str:
        return super().problem(context) or result_problem(context.scene)

    def run(self, context: Data) -> None:
        raise KinetraceError("Move Joints needs a mouse. In a script, use mark_joints.")

    def show(self, context: Data) -> None:
        self._held = ""
        Activity.handles = joint_places(context.scene, self.strip)
        Activity.prompt = (
            "Drag a joint to where it belongs",
            f"orange is the actor's left; do it in two cameras if you can   ({self.strip.kinetrace.camera.name})",
            "X: remove the mark under the mouse",
            _KEYS,
        )
        redraw(context)

    def react(self, context: Data, event: Data) -> bool:
        place = self.pointed_place(context, event)
        match event.type, event.value:
            case "LEFTMOUSE", "PRESS" if place and (joint := self._nearest(context, place)):
                self._held = joint
                self.put(joint, place)
            case "MOUSEMOVE", _ if place and self._held:
                self.put(self._held, place, remember=False)
                context.area.tag_redraw()
            case "LEFTMOUSE", "RELEASE":
                self._held = ""
            case "X" | "DEL", "PRESS" if place and (joint := self._nearest(context, place)):
                self.put(joint, None)
        return False

    def _nearest(self, context: Data, place: tuple[float, ...]) -> str:
        shape = context.scene.render.resolution_x / context.scene.render.resolution_y, 1
        shown = {joint: self.place_of(joint) or captured for joint, captured in Activity.handles.items()}
        gaps = {joint: float(np.linalg.norm(np.subtract(at, place) * shape)) for joint, at in shown.items()}
        return min((joint for joint in gaps if gaps[joint] < _REACH), key=gaps.__getitem__, default="")


CLASSES = (KINETRACE_OT_pick_actor, KINETRACE_OT_mark_joints, KINETRACE_OT_move_joints)
