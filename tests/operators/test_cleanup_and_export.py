import csv
from dataclasses import replace

import bpy
import numpy as np
import pytest
from awkward_rigs import LIMB_JOINTS, build, capture, plan, played, walk
from blender_scenes import played_heads, snapshot
from exported_files import read_bvh, read_csv, read_fbx, read_glb, read_trc

from kinetrace.model.human import HUMAN
from kinetrace.scene import versions
from kinetrace.scene.characters.bone_map import stored_map

pytestmark = pytest.mark.blender
FRAMES = range(1, 41)


def noisy():
    return replace(
        walk(40), poses=walk(40).poses.moved(np.random.default_rng(0).normal(0, 0.003, (40, HUMAN.freedoms)))
    )


@pytest.mark.parametrize("verb", ["smooth", "lock_feet", "reduce_keys"])
def test_only_the_range_changes_and_the_old_action_stays(verb):
    rig = capture(noisy())
    original, before = rig.animation_data.action, played_heads(rig, FRAMES)
    getattr(bpy.ops.kinetrace, verb)(start=11, end=30)
    moved = np.linalg.norm(played_heads(rig, FRAMES) - before, axis=-1).max(1)
    assert moved[:11].max() < 1e-5 and moved[29:].max() < 1e-5 and 0.001 < moved.max() < 0.06
    versions.play(rig, original)
    assert played_heads(rig, FRAMES) == pytest.approx(before, abs=1e-6)


@pytest.mark.parametrize(("tolerance", "share"), [(1, 0.5), (10, 0.3)])
def test_reduced_keys_keep_every_joint_within_the_tolerance(tolerance, share):
    rig = capture(walk(40))
    before = played_heads(rig, FRAMES)
    bpy.ops.kinetrace.reduce_keys(tolerance=tolerance)
    assert np.linalg.norm(played_heads(rig, FRAMES) - before, axis=-1).max() < tolerance / 1000
    assert np.mean([len(c.keyframe_points) for c in versions.curves(rig, rig.animation_data.action)]) < share * 40


def test_a_loop_walks_on_past_its_keys():
    rig = capture(walk(40))
    bpy.ops.kinetrace.make_loop(start=3, end=35)
    first, second, third = played_heads(rig, [10, 42, 74])
    assert third - second == pytest.approx(second - first, abs=1e-4)
    assert np.ptp(second - first, axis=0).max() < 1e-4 and (second - first)[0, 1] < -0.8


def test_a_range_outside_the_action_is_refused():
    capture(walk(10))
    with pytest.raises(RuntimeError, match="between 1 and 10"):
        bpy.ops.kinetrace.smooth(start=5, end=50)


@pytest.mark.parametrize("who", ["capture", "character"])
@pytest.mark.parametrize("reader", [read_bvh, read_glb, read_trc, read_csv, read_fbx])
def test_an_export_reads_back_with_the_same_joints_and_duration(tmp_path, reader, who):
    armature, bones = capture(walk(20)), dict(zip(HUMAN.bones, HUMAN.bones, strict=True))
    if who == "character":
        bpy.context.scene.render.fps_base, armature = 1.001, build(plan(2, "biped"), seed=2)
        bpy.ops.kinetrace.retarget(character="Character", root_motion="root")
        bones = stored_map(armature)
    truth, rate = played(armature, bones, range(1, 21)), 30 / bpy.context.scene.render.fps_base
    path, before = tmp_path / f"out.{reader.__name__[-3:]}", snapshot()
    bpy.ops.kinetrace.export(filepath=str(path))
    assert snapshot() == before and played(armature, bones, range(1, 21)) == pytest.approx(truth)
    points, seconds = reader(path, [bones[role] for role in LIMB_JOINTS])
    assert points == pytest.approx(truth[..., [0, 2, 1]] * (1, 1, -1), abs=5e-4)
    assert seconds == pytest.approx(19 / rate, abs=1e-4)


def test_fbx_keeps_the_rest_pose_of_a_rig_with_no_mesh(tmp_path):
    rig = capture(walk(10))
    bpy.data.objects.remove(rig.children[0])
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "out.fbx"))
    read_fbx(tmp_path / "out.fbx", LIMB_JOINTS)
    armature = bpy.data.objects["Actor"]
    rest = [armature.matrix_world @ armature.data.bones[bone].head_local for bone in HUMAN.bones]
    assert np.array(rest) == pytest.approx(walk(1).body.rest_heads, abs=1e-3)


def test_csv_has_the_knee_angle_and_keeps_names_as_text(tmp_path):
    rig = capture(walk(5))
    bpy.context.scene.kinetrace.character = rig
    for bone, name in (("head", "=1+2"), ("neck", "007"), ("chest", 'грудь, "1"')):
        rig.data.bones[bone].name = name
        setattr(rig.kinetrace_bones, bone, name)
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "out.csv"))
    rows = {row["joint"]: row for row in csv.DictReader((tmp_path / "out.csv").open(encoding="utf-8-sig", newline=""))}
    assert [rows[joint]["bone"] for joint in ("head", "neck", "chest")] == ["'=1+2", "'007", 'грудь, "1"']
    knee = np.degrees(walk(5).poses.angles[-1, HUMAN.index["shin.L"], 0])
    assert float(rows["knee.L"]["angle_x"]) == pytest.approx(knee, abs=0.05)
