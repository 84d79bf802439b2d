"""BVH files of any armature's action."""

import re
from pathlib import Path

import bpy
import numpy as np

from ...model import rotations
from ...model.arrays import length, unit
from ...solvers.retarget.rig import Performance
from .. import versions
from ..rig.keys import action_of, new_action
from ..scratch import discarded, set_rate, side_scene
from ..state import editing
from ..versions import Data
from .armatures import read_performance
from .bone_map import map_of
from .posing import Poser, key_bones

_Y_UP = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, 0], [0, 0, 0, 1.0]])
_BONE_LENGTHS = (0.005, 0.5)  # metres: Blender drops a bone of no length, and importers guess absurd ones for tips
_UNMOVED = 5e-5  # metres


def write_bvh(armature: Data, rate: float, path: Path) -> None:
    """Blender's exporter ignores the object's transform and keeps Z up, so it is given a plain Y-up twin in metres."""
    performance = read_performance(armature, action_of(armature), rate)
    rig = performance.rig
    top = rig.lineage(rig.index[map_of(armature, rig)["hips"]])[0]
    with discarded(), side_scene() as scene:
        set_rate(scene, rate)
        twin, shifted = _twin(scene, performance, [top, *rig.descendants(top)])
        bpy.context.view_layer.objects.active = twin
        frames = {"frame_start": 1, "frame_end": len(performance.matrices)}
        versions.call(
            bpy.ops.export_anim.bvh, filepath=str(path), rotate_mode="ZXY", root_transform_only=not shifted, **frames
        )


def _twin(scene: Data, performance: Performance, bones: list[int]) -> tuple[Data, bool]:
    """An armature that plays these bones' motion from frame 1, and whether any but the first leaves its parent."""
    rig = performance.rig
    twin: Data = bpy.data.objects.new("Twin", bpy.data.armatures.new("Twin"))
    scene.collection.objects.link(twin)
    # With the root at the origin, it does not matter whether a reader adds the root's offset to its position.
    heads, tails = ((points - rig.heads[bones[0]]) @ _Y_UP[:3, :3].T for points in (rig.heads, rig.tails))
    names: dict[int, str] = {}
    with editing(twin) as edit_bones:
        for bone in bones:
            made = edit_bones.new(re.sub(r"[\s{}]+", "_", rig.names[bone]))  # readers split at spaces
            made.head, made.tail, names[bone] = heads[bone], tails[bone], made.name
            made.length = np.clip(made.length, *_BONE_LENGTHS)
            made.parent = edit_bones[names[rig.parents[bone]]] if bone != bones[0] else None
    turns = _Y_UP[:3, :3] @ performance.matrices[..., :3, :3] @ np.linalg.inv(rig.rest[:, :3, :3]) @ _Y_UP[:3, :3].T
    moves = {}
    for bone in bones:
        move = moves[names[bone]] = _Y_UP @ performance.matrices[:, bone]
        move[:, :3, :3] = rotations.nearest(unit(turns[:, bone]))
        move[:, :3, 3] -= move[:, :3, :3] @ heads[bone]
    poser = Poser(twin, moves)
    new_action(twin, "Twin")
    key_bones(twin, poser, moves, (), 1)
    return twin, any(length(poser.channels(names[bone])[0]).max() > _UNMOVED for bone in bones[1:])
