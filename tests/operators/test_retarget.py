import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
from awkward_rigs import LIMB_JOINTS, build, capture, compare, plan, played, walk, write_bvh
from blender_scenes import snapshot

from kinetrace import cli
from kinetrace.model.errors import KinetraceError
from kinetrace.model.human import HUMAN
from kinetrace.scene import versions
from kinetrace.scene.characters.bone_map import stored_map
from kinetrace.scene.characters.sources import read_motion_file

pytestmark = pytest.mark.blender
FRAMES = range(1, 41)


def assert_walks(armature, bones=None, arms=0.1):
    errors = compare(played(armature, bones or stored_map(armature), FRAMES), walk(40))
    assert errors[0] < arms and errors[1] < 5 and errors[2] < 2


def keys(action):
    return [(c.data_path, [key.co[:] for key in c.keyframe_points]) for c in versions.all_curves(action)]


@pytest.mark.parametrize(("seed", "style"), [(0, "nameless"), (1, "mixamo"), (2, "biped"), (3, "nameless")])
def test_any_roll_rotation_mode_and_object_transform(seed, style):
    made, rig = plan(seed, style, leg_ratio=(0.7, 1.3)[seed % 2], root=seed < 2), capture(walk(40))
    character = build(made, seed=seed)
    for bone in character.pose.bones:
        bone.location = (1, 2, 3) if bone.parent is None else (0, 0, 0)
    for root_motion in ("hips", "root"):
        bpy.ops.kinetrace.retarget(character="Character", root_motion=root_motion)
        assert_walks(character, made.truth)
        ankles = played(character, made.truth, FRAMES, ["foot.L", "foot.R"])
        assert ankles[..., 2].min(1) == pytest.approx(0.08, abs=0.01)
    assert rig.hide_viewport and rig.children[0].hide_render


def test_only_a_new_action_is_added():
    capture(walk(40))
    character = bpy.context.scene.kinetrace.character = build(plan(0))

    def state():
        bones = [(np.array(b.bone.matrix_local).tolist(), b.rotation_mode) for b in character.pose.bones]
        return bones, np.array(character.matrix_basis).tolist(), snapshot()[0] | {"actions": None}, snapshot()[2:]

    before = state()
    bpy.ops.kinetrace.retarget()
    first = character.animation_data.action
    first_keys = keys(first)
    bpy.ops.kinetrace.retarget(root_motion="in_place")
    assert character.animation_data.action != first and first.use_fake_user and keys(first) == first_keys
    assert state() == before and len(bpy.data.actions) == 3


def test_an_edited_map_is_used_kept_and_saved_as_a_preset():
    capture(walk(40))
    made, settings = plan(2), bpy.context.scene.kinetrace
    character = settings.character = build(made)
    assert stored_map(character).items() >= made.truth.items()
    character.kinetrace_bones.toe_L = ""
    bpy.ops.kinetrace.retarget()
    assert not any(made.truth["toe.L"] in path for path, _ in keys(character.animation_data.action))
    bpy.ops.kinetrace.save_bone_map(preset="No/toe")
    bpy.ops.kinetrace.map_bones()
    assert "toe.L" in stored_map(character)
    bpy.ops.kinetrace.load_bone_map(preset="No_toe")
    assert "toe.L" not in stored_map(character)

    character.kinetrace_bones.shin_R = ""
    before = snapshot()
    with pytest.raises(RuntimeError, match="has no bone for shin.R"):
        bpy.ops.kinetrace.retarget()
    assert snapshot() == before


def test_rigify_gets_keys_on_its_controls_for_both_fk_and_ik(tmp_path):
    bpy.ops.preferences.addon_enable(module="rigify")
    bpy.ops.object.armature_basic_human_metarig_add()
    bpy.ops.pose.rigify_generate()
    bpy.ops.object.mode_set(mode="OBJECT")
    rig = bpy.data.objects["rig"]
    rig.rotation_euler.z, rig.pose.bones["chest"].rotation_quaternion = 1, (0.9, 0.4, 0, 0)
    capture(walk(40))
    bpy.ops.kinetrace.retarget(character="rig", root_motion="root")
    keyed = {path.split('"')[1] for path, _ in keys(rig.animation_data.action)}
    assert {"root", "torso", "thigh_fk.L", "foot_ik.L", "hand_ik.R", "upper_arm_ik_target.R"} <= keyed
    assert not [name for name in keyed if name.startswith(("ORG", "MCH", "DEF"))]
    deforming = {role: bone.replace("ORG", "DEF") for role, bone in stored_map(rig).items()}
    for fk, poles in ((1.0, False), (0.0, False), (0.0, True)):
        for bone in (bone for bone in rig.pose.bones if "IK_FK" in bone):
            bone["IK_FK"], bone["pole_vector"] = fk, poles
        rig.update_tag()
        assert_walks(rig, deforming, arms=0.2 if fk else 2)
    for name in ("out.fbx", "out.glb"):
        bpy.ops.kinetrace.export(filepath=str(tmp_path / name))
        exported = read_motion_file(tmp_path / name)[1].heads()[:, [HUMAN.index[bone] for bone in LIMB_JOINTS]]
        assert max(compare(exported, walk(40))[:2]) < 3
    bpy.ops.preferences.addon_disable(module="rigify")


def test_a_linked_character_works_with_an_override_and_is_refused_without(tmp_path):
    made, group = plan(4), bpy.data.collections.new("Hero")
    character = build(made)
    for item in (character, character.parent):
        group.objects.link(item)
    bpy.data.libraries.write(str(tmp_path / "hero.blend"), {group})
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "hero.blend"), link=True) as (_, linked):
        linked.collections = ["Hero"]
    scene = bpy.context.scene
    scene.collection.children.link(linked.collections[0])
    bvh = str(write_bvh(tmp_path / "walk.bvh", walk(40)))
    with pytest.raises(RuntimeError, match="Library Override"):
        bpy.ops.kinetrace.retarget(motion=bvh, character="Character")
    linked.collections[0].override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    if linked.collections[0] in list(scene.collection.children):
        scene.collection.children.unlink(linked.collections[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert cli.main(["retarget", bvh, str(tmp_path / "shot.blend"), "-o", str(tmp_path / "out.blend")]) == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    character = bpy.context.scene.kinetrace.character
    assert character.override_library and stored_map(character)
    assert_walks(character)

    bpy.ops.wm.read_homefile(use_empty=True)
    capture(walk(40))
    bpy.ops.kinetrace.retarget(character=str(tmp_path / "shot.blend"))
    assert_walks(bpy.context.scene.kinetrace.character)


@pytest.mark.parametrize("ending", ["blend", "fbx", "glb"])
def test_the_motion_may_come_from_any_rig_in_any_file(tmp_path, ending):
    capture(walk(40))
    build(plan(5, leg_ratio=1.3))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "both.blend"))
    first, character = tmp_path / f"first.{ending}", str(tmp_path / "both.blend")
    assert cli.main(["retarget", character, character, "-o", str(first)]) == 0
    assert cli.main(["retarget", str(first), character, "-o", str(tmp_path / "second.blend")]) == 0
    assert_walks(bpy.context.scene.kinetrace.character, arms=0.5)
    assert bpy.context.scene.render.fps == 30 and bpy.context.scene.frame_end == 40


@pytest.mark.parametrize(("count", "message"), [(0, "has no armature"), (2, "several armatures: 'A0', 'A1'")])
def test_a_file_with_no_armature_or_several_changes_nothing(tmp_path, count, message):
    for number in range(count):
        build(plan(number), f"A{number}")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "bad.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    capture(walk(10))
    before = snapshot()
    with pytest.raises(RuntimeError, match=f"bad.blend: .*{message}"):
        bpy.ops.kinetrace.retarget(character=str(tmp_path / "bad.blend"))
    assert snapshot() == before and not bpy.data.libraries


def test_real_characters_need_no_manual_mapping(shared):
    for path in sorted((shared / "characters").iterdir()):
        bpy.ops.wm.read_homefile(use_empty=True)
        capture(walk(40))
        bpy.ops.kinetrace.retarget(character=str(path))
        assert_walks(bpy.context.scene.kinetrace.character)


def test_the_command_ends_cleanly_after_writing_gltf(tmp_path):
    root, both = Path(cli.__file__).parents[1], tmp_path / "both.blend"
    capture(walk(5))
    build(plan(0))
    bpy.ops.wm.save_as_mainfile(filepath=str(both))
    command = [sys.executable, "-m", f"{root.name}.cli", "retarget", both, both, "-o", tmp_path / "out.glb"]
    done = subprocess.run(command, cwd=root.parent, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("Wrote ")


def test_a_file_with_several_actions_lists_them(tmp_path):
    rig = capture(walk(10), "One")
    rig.animation_data.action.copy().use_fake_user = rig.animation_data.action.use_fake_user = True
    rig.animation_data.action = None
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    with pytest.raises(KinetraceError, match="several actions.*One, One.001"):
        read_motion_file(tmp_path / "two.blend")
    assert read_motion_file(tmp_path / "two.blend", "One.001")[1].heads() == pytest.approx(walk(10).heads(), abs=0.005)
