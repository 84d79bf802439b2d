"""`scene.kinetrace.actor_list`: a row for each actor. The scene's `rig` and `character` are the chosen row's."""

import bpy
from bpy.props import FloatProperty, FloatVectorProperty, PointerProperty, StringProperty

from ...model.motion import ACTOR_COLOURS
from ...model.settings import HEIGHT_RANGE, MOST_ACTORS
from ..characters.bone_map import fill_map
from ..rig.mannequin import set_colour
from ..units import shown_length
from ..versions import Data


def is_armature(_self: Data, candidate: Data) -> bool:
    return candidate.type == "ARMATURE"


def usual_name(index: int) -> str:
    return f"Actor {index + 1}"


def chosen_row(stored: Data) -> Data:
    """None if the list is empty, or if the rig that the tools work on is from an earlier capture."""
    if not 0 <= stored.actor_index < len(stored.actor_list):
        return None
    row = stored.actor_list[stored.actor_index]
    return row if row.rig in (None, stored.rig) else None


def corrected_actor(stored: Data) -> int:
    """Whose marks are shown and made, from 0."""
    row = chosen_row(stored)
    return stored.actor_index if row and row.rig else 0


def resize_list(stored: Data, count: int) -> None:
    """A row that has a rig stays."""
    rows = stored.actor_list
    while len(rows) > count and not rows[-1].rig:
        rows.remove(len(rows) - 1)
    for index in range(len(rows), min(count, MOST_ACTORS)):
        row = rows.add()
        row.name, row.colour = usual_name(index), ACTOR_COLOURS[index]
        if index == 0:
            row.character = stored.character
    if stored.actor_index >= len(rows):
        stored.actor_index = 0


def count_changed(stored: Data, _context: Data) -> None:
    if stored.actors > 1 or stored.actor_list:
        resize_list(stored, stored.actors or len(stored.actor_list))


def index_changed(stored: Data, _context: Data) -> None:
    if stored.actor_index < len(stored.actor_list):
        row = stored.actor_list[stored.actor_index]
        if stored.rig != row.rig and any(other.rig for other in stored.actor_list):
            stored.rig = row.rig
        if stored.character != row.character:
            stored.character = row.character


def rig_changed(stored: Data, _context: Data) -> None:
    for index, row in enumerate(stored.actor_list):
        if row.rig and row.rig == stored.rig and stored.actor_index != index:
            stored.actor_index = index


def character_changed(stored: Data, _context: Data) -> None:
    if stored.character:
        fill_map(stored.character)
    if (row := chosen_row(stored)) and row.character != stored.character:
        row.character = stored.character


def _row_character_changed(row: Data, _context: Data) -> None:
    stored = row.id_data.kinetrace
    if row == chosen_row(stored) and stored.character != row.character:
        stored.character = row.character


def _name_changed(row: Data, _context: Data) -> None:
    if row.rig and row.name:
        row.rig.name = row.name


def _colour_changed(row: Data, _context: Data) -> None:
    if row.rig:
        set_colour(row.rig, row.colour)


def _get_height(row: Data) -> float:
    stored = row.id_data.kinetrace
    return (stored.height, *stored.other_heights)[list(stored.actor_list).index(row)]


def _set_height(row: Data, height: float) -> None:
    stored = row.id_data.kinetrace
    if index := list(stored.actor_list).index(row):
        stored.other_heights[index - 1] = height
    else:
        stored.height = height


class KinetraceActor(bpy.types.PropertyGroup):
    name: StringProperty(name="Name", description="The name of this actor's armature", update=_name_changed)
    colour: FloatVectorProperty(
        name="Colour",
        description="The colour of this actor's mannequin",
        subtype="COLOR",
        min=0,
        max=1,
        update=_colour_changed,
        options=set(),
    )
    height: FloatProperty(
        name="Height",
        description="This actor's height. Leave at 0 if unknown",
        min=0,
        max=HEIGHT_RANGE[1],
        unit="LENGTH",
        get=_get_height,
        set=_set_height,
        options=set(),
    )
    shown_height: shown_length("height", "This actor's height. Leave at 0 if unknown")
    character: PointerProperty(
        name="Character",
        description="The armature that gets this actor's motion",
        type=bpy.types.Object,
        poll=is_armature,
        update=_row_character_changed,
    )
    rig: PointerProperty(name="Rig", description="This actor's captured armature", type=bpy.types.Object)
