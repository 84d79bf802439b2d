"""What ties strips and cameras into a take: `strip.kinetrace` and `camera.data.kinetrace`.

These names, and the numbers of enum items, are saved in users' files. Add to them; never rename or renumber.
"""

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from .. import versions
from ..take.turning import follow_turn
from ..versions import Data

ROLES = (
    ("FOOTAGE", "Footage", "The performance, as this camera saw it", 0),
    ("BACKGROUND", "Empty Room", "A clip or a still of the room without the actor, from this camera", 1),
    ("MATTE", "Matte", "Your own silhouettes for this camera's footage: the actor white, the rest black", 2),
    ("UNUSED", "Not Used", "Leave this strip out of the capture", 3),
    ("CHAPTER", "Next Chapter", "A further file of this camera's footage, where the camera split a long recording", 4),
)
TURNS = (
    ("0", "None", "The clip is upright as a player shows it", 0),
    ("90", "90° Right", "Turn it clockwise", 1),
    ("180", "180°", "The clip is upside down", 2),
    ("270", "90° Left", "Turn it anticlockwise", 3),
)


def _is_camera(_self: Data, candidate: Data) -> bool:
    return candidate.type == "CAMERA"


def _turn_changed(self: Data, _context: Data) -> None:
    scene = self.id_data
    follow_turn(scene, next(strip for strip in versions.all_strips(scene) if strip.kinetrace == self))


class KinetraceStrip(bpy.types.PropertyGroup):
    role: EnumProperty(name="Use As", description="What the capture takes from this strip", items=ROLES, options=set())
    camera: PointerProperty(
        name="Camera", description="The camera that filmed this strip", type=bpy.types.Object, poll=_is_camera
    )
    clip: PointerProperty(
        name="Marks", description="The movie clip whose tracks, named after joints, are marks", type=bpy.types.MovieClip
    )
    keypoints: StringProperty(
        name="Keypoints",
        description="Another detector's output for this footage: a whole path, or one from the footage's folder",
    )
    turn: EnumProperty(
        name="Turn",
        description="What stands the picture upright. Its marks and its camera follow",
        items=TURNS,
        update=_turn_changed,
        options=set(),
    )
    applied_turn: IntProperty(description="The right angles by which the camera was rolled", options={"HIDDEN"})
    remainder: FloatProperty(
        name="Fine Offset",
        description="How much later than its place in the sequencer the strip starts, as a fraction of a frame",
        min=-1,
        max=1,
        options=set(),
    )


class KinetraceCamera(bpy.types.PropertyGroup):
    calibrated: BoolProperty(
        name="Calibrated",
        description="The camera's place and lens match the real one's. When off, each capture works them out",
        default=True,
        options=set(),
    )
    fisheye: BoolProperty(
        name="Fisheye", description="The lens follows OpenCV's fisheye model, as action cameras do", options=set()
    )
    distortion: FloatVectorProperty(
        name="Distortion",
        description="OpenCV's k1, k2, p1, p2 and k3, or a fisheye's k1 to k4",
        size=5,
        precision=4,
        options=set(),
    )
    focal_ratio: FloatProperty(
        name="Focal Ratio",
        description="The vertical focal length over the horizontal one, in pixels: 1 for square pixels",
        default=1,
        min=0.01,
        precision=5,
        options=set(),
    )


CLASSES = (KinetraceStrip, KinetraceCamera)
_OWNERS: tuple[Data, ...] = (versions.Strip, bpy.types.Camera)


def register() -> None:
    for owner, group in zip(_OWNERS, CLASSES, strict=True):
        owner.kinetrace = PointerProperty(type=group)  # type: ignore[func-returns-value]


def unregister() -> None:
    for owner in _OWNERS:
        del owner.kinetrace
