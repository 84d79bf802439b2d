"""Biovision hierarchy files: a skeleton, then a row of channel values for each frame."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..model.arrays import Array, apply
from ..model.errors import KinetraceError
from ..model.limits import MOST_RECORDING_BYTES
from ..solvers.retarget.rig import Performance, Rig
from .text import read_text

_TOKEN = re.compile(
    r"\b(?:ROOT|JOINT)\b[ \t]*(?P<name>[^\n{]*)|(?P<end>\bEnd\s+Site\b[^\n{]*)|(?P<close>\})"
    r"|\bOFFSET\s+(?P<offset>\S+\s+\S+\s+[^\s}]+)"
    r"|\bCHANNELS\s+(?P<count>\d+)(?P<channels>(?:\s+[XYZ](?:position|rotation))*)",
    re.IGNORECASE,
)
_MOTION = re.compile(r"\bMOTION\s+Frames\s*:?\s*(\d+)\s+Frame\s*Time\s*:?\s*(\S+)", re.IGNORECASE)


@dataclass
class _Joint:
    name: str
    parent: int
    offset: Array = field(default_factory=lambda: np.zeros(3))
    channels: list[str] = field(default_factory=list)
    tip: Array | None = None


def read_bvh(path: str | Path) -> Performance:
    """In the file's own units and axes."""
    text = read_text(path, MOST_RECORDING_BYTES)
    try:
        motion = _MOTION.search(text)
        if motion is None or not text.lstrip().upper().startswith("HIERARCHY"):
            raise ValueError("it lacks HIERARCHY, or MOTION with Frames and Frame Time")
        joints = _joints(text[: motion.start()])
        values = _values(text[motion.end() :], int(motion[1]), sum(len(joint.channels) for joint in joints))
        rate = _rate(motion[2])
    except ValueError as error:
        raise KinetraceError(f"{path}: this is not a valid BVH file: {error}. Export it again.") from None
    return Performance(Path(path).stem, _rig(str(path), joints), _matrices(joints, values), rate, up=1)


def _numbers(text: str) -> Array:
    words = text.replace(",", ".").split()  # some exporters follow the system's decimal comma
    values = np.fromiter(map(float, words), float, len(words))
    if not np.isfinite(values).all():
        raise ValueError("it has values that are not numbers")
    return values


def _joints(text: str) -> list[_Joint]:
    joints: list[_Joint] = []
    current, in_tip = -1, False
    for token in _TOKEN.finditer(text):
        if token["name"] is not None:
            joints.append(_Joint(token["name"].strip(), current))
            current = len(joints) - 1
        elif current < 0:
            raise ValueError(f"'{token[0].strip()}' stands outside every joint")
        elif token["end"]:
            in_tip = True
        elif token["close"]:
            current, in_tip = current if in_tip else joints[current].parent, False
        elif token["offset"]:
            setattr(joints[current], "tip" if in_tip else "offset", _numbers(token["offset"]))
        else:
            joints[current].channels = token["channels"].lower().split()
            if len(joints[current].channels) != int(token["count"]):
                raise ValueError(f"{joints[current].name} does not list its {token['count']} channels")
    if current >= 0 or not any(joint.channels for joint in joints):
        raise ValueError("its braces do not match" if current >= 0 else "it has no joint with channels")
    return joints


def _values(text: str, frames: int, channels: int) -> Array:
    rows = text.rstrip("\x1a").strip()
    try:
        values = np.loadtxt(rows.splitlines(), ndmin=2).ravel() if rows else np.zeros(0)
    except ValueError:  # rows that wrap, or decimal commas: the slow way reads them or names the fault
        values = _numbers(rows)
    if not np.isfinite(values).all():
        raise ValueError("it has values that are not numbers")
    # Exporters often miscount by one frame.
    if len(values) % channels or not len(values) or len(values) // channels < frames - 1:
        raise ValueError(f"{frames} frames of {channels} channels are announced, but {len(values)} values follow")
    return values.reshape(-1, channels)


def _rate(frame_time: str) -> float:
    seconds = _numbers(frame_time)[0]
    if not 1e-4 <= seconds <= 10:
        raise ValueError(f"its Frame Time is {frame_time} seconds")
    # The time is written with few digits: 0.0333 means 30 frames a second, and 0.033367 means 29.97.
    whole = max(1, round(1 / seconds))
    digits = len(re.split("[.,]", frame_time)[-1])
    return float(whole if digits > 2 and abs(1 / whole - seconds) < max(10.0**-digits, 1e-7) else 1 / seconds)


def _rig(name: str, joints: list[_Joint]) -> Rig:
    rest = np.tile(np.eye(4), (len(joints), 1, 1))
    names: list[str] = []
    for index, joint in enumerate(joints):
        rest[index, :3, 3] = joint.offset + (rest[joint.parent, :3, 3] if joint.parent >= 0 else 0)
        names.append(f"{joint.name} {index}" if joint.name in names else joint.name)
    tails = rest[:, :3, 3] + [np.zeros(3) if joint.tip is None else joint.tip for joint in joints]
    return Rig(name, tuple(names), tuple(joint.parent for joint in joints), rest, tails)


def _matrices(joints: list[_Joint], values: Array) -> Array:
    angles = np.radians(values.T)
    columns = zip(values.T, np.cos(angles), np.sin(angles), strict=True)
    # Frames come last while turning, so that each step works on long contiguous rows.
    matrices = np.zeros((len(joints), 4, 4, len(values)))
    matrices[:, 3, 3] = 1
    origin = np.broadcast_to(np.eye(4)[..., None], matrices.shape[1:])
    for matrix, joint in zip(matrices, joints, strict=True):
        parent = matrices[joint.parent] if joint.parent >= 0 else origin
        matrix[:3] = parent[:3]
        offset = np.tile(joint.offset, (len(values), 1))
        for channel in joint.channels:
            value, cosine, sine = next(columns)
            axis = "xyz".index(channel[0])
            if channel.endswith("position"):
                offset[:, axis] = value
            else:
                a, b = matrix[:3, (axis + 1) % 3], matrix[:3, (axis + 2) % 3]
                a[:], b[:] = a * cosine + b * sine, b * cosine - a * sine
        matrix[:3, 3] += apply(np.moveaxis(parent[:3, :3], -1, 0), offset).T
    return np.moveaxis(matrices, -1, 0)
