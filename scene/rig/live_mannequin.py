"""A mannequin that shows live poses without keys, and goes when they end. It is held by name, which an undo keeps."""

import bpy
from mathutils import Quaternion

from ...model.body import STANDARD_HEIGHT, Body
from ...model.face import EXPRESSIONS
from ...model.hand import FINGERED, body_on
from ...model.live import LivePose
from ...model.pose import Pose
from ...solvers.footing.contacts import leg_length
from .. import state
from ..versions import Data
from .actions import set_pose
from .armature import new_rig, remove_rig, rig_unit
from .mannequin_face import add_face

_KEY = "kinetrace_live"
_FAR, _NEAR, _PITCH = 7.0, 2.8, 1.45  # a view's distances in the actor's heights, and its radians from looking down


class LiveMannequin:
    def __init__(self, scene: Data, height: float | None) -> None:
        self.close()  # one may have been saved with the file
        self._body = body_on(FINGERED, Body.standard(height or STANDARD_HEIGHT))
        rig = new_rig(scene, "Live", self._body)
        rig[_KEY], self._name = True, rig.name
        rig.show_in_front = False
        for name in EXPRESSIONS:
            rig[name] = 0.0
        add_face(rig, self._body, rig_unit(rig))
        _come_closer(self._body.height / rig_unit(rig))

    def show(self, live: LivePose) -> None:
        if (rig := bpy.data.objects.get(self._name)) is None or _KEY not in rig or rig.mode == "EDIT":
            return
        root = (live.pose.root - (0, 0, live.floor)) * leg_length(self._body) / leg_length(live.body)
        set_pose(rig, Pose(root, live.pose.turns, FINGERED))
        for name, value in live.expressions.items():
            rig[name] = value

    def close(self) -> None:
        for rig in [item for item in bpy.data.objects if item.get(_KEY)]:
            remove_rig(rig)


def _come_closer(height: float) -> None:
    """A viewport that is as far off as a new file's looks at the mannequin from the front."""
    for area in state.window().screen.areas:
        if area.type == "VIEW_3D" and (view := area.spaces.active.region_3d).view_distance > _FAR * height:
            view.view_location, view.view_distance = (0, 0, height / 2), _NEAR * height
            view.view_rotation = Quaternion((1, 0, 0), _PITCH)
