"""`scene.kinetrace`: the user's settings, saved in the .blend.

A property with the name of a field of `Settings` reaches the solver with no further code.
These names, and the numbers of enum items, are saved in users' files. Add to them; never rename or renumber.
"""

from collections.abc import Callable
from dataclasses import fields

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
    StringProperty,
)

from ...formats.fbx_skeleton import PRESETS
from ...model.errors import KinetraceError
from ...model.human import HUMAN, LIMBS
from ...model.settings import HEIGHT_RANGE, MOST_ACTORS, MOST_LAYERS, MOST_PARTICLES, SOLVERS, THRESHOLD_RANGE, Settings
from ...pipeline.report.doubts import plain_name
from ...solvers.retarget.target import ROOT_MOTIONS
from ..units import shown_length
from ..versions import Data
from . import actor_list
from .actor_list import KinetraceActor, is_armature
from .preferences import preferred_model

FORMAT = 1  # of everything that the add-on keeps in a .blend
SOLVER_ITEMS = tuple((name, label, use, number) for number, (name, (label, use)) in enumerate(SOLVERS.items()))
PRESET_ITEMS = tuple((name, *texts, number) for number, (name, texts) in enumerate(PRESETS.items()))
ROOT_MOTION_ITEMS = tuple((name, *texts, number) for number, (name, texts) in enumerate(ROOT_MOTIONS.items()))
QUALITY_ITEMS = (
    ("draft", "Draft", "The quickest, to see whether a take is worth keeping", 0),
    ("normal", "Normal", "Right for most takes", 1),
    ("fine", "Fine", "Slower, for the final result", 2),
)
DETAIL_ITEMS = (
    ("auto", "Auto", "Capture this if it is large enough in the picture", 0),
    ("on", "On", "Always capture this", 1),
    ("off", "Off", "Never capture this", 2),
)
_BONE_ITEMS = tuple((name, name, f"Keep {name} turned as it starts", 1 << bit) for bit, name in enumerate(HUMAN.bones))
_LIMB_ITEMS = tuple(
    (name, plain_name(name).title(), f"Do not look for the {plain_name(name)}", 1 << bit)
    for bit, name in enumerate(LIMBS)
)
# Called with the scene whenever its silhouette threshold changes.
threshold_listeners: list[Callable[[Data], None]] = []
BODY_KEY = "kinetrace_body"  # the custom property that makes an armature a captured one


def _is_captured(_self: Data, candidate: Data) -> bool:
    return candidate.type == "ARMATURE" and BODY_KEY in candidate.data


def _threshold_changed(self: Data, _context: Data) -> None:
    for listener in threshold_listeners:
        listener(self.id_data)


class KinetraceSettings(bpy.types.PropertyGroup):
    format: IntProperty(description="The format of Kinetrace's data in this scene; 0 if none", options={"HIDDEN"})
    take_name: StringProperty(name="Take", description="The name from which new actions are named")
    take_notes: StringProperty(description="What the import corrected or assumed, a line each", options={"HIDDEN"})
    rig: PointerProperty(
        name="Rig",
        description="The captured armature to work on",
        type=bpy.types.Object,
        poll=_is_captured,
        update=actor_list.rig_changed,
    )
    solver: EnumProperty(name="Solver", description="How the motion is found", items=SOLVER_ITEMS, options=set())
    height: FloatProperty(
        name="Height",
        description="The actor's height, which sets the scale when no camera is calibrated. Leave at 0 if unknown",
        min=0,
        max=HEIGHT_RANGE[1],
        unit="LENGTH",
        options=set(),
    )
    shown_height: shown_length("height", "The actor's height. Leave at 0 if unknown")
    seed: IntProperty(name="Seed", description="The same seed gives the same result", min=0, options=set())
    detector: BoolProperty(
        name="Use Detector", description="Allow the neural network that finds joints", default=True, options=set()
    )
    quality: EnumProperty(
        name="Quality",
        description="How much time the default solver and the particle filter spend on a take",
        items=QUALITY_ITEMS,
        default=Settings.quality,
        options=set(),
    )
    hands: EnumProperty(name="Hands", description="Whether fingers are captured", items=DETAIL_ITEMS, options=set())
    face: EnumProperty(name="Face", description="Whether expressions are captured", items=DETAIL_ITEMS, options=set())
    neutral_frame: IntProperty(
        name="Neutral Frame",
        description="A frame in which the actor's face is at rest. At 0 one is found in the take",
        options=set(),
    )
    actors: IntProperty(
        name="Actors",
        description=f"How many people are captured, up to {MOST_ACTORS}. At 0, all who are there",
        default=Settings.actors,
        min=0,
        soft_max=MOST_ACTORS,
        update=actor_list.count_changed,
        options=set(),
    )
    actor_list: CollectionProperty(name="Actors", description="Each actor's own settings", type=KinetraceActor)
    actor_index: IntProperty(
        name="Actor", description="The actor to work on", min=0, update=actor_list.index_changed, options=set()
    )
    other_heights: FloatVectorProperty(
        name="Height",
        description="The heights of the second actor and those after. Leave at 0 if unknown",
        size=MOST_ACTORS - 1,
        min=0,
        max=HEIGHT_RANGE[1],
        unit="LENGTH",
        options=set(),
    )
    particles: IntProperty(
        name="Particles",
        description="Poses that the particle filter tries in each layer. At 0 the quality decides",
        min=0,
        max=MOST_PARTICLES,
        options=set(),
    )
    layers: IntProperty(
        name="Layers",
        description="Annealing layers for each frame; 1 is plain Condensation. At 0 the quality decides",
        min=0,
        max=MOST_LAYERS,
        options=set(),
    )
    locked: EnumProperty(
        name="Locked Bones",
        description="Bones that keep the turn they start with",
        items=_BONE_ITEMS,
        options={"ENUM_FLAG"},
    )
    left_out: EnumProperty(
        name="Leave Out",
        description="Limbs that are not looked for, and stay at ease",
        items=_LIMB_ITEMS,
        options={"ENUM_FLAG"},
    )
    threshold: FloatProperty(
        name="Threshold",
        description="Raise it if the silhouettes hold shadows or noise, lower it if they miss parts of the actor",
        default=Settings.threshold,
        min=THRESHOLD_RANGE[0],
        max=THRESHOLD_RANGE[1],
        step=10,
        update=_threshold_changed,
        options=set(),
    )
    library: StringProperty(
        name="Library",
        description="A .blend, BVH, FBX or glTF file with reference clips, or a folder of them",
        subtype="FILE_PATH",
    )
    reference: StringProperty(name="Clip", description="The library's clip to bend. If empty, whichever fits best")
    character: PointerProperty(
        name="Character",
        description="The armature that gets the motion",
        type=bpy.types.Object,
        poll=is_armature,
        update=actor_list.character_changed,
    )
    source: PointerProperty(
        name="Motion",
        description="The armature whose action is retargeted. If this and the file are empty, the capture",
        type=bpy.types.Object,
        poll=is_armature,
    )
    source_file: StringProperty(
        name="Motion File", description="A .blend, BVH, FBX or glTF file with the motion", subtype="FILE_PATH"
    )
    export_preset: EnumProperty(
        name="For", description="What an FBX file is made to fit", items=PRESET_ITEMS, options=set()
    )
    root_motion: EnumProperty(
        name="Root Motion", description="What carries the character", items=ROOT_MOTION_ITEMS, options=set()
    )
    plant_feet: BoolProperty(
        name="Plant Feet", description="Keep planted feet still and on the floor", default=True, options=set()
    )


def check_format(found: int, what: str) -> None:
    if found > FORMAT:
        raise KinetraceError(f"{what} was saved by a newer Kinetrace (format {found}). Update the add-on.")


def read_settings(scene: Data, **overrides: object) -> Settings:
    """The scene's settings, with `overrides` in the place of some."""
    stored = scene.kinetrace
    check_format(stored.format, f"Scene '{scene.name}'")
    values = {field.name: getattr(stored, field.name) for field in fields(Settings) if hasattr(stored, field.name)}
    heights = [round(height, 6) for height in stored.other_heights]
    while heights and not heights[-1]:
        heights.pop()
    values |= {"model": preferred_model(), "other_heights": tuple(heights)} | overrides
    for field in fields(Settings):
        value = values.get(field.name)
        if isinstance(value, set):
            values[field.name] = tuple(sorted(value))
        elif isinstance(value, float):
            values[field.name] = round(value, 6)  # Blender's floats are single: 2.6 must not come back as 2.6000001
        if field.default is None and not value:  # Blender has no None, so 0 or "" stands for it
            values[field.name] = None
    return Settings(**values)


def write_settings(scene: Data, settings: Settings) -> None:
    stored = scene.kinetrace
    for field in fields(Settings):
        value = getattr(settings, field.name)
        if not hasattr(stored, field.name):
            continue
        if value is None:
            stored.property_unset(field.name)
        elif field.name == "other_heights":
            stored.other_heights = (*value, *[0] * MOST_ACTORS)[: MOST_ACTORS - 1]
        else:
            setattr(stored, field.name, set(value) if isinstance(value, tuple) else value)


CLASSES = (KinetraceActor, KinetraceSettings)


def register() -> None:
    bpy.types.Scene.kinetrace = PointerProperty(type=KinetraceSettings)  # type: ignore[attr-defined, func-returns-value]


def unregister() -> None:
    del bpy.types.Scene.kinetrace  # type: ignore[attr-defined]
