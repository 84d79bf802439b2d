"""Exports as other tools read them: joints (frames, names, 3) in metres with Y up, and the duration."""

import csv

import bpy
import numpy as np
import pytest
from awkward_rigs import LIMB_JOINTS, played
from scipy.spatial.transform import Rotation

from kinetrace.model.human import JOINT_BONE
from kinetrace.scene.characters.sources import read_motion_file

JOINT_OF = {bone: joint for joint, bone in JOINT_BONE.items()}


def read_bvh(path, names):
    bvhio = pytest.importorskip("bvhio")
    file, root = bvhio.readAsBvh(str(path)), bvhio.readAsHierarchy(str(path))
    joints = {joint.Name: joint for joint, _, _ in root.layout()}
    points = []
    for frame in range(file.FrameCount):
        root.loadPose(frame)
        points.append([tuple(joints[name.replace(" ", "_")].PositionWorld) for name in names])
    return np.array(points), (file.FrameCount - 1) * file.FrameTime


def read_glb(path, names):
    file = pytest.importorskip("pygltflib").GLTF2().load(str(path))

    def values(index):
        accessor = file.accessors[index]
        start = file.bufferViews[accessor.bufferView].byteOffset + accessor.byteOffset
        width = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}[accessor.type]
        return np.frombuffer(file.binary_blob(), np.float32, accessor.count * width, start).reshape(-1, width)

    (animation,) = file.animations
    tracks = {(c.target.node, c.target.path): animation.samplers[c.sampler] for c in animation.channels}
    times = max((values(sampler.input)[:, 0] for sampler in tracks.values()), key=len)
    parents = {child: at for at, node in enumerate(file.nodes) for child in node.children}

    def channel(node, name, default):
        if sampler := tracks.get((node, name)):
            return np.transpose([np.interp(times, values(sampler.input)[:, 0], v) for v in values(sampler.output).T])
        return np.tile(getattr(file.nodes[node], name) or default, (len(times), 1))

    def position(node):
        point = np.zeros((len(times), 3))
        while node is not None:
            turn = Rotation.from_quat(channel(node, "rotation", (0, 0, 0, 1)))
            point = turn.apply(point * channel(node, "scale", (1, 1, 1))) + channel(node, "translation", (0, 0, 0))
            node = parents.get(node)
        return point

    nodes = {node.name: at for at, node in enumerate(file.nodes)}
    return np.stack([position(nodes[name]) for name in names], axis=1), times[-1]


def read_trc(path, _names):
    file = pytest.importorskip("trc").TRCData()
    file.load(str(path))
    assert file["Units"] == "m"
    return np.stack([file[JOINT_OF[bone]] for bone in LIMB_JOINTS], axis=1), file["Time"][-1]


def read_csv(path, _names):
    rows = list(csv.DictReader(path.open(encoding="utf-8-sig", newline="")))
    points = [[[float(r[axis]) for axis in "xzy"] for r in rows if r["joint"] == JOINT_OF[b]] for b in LIMB_JOINTS]
    return np.swapaxes(points, 0, 1) * (1, 1, -1), float(rows[-1]["time"])


def read_fbx(path, names):
    bpy.ops.wm.read_homefile(use_empty=True)
    motion = read_motion_file(path)[1]
    bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    (armature,) = (item for item in bpy.data.objects if item.type == "ARMATURE")
    frames = np.linspace(*armature.animation_data.action.frame_range, len(motion))
    points = played(armature, dict(zip(LIMB_JOINTS, names, strict=True)), frames)
    return points[..., [0, 2, 1]] * (1, 1, -1), (len(motion) - 1) / motion.rate


# The last empties the open file.
READERS = {".bvh": read_bvh, ".glb": read_glb, ".trc": read_trc, ".csv": read_csv, ".fbx": read_fbx}


def fbx_facts(path):
    """The file's settings, and each node's place in its parent, by Blender's parser."""
    from io_scene_fbx import parse_fbx

    parts = {part.id: part for part in parse_fbx.parse(str(path))[0].elems}

    def properties(owner):
        (entries,) = (part.elems for part in owner.elems if part.id == b"Properties70")
        return {e.props[0].decode(): e.props[4:] if len(e.props) != 5 else e.props[4] for e in entries}

    topmost, nodes = {link.props[1] for link in parts[b"Connections"].elems if not link.props[2]}, {}
    for model in (part for part in parts[b"Objects"].elems if part.id == b"Model"):
        node = {"Lcl Translation": [0] * 3, "Lcl Scaling": [1] * 3} | properties(model)
        before, own = (Rotation.from_euler("xyz", node.get(n, [0] * 3), True) for n in ("PreRotation", "Lcl Rotation"))
        node |= {"kind": model.props[2], "topmost": model.props[0] in topmost, "turn": (before * own).as_matrix()}
        nodes[model.props[1].split(b"\0")[0].decode()] = node
    return properties(parts[b"GlobalSettings"]), nodes
