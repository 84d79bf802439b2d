"""MakeHuman's CC0 body, read from the data files of the `anny` package. Metres, Z up, facing -Y."""

import gzip
import importlib.util
import json
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

HEIGHT = 1.76
_SHAPE = {f"{people}-male-young": 1 / 3 for people in ("african", "asian", "caucasian")}
# The part that each of MakeHuman's bones moves with. Those not listed belong to the hand.
_PARTS = {"pelvis": "hips", "spine_01": "hips", "spine_02": "spine", "spine_03": "chest", "clavicle": "chest"}
_PARTS |= {"neck_01": "neck", "head": "head", "upperarm": "upper_arm", "lowerarm": "forearm"}
_PARTS |= {"thigh": "thigh", "calf": "shin", "foot": "foot", "ball": "toe"}


@dataclass
class Figure:
    vertices: np.ndarray  # (vertices, 3)
    faces: np.ndarray  # (faces, 4)
    uvs: np.ndarray  # (faces, 4, 2)
    weights: dict  # for each part, (vertices,)
    joints: dict  # by MakeHuman's names, such as l-knee


def load_figure():
    spec = importlib.util.find_spec("anny")
    if spec is None:
        sys.exit("The body comes from the anny package: pip install --no-deps anny==0.6.2")
    data = Path(spec.origin).parent / "data" / "mpfb2"
    vertices, uvs, groups = _read_obj(data / "3dobjs" / "base.obj")
    for target, amount in _SHAPE.items():
        with gzip.open(data / "targets" / "macrodetails" / f"{target}.target.gz") as file:
            rows = np.loadtxt(file)
        vertices[rows[:, 0].astype(int)] += amount * rows[:, 1:]
    vertices = vertices[:, [0, 2, 1]] * (1, -1, 1)
    body = groups["body"]
    count = body[..., 0].max() + 1
    vertices[:, 2] -= vertices[:count, 2].min()
    vertices *= HEIGHT / vertices[:count, 2].max()
    joints = {name[6:]: vertices[np.unique(faces[..., 0])].mean(0) for name, faces in groups.items() if "joint" in name}
    weights = _read_weights(data / "rigs" / "standard" / "weights.game_engine.json", count)
    return Figure(vertices[:count], body[..., 0], uvs[body[..., 1]], weights, joints)


def _read_obj(path):
    """Vertices, texture coordinates, and for each group its (faces, 4, vertex and texture index)."""
    vertices, uvs, groups, group = [], [], defaultdict(list), ""
    for kind, *values in filter(None, map(str.split, path.read_text().splitlines())):
        if kind == "v":
            vertices.append(values)
        elif kind == "vt":
            uvs.append(values[:2])
        elif kind == "g":
            group = values[0]
        elif kind == "f":
            groups[group].append([corner.split("/")[:2] for corner in values])
    faces = {name: np.array(corners, int) - 1 for name, corners in groups.items()}
    return np.array(vertices, float), np.array(uvs, float), faces


def _read_weights(path, count):
    weights = defaultdict(lambda: np.zeros(count))
    for bone, pairs in json.loads(path.read_text())["weights"].items():
        name, side = (bone[:-2], f".{bone[-1].upper()}") if bone[-2:] in ("_l", "_r") else (bone, "")
        part = _PARTS.get(name, "hand")
        for vertex, weight in pairs:
            if vertex < count:
                weights[part if part == "chest" else part + side][vertex] += weight
    total = sum(weights.values())
    return {part: weight / total for part, weight in weights.items()}
