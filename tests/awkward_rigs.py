"""Seeded humanoid rigs with every oddity that real ones have, and a walk whose feet are known to be planted."""

from dataclasses import dataclass, replace

import numpy as np

from kinetrace.model import rotations
from kinetrace.model.arrays import dot, length, unit
from kinetrace.model.body import Body
from kinetrace.model.face import EXPRESSIONS
from kinetrace.model.hand import FINGER_BONES, FINGERED, body_on, curled, motion_on
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose, place
from kinetrace.solvers.footing import contacts, legs
from kinetrace.solvers.retarget.mapping import find_map
from kinetrace.solvers.retarget.rig import Rig
from kinetrace.solvers.retarget.soles import Soles
from kinetrace.solvers.retarget.stance import Stance
from kinetrace.solvers.retarget.target import Character, retarget

RATE = 30.0
LIMB_JOINTS = [f"{b}.{s}" for s in "LR" for b in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")]
_PARTS = ("shoulder", "upper_arm", "forearm", "hand", "thigh", "shin", "foot", "toe")
# Hips, head, both sides, and the limbs' bones.
STYLES = {
    "mixamo": "Hips Head Left Right *Shoulder *Arm *ForeArm *Hand *UpLeg *Leg *Foot *ToeBase",
    "unreal": "pelvis head l r clavicle_* upperarm_* lowerarm_* hand_* thigh_* calf_* foot_* ball_*",
    "biped": "Pelvis Head L R *~Clavicle *~UpperArm *~Forearm *~Hand *~Thigh *~Calf *~Foot *~Toe0",
    "vrm": "hips head left right *Shoulder *UpperArm *LowerArm *Hand *UpperLeg *LowerLeg *Foot *Toes",
    "vroid": "C_Hips C_Head L R *_Shoulder *_UpperArm *_LowerArm *_Hand *_UpperLeg *_LowerLeg *_Foot *_ToeBase",
    "nameless": "",
}
DIGIT_NAMES = {
    "mixamo": ["HandThumb", "HandIndex", "HandMiddle", "HandRing", "HandPinky"],
    "unreal": ["thumb_", "index_", "middle_", "ring_", "pinky_"],
    "vrm": ["ThumbProximal", "IndexProximal", "MiddleProximal", "RingProximal", "LittleProximal"],
    "vroid": ["_Thumb", "_Index", "_Middle", "_Ring", "_Little"],
}
_FINGERED = body_on(FINGERED, Body.standard())


@dataclass
class Plan:
    """Bones standing on z = 0 and facing -Y, in metres."""

    names: list
    parents: list
    heads: np.ndarray
    tails: np.ndarray
    rolls: np.ndarray
    truth: dict  # the bone map
    leg: float
    fingers: dict  # by side and digit: its bones, and last one at its tip

    def rig(self, world=None):
        rest = np.tile(np.eye(4), (len(self.names), 1, 1))
        along = rotations.between(np.tile([0, 1.0, 0], (len(rest), 1)), self.tails - self.heads)
        rest[:, :3, :3], rest[:, :3, 3] = along @ rotations.exp(self.rolls[:, None] * (0, 1, 0)), self.heads
        rig = Rig("Test", tuple(self.names), tuple(self.parents), rest, self.tails)
        return rig if world is None else rig.posed(world @ rest)


def plan(seed, style="nameless", leg_ratio=1.0, root=True, digits=()):
    """`digits` lists those that each hand has, from 0 for the thumb, with their numbers of bones."""
    random = np.random.default_rng(seed)
    names, parents, heads, truth, fingers = [], [], [], {}, {}
    prefix = random.choice(["", "mixamorig7:", "Bip001 ", "J_Bip_", "My Rig|"])
    words = [word.replace("~", " ") for word in STYLES[style].split()]

    def add(parent, head, role="", name="extra"):
        if role and words:
            part, _, side = role.partition(".")
            name = (
                words[4 + _PARTS.index(part)].replace("*", words[2 + (side == "R")]) if side else words[role == "head"]
            )
        else:
            name = f"{name}{len(names)}" if words else f"j{random.integers(100)}_{len(names)}"
        names.append(prefix + name), parents.append(parent), heads.append(np.array(head, float))
        truth.update({role: names[-1]} if role else {})
        return len(names) - 1

    leg = contacts.leg_length(Body.standard()) * leg_ratio
    thigh_share, splay = random.uniform(0.47, 0.53), random.uniform(0, 0.12)
    hip_height = 0.08 + leg * np.cos(splay)
    top = hips = add(add(-1, (0, 0, 0), name="root") if root else -1, (0, 0.01, hip_height + 0.04), "hips")
    for height in np.linspace(0.12, 0.38, random.integers(1, 6)):
        top = add(top, (0, random.uniform(-0.02, 0.02), hip_height + height), name="back")
    add(add(top, (0, 0, hip_height + 0.54), name="neck"), (0, -0.01, hip_height + 0.65), "head")
    droop, bend, twisted = random.choice([0, random.uniform(0.4, 1.1)]), random.choice([0, 0.6]), random.random() < 0.6
    for side, x in (("L", 1), ("R", -1)):
        upper = np.array([x * np.cos(droop), 0, -np.sin(droop)])
        lower = upper * np.cos(bend) + (0, -np.sin(bend), 0)
        shoulder = np.array([0.18 * x, 0, hip_height + 0.47])
        elbow, wrist = shoulder + 0.28 * upper, shoulder + 0.28 * upper + 0.25 * lower
        bone = add(add(top, (0.03 * x, -0.02, shoulder[2]), f"shoulder.{side}"), shoulder, f"upper_arm.{side}")
        bone = add(add(bone, (shoulder + elbow) / 2, name="twist") if twisted else bone, elbow, f"forearm.{side}")
        hand = add(add(bone, (elbow + wrist) / 2, name="twist") if twisted else bone, wrist, f"hand.{side}")
        palm = rotations.between(upper, lower) @ rotations.between(np.array([x, 0, 0.0]), upper)
        palm = palm @ rotations.exp(np.array([random.uniform(-1.5, 1.5), 0, 0])) if len(digits) > 2 else palm
        for kind, count in digits:
            curl, bone, turn = random.uniform(0, 0.4), hand, palm
            joints = FINGER_BONES[side][3 * kind :][:3]
            head = wrist + palm @ _FINGERED.offsets[joints[0]]
            if kind and style == "unreal":
                bone = add(bone, 0.7 * wrist + 0.3 * head, name=f"{DIGIT_NAMES[style][kind]}_metacarpal_")
            for at in range(count + 1):  # the last marks the tip
                bone = add(bone, head, name=DIGIT_NAMES.get(style, ["j"] * 5)[kind] + ("_end" if at == count else ""))
                if style == "biped":
                    names[-1] = f"{prefix}{side} Finger{kind}{'Nub' if at == count else at or ''}"
                fingers.setdefault((side, kind), []).append(bone)
                turn = turn @ curled(side, [curl] * 5)[3 * kind + min(at, 2)]
                head = head + turn @ _FINGERED.vectors[joints[min(at, 2)]] * 3 / count
        for spread in () if digits else (-0.02, 0, 0.02):
            add(hand, wrist + 0.09 * lower + spread * np.cross(lower, (0, 0, 1)), name="finger")
        hip, down = np.array([0.1 * x, 0, hip_height]), np.array([x * np.sin(splay), 0, -np.cos(splay)])
        knee = add(add(hips, hip, f"thigh.{side}"), hip + thigh_share * leg * down - (0, 0.01, 0), f"shin.{side}")
        add(add(knee, hip + leg * down, f"foot.{side}"), hip + leg * down + (0, -0.13, -0.06), f"toe.{side}")
    tails = heads + 0.06 * unit(random.normal(size=(len(names), 3)))
    return Plan(names, parents, np.array(heads), tails, random.uniform(-3, 3, len(names)), truth, leg, fingers)


def odd_world(seed):
    """Turned, scaled to centimetres and moved, as imported objects are."""
    random, world = np.random.default_rng(seed), np.eye(4)
    turn = rotations.exp(np.array([0, 0, random.uniform(-3, 3)])) @ rotations.exp(np.array([np.pi / 2, 0, 0]))
    world[:3, :3], world[:2, 3] = 0.01 * turn, random.uniform(-2, 2, 2)
    return world


def build(plan, name="Character", seed=0):
    """The plan as an armature that stands in the scene, though its object has an odd transform and a parent."""
    import bpy
    from mathutils import Matrix

    from kinetrace.scene.state import editing

    random, world = np.random.default_rng(seed), odd_world(seed)
    armature, parent = bpy.data.objects.new(name, bpy.data.armatures.new(name)), bpy.data.objects.new("Holder", None)
    for item in (armature, parent):
        bpy.context.scene.collection.objects.link(item)
    inward = np.linalg.inv(rotations.exp(np.array([np.pi / 2, 0, 0])) * 0.01)
    with editing(armature) as bones:
        for at, bone_name in enumerate(plan.names):
            bone = bones.new(bone_name)
            bone.head, bone.tail, bone.roll = inward @ plan.heads[at], inward @ plan.tails[at], plan.rolls[at]
            bone.parent = bones[plan.names[plan.parents[at]]] if plan.parents[at] >= 0 else None
            bone.use_inherit_rotation, bone.use_local_location = (random.random(2) < 0.8).tolist()
    for bone in armature.pose.bones:
        bone.rotation_mode = str(random.choice(["QUATERNION", "AXIS_ANGLE", "XYZ", "ZXY", "YZX", "ZYX"]))
    parent.location, parent.rotation_euler, armature.parent = (1, 2, 3), (0.3, 0.2, 0.1), parent
    bpy.context.view_layer.update()
    armature.matrix_world = Matrix(world.tolist())
    bpy.context.view_layer.update()
    return armature


def walk(frames=60):
    """A walk towards -Y, one second a cycle. Each ankle is quite still for six tenths of it."""
    body, time = Body.standard(), np.arange(frames) / RATE
    phase = np.stack([time, time + 0.5], axis=1)
    swing = np.clip((phase % 1 - 0.6) / 0.4, 0, 1)
    ankles = np.tile(body.rest_heads[contacts.FEET], (frames, 1, 1))
    ankles[..., 1] = -0.8 * (np.floor(phase) + (1 - np.cos(np.pi * swing)) / 2 - (0, 0.5) + 0.3)
    ankles[..., 2] += 0.1 * np.sin(np.pi * swing)
    root = np.column_stack(
        [0.02 * np.sin(2 * np.pi * time), -0.8 * time, np.full(frames, body.rest_heads[0, 2] - 0.05)]
    )
    wave = np.zeros((frames, len(HUMAN.bones), 3))
    for bone, axis, size in (("upper_arm.L", 2, 0.5), ("upper_arm.R", 2, 0.5), ("hand.L", 0, 1.2), ("chest", 2, 0.2)):
        wave[:, HUMAN.index[bone], axis] = size * np.sin(2 * np.pi * time)
    wave[:, HUMAN.index["forearm.L"], 2], wave[:, HUMAN.index["spine"], 0] = -0.5 - 0.5 * np.cos(2 * np.pi * time), 0.2
    placed = place(body, Pose(root, HUMAN.relaxed @ rotations.exp(wave)))
    bones = np.tile(length(body.vectors[[HUMAN.index["thigh.L"], HUMAN.index["shin.L"]]]), (2, 1))
    turned = legs.reach(placed.frames, ankles - placed.heads[:, contacts.THIGHS], bones, RATE)
    turned[:, [*contacts.FEET, *contacts.TOES]] = np.eye(3)
    return Motion(body, Pose.from_frames(root, turned), np.ones(frames), RATE)


def acted(frames=12):
    """The walk with a left hand that closes, a right one that points, a jaw that opens and a blink in frame 4."""
    motion, along = motion_on(FINGERED, walk(frames)), np.linspace(0, 1, frames)
    motion.poses.turns[:, FINGER_BONES["L"]] = [curled("L", [share] * 5) for share in along]
    motion.poses.turns[:, FINGER_BONES["R"]] = curled("R", [1, 0, 1, 1, 1])
    face = {name: np.zeros(frames) for name in EXPRESSIONS}
    face |= {"jawOpen": along, "eyeBlinkLeft": np.eye(frames)[4], "eyeLookOutLeft": along, "eyeLookInRight": along}
    return replace(motion, expressions=face, parts={"hand.L": along})


def perform(rig, motion, **options):
    """Every bone's matrices, with those that get no move carried by their parents."""
    stance = Stance.of(rig, find_map(rig))
    moves = retarget(motion, Character(stance, Soles.of(stance)), **options).moves
    for bone, parent in enumerate(rig.parents):
        moves.setdefault(bone, moves.get(parent, np.tile(np.eye(4), (len(motion), 1, 1))))
    return np.stack([moves[bone] for bone in range(len(rig.names))], axis=1) @ rig.rest


def played(armature, bones, frames, roles=LIMB_JOINTS):
    """(frames, roles, 3), as Blender plays the armature."""
    import bpy

    heads = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        heads.append([armature.matrix_world @ armature.pose.bones[bones[role]].head for role in roles])
    return np.array(heads)


def compare(joints, motion):
    """Mean degrees between the arms and between the legs, and how many cm/s more the planted ankles slide."""
    ours, theirs = (j.reshape(-1, 4, 3, 3) for j in (joints, motion.heads()[:, [HUMAN.index[b] for b in LIMB_JOINTS]]))
    angles = np.degrees(np.arccos(dot(*(unit(np.diff(j, axis=2)) for j in (ours, theirs))).clip(-1, 1)))
    speed, source = (length(np.diff(j[:, 1::2, 2], axis=0)) * motion.rate for j in (ours, theirs))
    return angles[:, ::2].mean(), angles[:, 1::2].mean(), 100 * (speed - source).clip(0)[source < 0.1].mean()


def capture(motion, name="Walk"):
    """The motion as the scene's capture, from frame 1."""
    import bpy

    from kinetrace.scene.rig.actions import write_action
    from kinetrace.scene.rig.armature import new_rig

    scene = bpy.context.scene
    scene.render.fps, scene.frame_end = round(motion.rate), len(motion)
    scene.kinetrace.rig = new_rig(scene, "Actor", motion.body)
    write_action(scene.kinetrace.rig, motion, name, 1)
    return scene.kinetrace.rig


def write_bvh(path, motion, scale=100.0, junk=0):
    """Y up, in centimetres, with `junk` frames of the T-pose first."""
    from scipy.spatial.transform import Rotation

    from kinetrace.model.human import HUMAN

    up = rotations.exp(np.array([-np.pi / 2, 0, 0]))

    def joint(bone):
        offset = " ".join(f"{x:.5f}" for x in up @ motion.body.offsets[bone] * scale)
        channels = "3" if bone else "6 Xposition Yposition Zposition"
        inner = "".join(map(joint, np.flatnonzero(bone == HUMAN.parents))) or "End Site\n{\nOFFSET 0 0 1\n}\n"
        start = f"{'JOINT' if bone else 'ROOT'} {HUMAN.bones[bone]}\n{{\nOFFSET {offset}\n"
        return f"{start}CHANNELS {channels} Zrotation Xrotation Yrotation\n{inner}}}\n"

    def in_order(bone):
        return [bone, *(later for child in np.flatnonzero(bone == HUMAN.parents) for later in in_order(child))]

    turns = (up @ motion.poses.turns @ up.T)[:, in_order(0)].reshape(-1, 3, 3)
    angles = Rotation.from_matrix(turns).as_euler("ZXY", degrees=True).reshape(len(motion), -1)
    rows = np.hstack([motion.poses.root @ up.T * scale, angles])
    lines = [" ".join(f"{x:.5f}" for x in row) for row in [*np.zeros((junk, rows.shape[1])), *rows]]
    header = f"HIERARCHY\n{joint(0)}MOTION\nFrames: {len(lines)}\nFrame Time: {1 / motion.rate:.6f}\n"
    path.write_text(header + "\n".join(lines) + "\n", encoding="utf-8")
    return path
