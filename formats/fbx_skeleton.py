"""What makes an FBX clip fit the skeleton that an engine already has: the file's unit, its axes and its root."""

from dataclasses import dataclass

import numpy as np

from .fbx import FbxFile, Record, pack

PRESETS = {
    "original": ("As Imported", "The unit, axes and root of the character's own FBX file, or else metres with Y up"),
    "unreal": ("Unreal", "FBX in centimetres with Z up, a scale of 1, and no extra bone above the root"),
    "unity": ("Unity", "FBX in metres with Y up and a scale of 1"),
    "godot": ("Godot", "glTF, or FBX in metres with Y up and a scale of 1"),
}
ENGINES = {"unreal": (0.01, "Z", "Y"), "unity": (1.0, "Y", "-Z"), "godot": (1.0, "Y", "-Z")}  # unit, up and forward
_SCENE = 0  # the number of the node that all others hang from
_MOVE, _TURN, _SCALE = "Lcl Translation", "Lcl Rotation", "Lcl Scaling"
_AT_REST = {_MOVE: 0.0, _TURN: 0.0, _SCALE: 1.0}
_UNMOVED = 1e-3  # units, degrees or parts of the scale


@dataclass(frozen=True)
class Convention:
    unit: float = 1.0  # metres
    up: str = "Y"
    forward: str = "-Z"  # as Blender's exporter names it: away from the viewer
    root: str | None = None  # the node that holds the bones; "" for none, and None for the armature's own name
    root_kind: str = "Null"
    root_scale: float = 1.0


def read_convention(file: FbxFile) -> Convention:
    """Without its root."""
    settings = {
        name: entry[4] for name, entry in file.root.one("GlobalSettings").properties().items() if entry.packed[4:]
    }

    def axis(name: str, usual: int, sign: int) -> str:
        return ("-" if sign * settings.get(f"{name}Sign", 1) < 0 else "") + "XYZ"[settings.get(name, usual)]

    return Convention(settings.get("UnitScaleFactor", 1.0) / 100, axis("UpAxis", 1, 1), axis("FrontAxis", 2, -1))


def set_unit(file: FbxFile, unit: float) -> None:
    """Exactly: Blender keeps it in single precision, and would call a centimetre 0.99999998."""
    for name, entry in file.root.one("GlobalSettings").properties().items():
        if name.endswith("UnitScaleFactor"):
            entry[4] = 100 * unit


def _name(node: Record) -> str:
    return node[1].partition("\0")[0]


def holders(file: FbxFile) -> dict[str, Record]:
    """The nodes that are neither bones nor meshes, by name. Blender makes an armature of one that holds bones."""
    return {_name(node): node for node in file.root.one("Objects").all("Model") if node[2] in ("Null", "Root")}


def rename(node: Record, name: str) -> None:
    node[1] = f"{name}\0\x01Model"


class _Graph:
    def __init__(self, file: FbxFile) -> None:
        self.objects = {record[0]: record for record in file.root.one("Objects").children}
        self.links: dict[int, list[Record]] = {}  # by parent: each has the child, the parent and maybe a property
        for link in file.root.one("Connections").children:
            self.links.setdefault(link[2], []).append(link)

    def below(self, number: int, kind: str, channel: str = "") -> list[Record]:
        links = [link for link in self.links.get(number, ()) if not channel or (link.packed[3:] and link[3] == channel)]
        return [self.objects[link[1]] for link in links if self.objects[link[1]].name == kind]

    def values(self, node: Record, channel: str) -> list[tuple[Record, int]]:
        """Every place that holds a value of the node's channel, at rest or in a key."""
        entry = node.properties().get(channel)
        places = [(entry, index) for index in (4, 5, 6)] if entry else []
        for group in self.below(node[0], "AnimationCurveNode", channel):
            places += [(entry, 4) for name, entry in group.properties().items() if name.startswith("d|")]
            for curve in self.below(group[0], "AnimationCurve"):
                places += [(record, 0) for record in (*curve.all("Default"), *curve.all("KeyValueFloat"))]
        return places


def apply_scale(file: FbxFile, scale: float) -> None:
    """Takes a factor out of the topmost nodes' scale, and puts it into every length below them. Nothing moves."""
    graph, objects = _Graph(file), file.root.one("Objects")
    topmost = graph.below(_SCENE, "Model")
    for node in objects.all("Model"):
        if node in topmost and _SCALE not in node.properties():
            values = [*(pack("S", text) for text in (_SCALE, _SCALE, "", "A")), *[pack("D", 1.0)] * 3]
            node.one("Properties70").children.append(Record("P", values))
        channel, factor = (_SCALE, 1 / scale) if node in topmost else (_MOVE, scale)
        for record, index in graph.values(node, channel):
            record[index] = record[index] * factor
    # Matrices are stored by columns. One into the world loses the scale, and one between nodes gains it in its shift.
    into_world, between = np.repeat([1 / scale, 1], [12, 4]), np.repeat([1, scale, 1], [12, 3, 1])
    factors = {"Vertices": scale, "Transform": between}
    factors |= dict.fromkeys(("Matrix", "TransformLink", "TransformAssociateModel"), into_world)
    bound = [entry for pose in objects.all("Pose") for entry in pose.all("PoseNode")]
    for owner in (*objects.all("Geometry"), *objects.all("Deformer"), *bound):
        for record in owner.children:
            if record.name in factors:
                record[0] = record[0] * factors[record.name]


def remove_holder(file: FbxFile, node: Record) -> None:
    """Leaves its bones at the top of the scene, if it is there itself and neither moves, turns nor scales them."""
    graph, number = _Graph(file), node[0]
    still = all(
        np.abs(record[index] - rest).max() < _UNMOVED
        for channel, rest in _AT_REST.items()
        for record, index in graph.values(node, channel)
    )
    if not still or node not in graph.below(_SCENE, "Model"):
        return
    groups = graph.below(number, "AnimationCurveNode")
    curves = [curve for group in groups for curve in graph.below(group[0], "AnimationCurve")]
    gone = {record[0] for record in (node, *groups, *curves, *graph.below(number, "NodeAttribute"))}
    objects, links = file.root.one("Objects"), file.root.one("Connections")
    objects.children = [record for record in objects.children if record[0] not in gone]
    links.children = [link for link in links.children if link[1] not in gone]
    for link in graph.links[number]:
        link[2] = _SCENE
    for pose in objects.all("Pose"):
        pose.children = [c for c in pose.children if c.name != "PoseNode" or c.one("Node")[0] != number]
        pose.one("NbPoseNodes")[0] = len(pose.all("PoseNode"))
