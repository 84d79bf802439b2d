import bpy
import numpy as np
import pytest
from awkward_rigs import LIMB_JOINTS, build, capture, compare, plan, played, walk
from blender_scenes import add_movie, played_heads, write_video
from exported_files import READERS, fbx_facts

from kinetrace import cli
from kinetrace.model.camera import Camera
from kinetrace.scene.characters.bone_map import stored_map
from kinetrace.scene.files import export_all
from kinetrace.scene.rig.actions import read_motion
from kinetrace.scene.rig.corrections import joint_places
from kinetrace.scene.rig.results import write_capture
from kinetrace.scene.state import editing
from kinetrace.scene.take.cameras import write_cameras
from kinetrace.scene.take.take_reader import read_take

pytestmark = pytest.mark.blender
FRAMES = range(1, 7)
OWN = dict(zip(LIMB_JOINTS, LIMB_JOINTS, strict=True))
CAMERA = Camera((64, 48), (50, 50), (31.5, 23.5), np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0.0]]), np.array([0, 1, 4.0]))


def in_centimetres():
    bpy.context.scene.unit_settings.scale_length = 0.01


def saved_copy(path):
    """And starts again from an empty file."""
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    bpy.ops.wm.read_homefile(use_empty=True)
    return str(path)


@pytest.mark.parametrize("scaled_first", [True, False])
def test_capture_and_cameras_have_their_true_size_whenever_the_unit_was_set(tmp_path, scaled_first):
    scene, motion = bpy.context.scene, walk(6)
    strip = add_movie(write_video(tmp_path / "side.mp4", frames=6))
    if scaled_first:
        in_centimetres()
    write_cameras(strip.kinetrace.camera, [CAMERA], 1)
    in_centimetres()
    take = read_take(scene)
    assert take.shots[0].cameras[0].position == pytest.approx(CAMERA.position, abs=1e-5)
    rig = write_capture(scene, take, motion)
    assert played_heads(rig, FRAMES) == pytest.approx(100 * motion.heads(), abs=0.01) and rig.scale[:] == (1, 1, 1)
    assert np.array(strip.kinetrace.camera.location) == pytest.approx(100 * CAMERA.position, abs=1e-3)
    assert rig.children[0].dimensions.z == pytest.approx(170, abs=10)
    knee = CAMERA.project(motion.heads()[-1, motion.body.skeleton.index["shin.L"]])
    assert joint_places(scene, strip)["knee.L"][0] == pytest.approx((knee[0] + 0.5) / 64, abs=1e-4)
    scene.cursor.location = (100, 0, 0)
    bpy.ops.kinetrace.set_origin(using="CURSOR")
    bpy.ops.kinetrace.reduce_keys(tolerance=0.01)
    assert read_motion(rig, 24).heads() == pytest.approx(motion.heads() - (1, 0, 0), abs=1e-4)
    assert read_take(scene).shots[0].cameras[0].position == pytest.approx(CAMERA.position - (1, 0, 0), abs=1e-5)
    assert scene.cursor.location.length < 1e-3


def test_a_typed_height_is_kept_in_metres():
    in_centimetres()
    bpy.context.scene.kinetrace.shown_height = 182  # what Blender makes of "1.82 m"
    assert bpy.context.scene.kinetrace.height == pytest.approx(1.82)


@pytest.mark.parametrize("who", ["capture", "earlier capture", "character"])
def test_every_export_is_true_to_size(tmp_path, who):
    build(plan(2, "biped"), seed=2)
    hero = saved_copy(tmp_path / "hero.blend")
    if who != "earlier capture":
        in_centimetres()
    armature, bones = capture(walk(6)), OWN
    in_centimetres()
    if who == "character":
        bpy.ops.kinetrace.retarget(character=hero, root_motion="root")
        armature = bpy.context.scene.kinetrace.character
        bones = stored_map(armature)
    truth = played(armature, bones, FRAMES) * (1 if who == "earlier capture" else 0.01)
    assert 1.2 < truth[..., 2].max() < 1.5
    for ending in READERS:
        bpy.ops.kinetrace.export(filepath=str(tmp_path / f"out{ending}"))
    for ending, reader in READERS.items():
        points, _ = reader(tmp_path / f"out{ending}", [bones[role] for role in LIMB_JOINTS])
        assert points == pytest.approx(truth[..., [0, 2, 1]] * (1, 1, -1), abs=5e-4), ending


@pytest.mark.parametrize("root_motion", ["hips", "root"])
@pytest.mark.parametrize("links", [0, 1])
def test_connected_hips_travel_and_rise_with_their_nearest_free_ancestor(root_motion, links):
    capture(walk(20))
    made = plan(1, "mixamo", leg_ratio=1.2)
    free, joined = build(made, "Free"), build(made, "Joined")
    with editing(joined) as bones:
        hips = bones[made.truth["hips"]]
        for _ in range(links):
            link = bones.new("link")
            link.head, link.tail, link.parent = hips.head / 2, hips.head, hips.parent
            link.parent.tail, link.use_connect, hips.parent = link.head, True, link
        hips.parent.tail = hips.head
        hips.use_connect = True
    for name in ("Free", "Joined"):
        bpy.ops.kinetrace.retarget(character=name, root_motion=root_motion)
    ours, theirs = (played(armature, made.truth, range(1, 21)) for armature in (joined, free))
    assert ours == pytest.approx(theirs, abs=1e-4) and np.ptp(ours[:, 3, 1]) > 0.5


@pytest.mark.parametrize(
    ("preset", "unit", "up", "top"),
    [("unreal", 1, 2, "hips"), ("unity", 100, 1, "Actor"), ("godot", 100, 1, "Actor"), ("original", 100, 1, "Actor")],
)
def test_a_preset_gives_the_engines_unit_and_axes_with_a_scale_of_one(tmp_path, preset, unit, up, top):
    rig, path = capture(walk(6)), tmp_path / "out.fbx"
    truth = played(rig, OWN, FRAMES)
    bpy.context.scene.frame_set(1)
    bpy.context.view_layer.update()
    size = rig.children[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).dimensions.length
    bpy.ops.kinetrace.export(filepath=str(path), preset=preset)
    settings, nodes = fbx_facts(path)
    assert (settings["UnitScaleFactor"], settings["UpAxis"]) == (unit, up) and nodes[top]["topmost"]
    assert np.array([node["Lcl Scaling"] for node in nodes.values()]) == pytest.approx(1, abs=1e-4)
    assert np.linalg.norm(nodes["shin.L"]["Lcl Translation"]) == pytest.approx(
        100 * rig.data.bones["thigh.L"].length / unit
    )
    assert READERS[".fbx"](path, LIMB_JOINTS)[0] == pytest.approx(truth[..., [0, 2, 1]] * (1, 1, -1), abs=5e-4)
    bpy.context.scene.frame_set(0)
    (mesh,) = (item for item in bpy.data.objects if item.type == "MESH")
    assert mesh.evaluated_get(bpy.context.evaluated_depsgraph_get()).dimensions.length == pytest.approx(size, abs=0.002)


def assert_same_skeleton(original, exported):
    (settings, nodes), (new_settings, new_nodes) = fbx_facts(original), fbx_facts(exported)
    for name in ("UnitScaleFactor", "UpAxis", "UpAxisSign", "FrontAxis", "FrontAxisSign", "CoordAxis", "CoordAxisSign"):
        assert new_settings[name] == pytest.approx(settings[name]), name
    assert new_nodes.keys() == nodes.keys()
    for name, node in nodes.items():
        assert (new_nodes[name]["kind"], new_nodes[name]["topmost"]) == (node["kind"], node["topmost"])
        assert new_nodes[name]["Lcl Translation"] == pytest.approx(node["Lcl Translation"], abs=0.01), name
        assert new_nodes[name]["Lcl Scaling"] == pytest.approx(node["Lcl Scaling"], abs=1e-3), name
        assert new_nodes[name]["turn"] == pytest.approx(node["turn"], abs=2e-3), name


@pytest.mark.parametrize("source", ["made", "rocketbox"])
def test_an_fbx_character_comes_back_in_its_own_unit_axes_and_root(tmp_path, request, source):
    original = tmp_path / "hero.fbx"
    capture(walk(6))
    if source == "made":
        bpy.ops.kinetrace.export(filepath=str(original), preset="unreal")
    else:
        original = request.getfixturevalue("shared") / "characters" / "rocketbox_Male_Adult_08.fbx"
    motion = saved_copy(tmp_path / "walk.blend")
    assert cli.main(["retarget", motion, str(original), "-o", str(tmp_path / "out.fbx")]) == 0
    assert_same_skeleton(original, tmp_path / "out.fbx")
    bpy.ops.wm.read_homefile(use_empty=True)
    in_centimetres()
    bpy.ops.kinetrace.retarget(motion=motion, character=str(original))
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "out.fbx"))
    assert_same_skeleton(original, tmp_path / "out.fbx")


def add_prop(holder, bone, by_constraint):
    bpy.ops.object.armature_add()
    prop = bpy.context.object
    prop.name = "Bow"
    prop.pose.bones[0].keyframe_insert("location", frame=1)
    if by_constraint:
        hold = prop.constraints.new("CHILD_OF")
        hold.target, hold.subtarget = holder, bone
    else:
        prop.parent, prop.parent_type, prop.parent_bone = holder, "BONE", bone


@pytest.mark.parametrize("by_constraint", [False, True])
def test_the_only_humanoid_is_taken_and_keeps_its_prop(tmp_path, by_constraint):
    made = plan(0, "unreal")
    add_prop(build(made), made.truth["hand.L"], by_constraint)
    hero = saved_copy(tmp_path / "hero.blend")
    capture(walk(20))
    bpy.ops.kinetrace.retarget(character=hero)
    assert bpy.context.scene.kinetrace.character.name == "Character" and "Bow" in bpy.context.scene.objects
    bpy.ops.kinetrace.export(filepath=str(tmp_path / "out.glb"))
    assert cli.main(["retarget", str(tmp_path / "out.glb"), hero, "-o", str(tmp_path / "out.blend")]) == 0
    assert compare(played(bpy.data.objects["Character"], made.truth, range(1, 21)), walk(20))[0] < 0.5


def test_armature_chooses_among_several_humanoids(tmp_path, capsys):
    for number, name in enumerate(("Anna", "Ben")):
        build(plan(number), name)
    both = saved_copy(tmp_path / "both.blend")
    capture(walk(6))
    build(plan(3), "Ben")
    bpy.ops.kinetrace.import_character(filepath=both, armature="Ben")
    assert bpy.context.scene.kinetrace.character.name == "Ben.001" and "Anna" not in bpy.context.scene.objects
    command = ["retarget", saved_copy(tmp_path / "walk.blend"), both, "-o", str(tmp_path / "out.blend")]
    assert cli.main(command) == 1 and "'Anna', 'Ben'. Name one with --armature" in capsys.readouterr().err
    assert cli.main([*command, "--armature", "Carl"]) == 1 and "Anna, Ben" in capsys.readouterr().err
    assert cli.main([*command, "--armature", "Ben"]) == 0
    assert bpy.data.objects["Ben"].animation_data.action and not bpy.data.objects["Anna"].animation_data


@pytest.mark.parametrize("ending", [".fbx", ".glb"])
def test_two_actors_share_a_file_that_can_hold_them(tmp_path, ending):
    path = tmp_path / f"pair{ending}"
    assert export_all(bpy.context.scene, [capture(walk(4)), capture(walk(6))], path) == [path]
    bpy.ops.wm.read_homefile(use_empty=True)
    (bpy.ops.import_scene.fbx if ending == ".fbx" else bpy.ops.import_scene.gltf)(filepath=str(path))
    assert [bool(item.animation_data.action) for item in bpy.data.objects if item.type == "ARMATURE"] == [True] * 2
