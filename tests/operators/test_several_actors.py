"""Two actors in one scene: their rigs, the list, picks, marks, the swap and the files."""

from dataclasses import replace

import bpy
import numpy as np
import pytest
import synthetic
from blender_scenes import played_heads

from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN, JOINTS
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.settings import Settings
from kinetrace.scene import commands
from kinetrace.scene.rig.actions import read_parts
from kinetrace.scene.rig.armature import new_rig
from kinetrace.scene.rig.corrections import read_correction
from kinetrace.scene.rig.results import actor_rigs, write_capture
from kinetrace.scene.settings.scene_settings import read_settings
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
FRAMES = range(1, 5)
FEET = [HUMAN.index["foot.L"], HUMAN.index["foot.R"]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("couple")
    synthetic.write_take(folder, cameras=2, frames=len(FRAMES), marked=())
    return folder


@pytest.fixture
def scene(folder):
    bpy.ops.kinetrace.import_take(filepath=str(folder))
    return bpy.context.scene


@pytest.fixture
def couple(scene):
    tall, short = synthetic.marching(len(FRAMES), seed=0), synthetic.marching(len(FRAMES), seed=3, speed=2)
    beside = Pose(short.poses.root + (1, 0, 0), short.poses.turns)
    short = Motion(short.body, beside, np.array([1, 1, 1, 0.2]), 30.0, parts={"arm.L": np.array([1, 1, 0.1, 0.2])})
    write_capture(scene, read_take(scene), replace(tall, others=(short,)))
    return tall, short


def test_each_actor_gets_a_rig_a_colour_and_an_action_that_survive_saving(couple, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "couple.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "couple.blend"))
    rigs = actor_rigs(bpy.context.scene)
    assert [rig.name for rig in rigs] == ["Actor 1", "Actor 2"] and bpy.context.scene.kinetrace.rig == rigs[0]
    for rig, motion in zip(rigs, couple, strict=True):
        np.testing.assert_allclose(played_heads(rig, FRAMES), motion.heads(), atol=1e-4)
    trunks = [rig.children[0].material_slots[0].material.diffuse_color[:3] for rig in rigs]
    assert trunks == [row.colour[:] for row in bpy.context.scene.kinetrace.actor_list] and trunks[0] != trunks[1]
    assert read_parts(rigs[1].animation_data.action, range(3, 6))["arm.L"].tolist() == [0.1, 0.2, 1]


def test_the_rig_and_the_character_are_the_chosen_actors(scene, couple):
    settings, (first, second) = scene.kinetrace, actor_rigs(scene)
    hero = settings.character = new_rig(scene, "Hero", Body.standard())
    settings.actor_index = 1
    assert (settings.rig, settings.character) == (second, None)
    villain = settings.actor_list[1].character = new_rig(scene, "Villain", Body.standard())
    bpy.ops.kinetrace.retarget()
    assert villain.animation_data.action and not hero.animation_data and not first.hide_viewport
    settings.rig = first
    assert (settings.actor_index, settings.character) == (0, hero)


def test_the_lists_names_and_heights_reach_the_next_capture(scene, couple):
    rows = scene.kinetrace.actor_list
    rows[0].height, rows[1].height, rows[1].name = 1.8, 1.6, "Zoë"
    assert [read_settings(scene).height_of(actor) for actor in range(3)] == [1.8, 1.6, None]
    old = actor_rigs(scene)
    write_capture(scene, read_take(scene), couple[0])
    assert old[1].name == "Zoë" and all(rig.hide_viewport for rig in old)
    assert len(rows) == len(actor_rigs(scene)) == 1


def test_picks_reach_the_take_in_order_and_each_replaces_its_own(scene):
    scene.kinetrace.actors = 2
    bpy.ops.kinetrace.pick_actor(camera="cam1", x=10, y=20, actor=2)
    bpy.ops.kinetrace.pick_actor(camera="cam1", x=30, y=40)
    scene.frame_set(3)
    bpy.ops.kinetrace.pick_actor(camera="cam2", x=50, y=60, actor=2)
    scene.frame_start = 2
    (first,), (second,) = (shot.picks for shot in read_take(scene).shots)
    assert [(pick.actor, pick.source_frame) for pick in (first, second)] == [(0, 0), (1, 2)]
    np.testing.assert_allclose([first.pixel, second.pixel], [(30, 40), (50, 60)], atol=1e-3)


def test_a_correction_belongs_to_the_actor_it_was_made_for(scene, couple):
    scene.kinetrace.actor_index = 1
    bpy.ops.kinetrace.mark_joints(camera="cam1", joint="wrist.L", x=10, y=20)
    take, motion, _ = read_correction(scene)
    np.testing.assert_allclose(take.shots[0].marks[0, JOINTS.index("wrist.L")], (10, 20), atol=1e-3)
    np.testing.assert_allclose(motion.heads(), couple[1].heads(), atol=1e-4)
    scene.kinetrace.actor_index = 0
    assert np.isnan(read_correction(scene)[0].shots[0].marks).all()


def test_a_swap_exchanges_the_motions_and_their_doubts_from_a_frame_on(scene, couple):
    with pytest.raises(RuntimeError, match="from 1 to 4"):
        bpy.ops.kinetrace.swap_actors(start=9)
    bpy.ops.kinetrace.swap_actors(start=3)
    for rig, own, other in zip(actor_rigs(scene), couple, couple[::-1], strict=True):
        played = played_heads(rig, FRAMES)
        np.testing.assert_allclose(played[:2], own.heads()[:2], atol=1e-4)
        np.testing.assert_allclose(played[2:, FEET], other.heads()[2:, FEET], atol=2e-3)
        assert list(rig.animation_data.action["kinetrace_motion"]["confidence"])[2:] == other.confidence[2:].tolist()
    doubts = [read_parts(rig.animation_data.action, FRAMES)["arm.L"].tolist() for rig in actor_rigs(scene)]
    assert doubts == [[1, 1, 0.1, 0.2], [1, 1, 1, 1]]


def test_the_world_moves_under_all_actors(scene, couple):
    bpy.ops.kinetrace.set_scale(using="ACTOR", distance=couple[0].body.height * 1.1)
    scene.cursor.location = (1, 0, 0)
    bpy.ops.kinetrace.set_origin(using="CURSOR")
    for rig, motion in zip(actor_rigs(scene), couple, strict=True):
        np.testing.assert_allclose(played_heads(rig, FRAMES), 1.1 * motion.heads() - (1, 0, 0), atol=1e-3)


def test_a_format_for_one_skeleton_gets_a_file_for_each(couple, tmp_path):
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "dance.bvh"))
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "alone.bvh"), armature="Actor 2")
    first, second, alone = ((tmp_path / f"{name}.bvh").read_text() for name in ("dance", "dance.2", "alone"))
    assert first != second == alone and len(list(tmp_path.iterdir())) == 3


def test_the_command_line_gives_each_actor_the_character_in_their_place(scene, couple, tmp_path):
    names = [new_rig(scene, name, Body.standard()).name for name in ("Hero", "Villain", "Extra")]
    motion, settings = replace(couple[0], others=couple[1:]), Settings(actors=3)
    files, notes = commands.save_capture(read_take(scene), settings, motion, names, "", str(tmp_path / "a.csv"), "")
    assert files == [str(tmp_path / name) for name in ("a.csv", "a.2.csv")] and "'Extra' got no motion" in notes[-1]
    for name, own in zip(names, couple, strict=False):
        np.testing.assert_allclose(played_heads(scene.objects[name], FRAMES)[:, 0], own.poses.root, atol=0.1)
    assert scene.kinetrace.character.name == "Hero"
