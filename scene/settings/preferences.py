"""What belongs to the computer and not to a .blend: the detector's weights, and the place of its cache."""

import os
from contextlib import suppress
from pathlib import Path

import bpy
from bpy.props import StringProperty

from ...model.errors import KinetraceError
from ...model.settings import Settings
from ...pipeline.observe.detection import BUNDLED_WEIGHTS, weights_for
from .. import versions
from ..versions import Data

ADD_ON = __name__.rsplit(".", 3)[0]
_CACHE = "KINETRACE_CACHE"


class KinetracePreferences(bpy.types.AddonPreferences):
    bl_idname = ADD_ON

    model: StringProperty(
        name="Detector Weights",
        description="Your own copy of pose_landmark_full.tflite, from mediapipe 0.10.14",
        subtype="FILE_PATH",
    )

    def draw(self, _context: Data) -> None:
        self.layout.prop(self, "model")
        if self.model and not os.path.isfile(preferred_model()):
            self.layout.label(text="There is no such file.", icon="ERROR")
        elif not self.model and BUNDLED_WEIGHTS.is_file():
            self.layout.label(text="Leave empty to use the weights that come with Kinetrace.")
        elif not self.model:
            self.layout.label(text="Choose pose_landmark_full.tflite from mediapipe 0.10.14 to capture without marks.")


def preferences() -> Data:
    """None where a script has registered the add-on without enabling it."""
    add_on = bpy.context.preferences.addons.get(ADD_ON)
    return add_on and add_on.preferences


def preferred_model() -> str:
    chosen = getattr(preferences(), "model", "")
    return chosen and os.path.abspath(bpy.path.abspath(chosen))


def usable_weights(scene: Data) -> Path | None:
    """For a quick look at the actor, which is done without them if the detector is off or they are missing."""
    with suppress(KinetraceError):
        return weights_for(Settings(detector=scene.kinetrace.detector, model=preferred_model()))
    return None


CLASSES = (KinetracePreferences,)


def register() -> None:
    """The variable reaches the worker too. One that the user has set stands."""
    if folder := versions.user_folder(ADD_ON, "cache"):
        os.environ.setdefault(_CACHE, folder)


def unregister() -> None:
    if os.environ.get(_CACHE, "") == versions.user_folder(ADD_ON, "cache"):
        os.environ.pop(_CACHE, None)
