"""Everything that differs between Blender versions. Each difference is found by asking, not by version number."""

from collections.abc import Callable
from typing import Any

import bpy
from bpy_extras import anim_utils

# bpy's stubs describe one version and none of the add-on's own properties, so Blender's data goes untyped.
Data = Any

Strip: Data = getattr(bpy.types, "Strip", None) or bpy.types.Sequence  # type: ignore[attr-defined]
FileHandler: Data = getattr(bpy.types, "FileHandler", None)  # from 4.1
_anim_utils: Data = anim_utils
_SLOTTED_ACTIONS = "slots" in bpy.types.Action.bl_rna.properties


def _either(owner: Data, new: str, old: str) -> Data:
    return getattr(owner, new if new in owner.bl_rna.properties else old)


def top_strips(scene: Data) -> Data:
    """The collection to which strips are added."""
    return _either(scene.sequence_editor or scene.sequence_editor_create(), "strips", "sequences")


def all_strips(scene: Data) -> list[Data]:
    """Those inside meta strips too."""
    return list(_either(scene.sequence_editor, "strips_all", "sequences_all")) if scene.sequence_editor else []


def content_start(strip: Data) -> float:
    return _either(strip, "content_start", "frame_start")


def set_content_start(strip: Data, frame: float) -> None:
    setattr(strip, "content_start" if "content_start" in strip.bl_rna.properties else "frame_start", frame)


def content_length(strip: Data) -> int:
    """In scene frames, without what is trimmed."""
    return _either(strip, "content_duration", "frame_duration")


def content_trims(strip: Data) -> tuple[int, int]:
    """The source frames that are cut from the start and from the end."""
    return (
        _either(strip, "content_trim_start", "animation_offset_start"),
        _either(strip, "content_trim_end", "animation_offset_end"),
    )


def handles(strip: Data) -> tuple[int, int]:
    """The first scene frame shown, and the one after the last."""
    return _either(strip, "left_handle", "frame_final_start"), _either(strip, "right_handle", "frame_final_end")


def retiming_key_count(strip: Data) -> int:
    return len(getattr(strip, "retiming_keys", ()))


def speed_factor(strip: Data) -> float:
    return getattr(strip, "speed_factor", 1.0)


def effect_input(strip: Data) -> Data:
    return _either(strip, "input_1", "input1")


def active_strip(context: Data) -> Data:
    return getattr(context, "active_strip", None) or getattr(context, "active_sequence_strip", None)


def show_in_sequencer(workspace: Data, scene: Data) -> None:
    """From 5.0 a workspace's sequencer shows no scene until it is given one."""
    if hasattr(workspace, "sequencer_scene"):
        workspace.sequencer_scene = scene


def set_principal_point(lens: Data, pixels: tuple[float, float]) -> None:
    """Of a movie clip's tracking camera, from the bottom left corner."""
    setattr(lens, "principal_point_pixels" if hasattr(lens, "principal_point_pixels") else "principal", pixels)


def write_as_video(render: Data) -> None:
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"


def new_curve(owner: Data, path: str, index: int, group: str) -> Data:
    """A curve in the action that `owner` plays."""
    action = owner.animation_data.action
    if not _SLOTTED_ACTIONS:
        return action.fcurves.new(path, index=index, action_group=group)
    curve = action.fcurve_ensure_for_datablock(owner, path, index=index)
    groups = _anim_utils.action_get_channelbag_for_slot(action, owner.animation_data.action_slot).groups
    curve.group = groups.get(group) or groups.new(group)
    return curve


def curves(owner: Data, action: Data) -> list[Data]:
    """The curves of `action` that move `owner`, or would if it played that action."""
    if not _SLOTTED_ACTIONS:
        return list(action.fcurves)
    playing = owner.animation_data and owner.animation_data.action == action
    suitable = (slot for slot in action.slots if slot.target_id_type == owner.id_type)
    slot = (playing and owner.animation_data.action_slot) or next(suitable, None)
    bag = slot and _anim_utils.action_get_channelbag_for_slot(action, slot)
    return list(bag.fcurves) if bag else []


def all_curves(action: Data) -> list[Data]:
    """Those of every slot."""
    if not _SLOTTED_ACTIONS:
        return list(action.fcurves)
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [curve for bag in bags for curve in bag.fcurves]


def play(armature: Data, action: Data) -> None:
    """Assigns the action, with a slot that moves bones: Blender picks none for another object's action."""
    animation = armature.animation_data or armature.animation_data_create()
    animation.action = action
    if _SLOTTED_ACTIONS and animation.action_slot is None:
        for slot in animation.action_suitable_slots:
            bag = _anim_utils.action_get_channelbag_for_slot(action, slot)
            if bag and any(curve.data_path.startswith("pose.bones") for curve in bag.fcurves):
                animation.action_slot = slot
                return


def share_action(owner: Data, action: Data, suffix: str) -> None:
    """Lets another data block be keyed in `action`, in a slot of its own. Before 4.4 it needs its own action."""
    animation = owner.animation_data or owner.animation_data_create()
    if _SLOTTED_ACTIONS:
        animation.action = action
        animation.action_slot = action.slots.new(owner.id_type, owner.name)
    else:
        animation.action = bpy.data.actions.new(f"{action.name} {suffix}")


def add_geometry_sockets(tree: Data) -> None:
    """The input and the output of a modifier's node group. From 4.0 they belong to its interface."""
    if hasattr(tree, "interface"):
        for way in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    else:
        for sockets in (tree.inputs, tree.outputs):
            sockets.new("NodeSocketGeometry", "Geometry")


def call(operator: Data, **options: object) -> None:
    """Runs an importer or exporter with those of the options that this version's has."""
    known = operator.get_rna_type().properties
    if operator(**{name: value for name, value in options.items() if name in known}) != {"FINISHED"}:
        raise RuntimeError(f"{operator.get_rna_type().name} gave up")


def reason(error: Exception) -> str:
    """The line that says what went wrong, out of an operator's report or traceback."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ").strip(". ") if lines else "no reason is given"


def draw_progress(layout: Data, fraction: float, text: str) -> None:
    if hasattr(layout, "progress"):
        layout.progress(factor=fraction, text=text)
    else:
        filled = round(fraction * 5)
        layout.label(text=f"{'■' * filled}{'□' * (5 - filled)} {text}")


def is_mid_gesture(window: Data) -> bool:
    """Whether the user is dragging something that a change of mode would pull away. Old versions cannot tell."""
    tools = ("TRANSFORM_OT_", "MESH_OT_", "SCULPT_OT_", "PAINT_OT_", "POSE_OT_")
    return any(operator.bl_idname.startswith(tools) for operator in getattr(window, "modal_operators", ()))


def user_folder(add_on: str, name: str) -> str:
    """Where an extension may write, or "" if the add-on is not installed as one."""
    utils: Data = bpy.utils
    return utils.extension_path_user(add_on, path=name) if add_on.startswith("bl_ext.") else ""


def add_command(name: str, run: Callable[[list[str]], int]) -> Callable[[], None]:
    """Offers `blender --command NAME` where Blender has that, and returns the function that withdraws it."""
    utils: Data = bpy.utils
    if not hasattr(utils, "register_cli_command"):
        return lambda: None
    handle = utils.register_cli_command(name, run)
    return lambda: utils.unregister_cli_command(handle)
