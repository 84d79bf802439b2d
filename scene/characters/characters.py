"""The user's character: found among a file's objects, checked, and brought into the scene."""

from collections.abc import Iterable
from pathlib import Path

import bpy
from mathutils import Matrix

from ...model.errors import KinetraceError, unknown_name
from ...solvers.retarget.rig import BoneMap
from ..scratch import discarded
from ..settings.scene_settings import BODY_KEY
from ..units import armature_unit, scene_unit
from ..versions import Data
from . import imports
from .armatures import is_rigify, read_rig
from .bone_map import map_of
from .shape_keys import remember_vrm_presets

RETARGET_KEY = "kinetrace_retarget"  # on each action that Retarget makes


def _is_humanoid(armature: Data) -> bool:
    try:
        map_of(armature, read_rig(armature))
    except KinetraceError:
        return False
    return True


def humanoids(armatures: list[Data]) -> list[Data]:
    """Without metarigs and the armatures of props. If none is humanoid all stay, so that the refusal can say why."""
    generated = [armature.data.bones for armature in armatures if is_rigify(armature)]
    rigs = [a for a in armatures if not any(all(f"ORG-{b.name}" in g for b in a.data.bones[:4]) for g in generated)]
    return rigs if len(rigs) < 2 else list(filter(_is_humanoid, rigs)) or rigs


def choose_armature(objects: Iterable[Data], path: Path, name: str = "") -> Data:
    """The named one among a file's objects, or else its only humanoid. A capture beside it does not count."""
    armatures = [item for item in objects if item.type == "ARMATURE"]
    if not armatures:
        raise KinetraceError(
            f"{path}: this file has no armature. Give a rigged character; a linked one needs a library override."
        )
    named = imports.by_own_names(armatures, bpy.data.objects)
    if name:
        if name not in named:
            raise KinetraceError(f"{path}: {unknown_name('armature', name, named)}")
        return named[name]
    armatures = humanoids([armature for armature in armatures if BODY_KEY not in armature.data] or armatures)
    if len(armatures) > 1:
        names = ", ".join(f"'{name}'" for name, armature in named.items() if armature in armatures)
        raise KinetraceError(
            f"{path}: there are several armatures: {names}. Name one with --armature, or in Import Character."
        )
    return armatures[0]


def check_character(armature: Data) -> BoneMap:
    """Its bone map, if it can be given an action."""
    if armature.library or (armature.override_library and getattr(armature.override_library, "is_system_override", 0)):
        raise KinetraceError(
            f"Armature '{armature.name}' is linked and cannot be edited. "
            "Select it, and use Object > Library Override > Make."
        )
    if armature.mode == "EDIT" or (armature.animation_data and armature.animation_data.use_tweak_mode):
        raise KinetraceError(
            f"Armature '{armature.name}' or one of its NLA strips is being edited. Press Tab to leave."
        )
    return map_of(armature, read_rig(armature))


def check_in_file(objects: Iterable[Data], path: Path, name: str = "") -> Data:
    """The file's character, with the file named in any complaint."""
    armature = choose_armature(objects, path, name)
    try:
        check_character(armature)
    except KinetraceError as error:
        raise KinetraceError(f"{path}: {error}") from None
    return armature


def import_character(scene: Data, path: Path, name: str = "") -> Data:
    """Adds the file's character at its true size, with all that belongs to it, and returns its armature."""
    with discarded(only_on_error=True):
        imported = imports.load(path)
        for own_scene in imported.scenes:  # appended objects have no matrices until then
            own_scene.view_layers[0].update()
        armature = choose_armature(imported.objects, path, name)
        members, scale = family(armature, imported.objects), armature_unit(armature) / scene_unit(scene)
        collection = bpy.data.collections.new(path.stem)
        for item in members:
            collection.objects.link(item)
            if scale != 1 and not item.parent and not _holders(item):
                item.matrix_basis = Matrix.Scale(scale, 4) @ item.matrix_basis
        scene.collection.children.link(collection)
        bpy.context.view_layer.update()
        check_in_file([armature], path)
        if path.suffix.lower() == ".vrm":
            remember_vrm_presets(path, imports.by_own_names(imported.objects, bpy.data.objects))
    for action in imported.actions.values():
        action.use_fake_user = True
    bpy.data.batch_remove(imported.scenes)
    return armature


def skins(armature: Data, objects: Iterable[Data]) -> list[Data]:
    """The meshes that it deforms."""
    meshes = (item for item in objects if item.type == "MESH")
    return [mesh for mesh in meshes if any(m.type == "ARMATURE" and m.object == armature for m in mesh.modifiers)]


def _holders(item: Data) -> list[Data]:
    """The objects that constraints hang it from."""
    holds = [constraint for constraint in item.constraints if constraint.type in ("CHILD_OF", "COPY_TRANSFORMS")]
    holds += [
        target for constraint in item.constraints if constraint.type == "ARMATURE" for target in constraint.targets
    ]
    return [hold.target for hold in holds]


def family(armature: Data, objects: Iterable[Data]) -> list[Data]:
    """The armature, what it deforms or holds, what those do in turn, and the parents of them all."""
    members, others = [armature], list(objects)
    for item in members:
        if item.type == "ARMATURE":
            own = [*skins(item, others), *(other for other in others if item in _holders(other))]
            members += [member for member in own if member not in members]
        members += [child for child in item.children if child not in members]
    for item in members:
        if item.parent and item.parent not in members:
            members.append(item.parent)
    return list(dict.fromkeys(members))
