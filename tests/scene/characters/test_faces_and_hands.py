import csv

import bpy
import numpy as np
import pytest
from awkward_rigs import acted, build, capture, plan, played, walk
from exported_files import READERS
from mathutils import Vector

from kinetrace.formats.glb import GlbFile
from kinetrace.model.face import EYE_YAW, JAW_SWING
from kinetrace.model.hand import FINGERED
from kinetrace.scene.state import editing

pytestmark = pytest.mark.blender
FRAMES = range(1, 9)
BLINK = np.eye(8)[4]


def character(shapes, skin_bone="head"):
    """With a jaw, eyes, fingers, and a mesh before its face that each of the shape keys moves."""
    made = plan(1, "mixamo", digits=[(kind, 3) for kind in range(5)])
    armature = build(made)
    with editing(armature) as bones:
        head = bones[made.truth["head"]]
        for name in ("CC_Base_JawRoot", "UpperJaw", "LeftEye", "RightEye", "LeftEyeLid"):
            bone = bones.new(name)
            bone.head, bone.tail, bone.parent = head.head, head.tail, head
    bpy.ops.mesh.primitive_cube_add(
        size=0.05, location=armature.matrix_world @ armature.data.bones["LeftEye"].head_local
    )
    mesh = bpy.context.object
    mesh.parent, mesh.matrix_parent_inverse = armature, armature.matrix_world.inverted()
    mesh.modifiers.new("Armature", "ARMATURE").object = armature
    mesh.vertex_groups.new(name=made.truth.get(skin_bone, skin_bone)).add(range(8), 1, "REPLACE")
    mesh.shape_key_add(name="Basis")
    for name in shapes:
        key = mesh.shape_key_add(name=name, from_mix=False)
        key.value = 0  # Blender 5 starts it at 1
        for point in key.data:
            point.co.z -= 0.02
    return armature, mesh, made


def values(name, frames=FRAMES):
    (mesh,) = (item for item in bpy.data.objects if item.type == "MESH" and item.data.shape_keys and item.visible_get())
    block = mesh.data.shape_keys.key_blocks[name]
    return [bpy.context.scene.frame_set(frame) or block.value for frame in frames]


def turned(armature, name):
    """Its rotation vector from rest, in the world's axes at rest."""
    bone = armature.pose.bones[name]
    axes = (armature.matrix_world @ bone.bone.matrix_local).to_quaternion()
    return np.array((axes @ bone.matrix_basis.to_quaternion() @ axes.inverted()).to_exponential_map())


def test_shape_keys_jaw_and_eyes_follow_the_face_in_one_action():
    capture(acted(8))
    armature, mesh, _ = character(["Eye_Blink_L", "Belly"])
    bpy.ops.kinetrace.retarget(character="Character")
    assert values("Eye_Blink_L") == pytest.approx(BLINK) and not any(values("Belly"))
    assert mesh.data.shape_keys.animation_data.action == armature.animation_data.action
    left = np.array(armature.matrix_world.to_quaternion() @ Vector((1, 0, 0)))
    assert turned(armature, "CC_Base_JawRoot") == pytest.approx(JAW_SWING * left, abs=0.01)
    for eye in ("LeftEye", "RightEye"):
        assert turned(armature, eye) == pytest.approx([0, 0, EYE_YAW], abs=0.01)
    assert not turned(armature, "UpperJaw").any() and not turned(armature, "LeftEyeLid").any()

    bpy.context.scene.frame_set(5)
    capture(walk(8))
    bpy.ops.kinetrace.retarget(character="Character")
    assert not any(values("Eye_Blink_L")) and not turned(armature, "CC_Base_JawRoot").any()


@pytest.mark.parametrize(("skin_bone", "swing"), [("CC_Base_JawRoot", 0), ("head", JAW_SWING)])
def test_a_jaw_that_a_shape_key_opens_is_not_also_turned(skin_bone, swing):
    capture(acted(8))
    armature, *_ = character(["jawOpen"], skin_bone)
    bpy.ops.kinetrace.retarget(character="Character")
    assert values("jawOpen")[-1] == 1
    assert np.linalg.norm(turned(armature, "CC_Base_JawRoot")) == pytest.approx(swing, abs=1e-3)


@pytest.mark.parametrize("version", [0, 1])
def test_a_vrm_avatars_presets_are_read_from_its_file(tmp_path, version):
    character(["Key 1", "Key 2"])
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "avatar.glb"))
    file = GlbFile(tmp_path / "avatar.glb")
    node = next(at for at, node in enumerate(file.tree["nodes"]) if "mesh" in node)
    old = {"blendShapeGroups": [{"presetName": "blink_l", "binds": [{"mesh": 0, "index": 1, "weight": 50}]}]}
    new = {"preset": {"blinkLeft": {"morphTargetBinds": [{"node": node, "index": 1, "weight": 0.5}]}}}
    file.tree["extensions"] = {"VRMC_vrm": {"expressions": new}} if version else {"VRM": {"blendShapeMaster": old}}
    file.write(tmp_path / "avatar.vrm")
    bpy.ops.wm.read_homefile(use_empty=True)
    capture(acted(8))
    bpy.ops.kinetrace.retarget(character=str(tmp_path / "avatar.vrm"))
    assert values("Key 2") == pytest.approx(BLINK / 2) and not any(values("Key 1"))


@pytest.mark.parametrize("who", ["capture", "character"])
def test_every_export_carries_what_it_can_hold(tmp_path, who):
    bpy.context.scene.unit_settings.scale_length = 0.01 if who == "capture" else 1
    armature, fingertip = capture(acted(8)), "f_index.03.L"
    if who == "character":
        armature, _, made = character(["eyeBlinkLeft"])
        fingertip = made.names[made.fingers["L", 1][2]]
        bpy.ops.kinetrace.retarget(character="Character")
    truth = played(armature, {"tip": fingertip}, FRAMES, ["tip"]) * bpy.context.scene.unit_settings.scale_length
    for ending in READERS:
        bpy.ops.kinetrace.export(filepath=str(tmp_path / f"out{ending}"))
    for ending in (".bvh", ".glb"):
        points = READERS[ending](tmp_path / f"out{ending}", [fingertip])[0]
        assert points == pytest.approx(truth[..., [0, 2, 1]] * (1, 1, -1), abs=5e-4)
    assert set(FINGERED.bones[21:]) < set((tmp_path / "out.trc").read_text().split())
    rows = list(csv.DictReader((tmp_path / "out.csv").open(newline="")))
    assert [float(row["eyeBlinkLeft"]) for row in rows if row["joint"] == "head"] == list(BLINK)
    assert [float(row["z"]) for row in rows if row["joint"] == "f_index.03.L"] == pytest.approx(
        truth[:, 0, 2], abs=1e-4
    )
    for ending, importer in ((".glb", bpy.ops.import_scene.gltf), (".fbx", bpy.ops.import_scene.fbx)):
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.context.scene.render.fps = 30
        importer(filepath=str(tmp_path / f"out{ending}"))
        frames = range(2, 10) if ending == ".fbx" else range(8)  # where each importer puts the first key
        assert values("eyeBlinkLeft", frames) == pytest.approx(BLINK, abs=1e-3), ending
        (mesh,) = (item for item in bpy.data.objects if item.type == "MESH" and item.data.shape_keys)
        blocks = mesh.data.shape_keys.key_blocks
        pairs = zip(blocks["eyeBlinkLeft"].data, blocks[0].data, strict=True)
        assert 0.01 < max((mesh.matrix_world.to_3x3() @ (a.co - b.co)).length for a, b in pairs) < 0.03
