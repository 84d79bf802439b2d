"""A pose as datagrams of the Virtual Motion Capture protocol, which is OSC 1.0 with Unity's names and axes.

Unity is left-handed with Y up, and an avatar rests in a T-pose facing +Z with no bone turned. Our skeleton rests so
too, facing -Y, so a point (x, y, z) becomes (-x, z, -y) and each bone's turn carries over as its local rotation.
"""

import struct

import numpy as np

from ..model import rotations
from ..model.arrays import Array
from ..model.face import EYE_PITCH, EYE_YAW
from ..model.live import LivePose

_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
_LARGEST = 1400  # bytes of a datagram that Ethernet and Wi-Fi carry in one piece
_BUNDLE = b"#bundle\0" + struct.pack(">Q", 1)  # the time 1 means at once
_SIDES = {"L": "Left", "R": "Right"}
_SIDED = {"shoulder": "Shoulder", "upper_arm": "UpperArm", "forearm": "LowerArm", "hand": "Hand"}
_SIDED |= {"thigh": "UpperLeg", "shin": "LowerLeg", "foot": "Foot", "toe": "Toes"}
_DIGITS = {"thumb": "Thumb", "f_index": "Index", "f_middle": "Middle", "f_ring": "Ring", "f_pinky": "Little"}
_SIDED |= {
    f"{digit}.0{number}": name + joint
    for digit, name in _DIGITS.items()
    for number, joint in enumerate(("Proximal", "Intermediate", "Distal"), 1)
}
_NAMES = {bone: bone.title() for bone in ("hips", "spine", "chest", "neck", "head")}
_NAMES |= {f"{bone}.{side}": word + name for bone, name in _SIDED.items() for side, word in _SIDES.items()}
_EYE = np.array([0.032, -0.075, 0.065])  # the left one, in metres from the head's joint
# The protocol asks for VRM 0's presets. Each is the mean of some of ARKit's values.
_VOWELS = {"A": ("jawOpen",), "I": ("mouthStretchLeft", "mouthStretchRight"), "U": ("mouthPucker",)}
_VOWELS |= {"E": ("mouthUpperUpLeft", "mouthUpperUpRight"), "O": ("mouthFunnel",)}
_PRESETS = _VOWELS | {"Blink_L": ("eyeBlinkLeft",), "Blink_R": ("eyeBlinkRight",)}
_PRESETS |= {"Fun": ("mouthSmileLeft", "mouthSmileRight"), "Sorrow": ("mouthFrownLeft", "mouthFrownRight")}


def datagrams(live: LivePose, seconds: float) -> list[bytes]:
    """The root stays on the floor at the origin, and the hips travel. `seconds` is the sender's own time."""
    names, turns = [_NAMES[bone] for bone in live.pose.skeleton.bones], live.pose.turns
    places = np.vstack([live.pose.root - (0, 0, live.floor), live.body.offsets[1:]])
    if live.expressions:
        names += ["LeftEye", "RightEye"]
        places, turns = np.vstack([places, _EYE, _EYE * (-1, 1, 1)]), np.concatenate([turns, _gaze(live.expressions)])
    quaternions = np.roll(rotations.continuous_quaternions((_AXES @ turns @ _AXES.T)[None])[0], -1, axis=-1)
    messages = [_message("/VMC/Ext/OK", 1), _message("/VMC/Ext/T", float(seconds))]
    messages.append(_message("/VMC/Ext/Root/Pos", "root", *[0.0] * 6, 1.0))
    for name, numbers in zip(names, np.hstack([places @ _AXES.T, quaternions]).tolist(), strict=True):
        messages.append(_message("/VMC/Ext/Bone/Pos", name, *numbers))
    if live.expressions:
        messages += [_message("/VMC/Ext/Blend/Val", *each) for each in _blend_shapes(live.expressions).items()]
        messages.append(_message("/VMC/Ext/Blend/Apply"))
    return _bundles(messages)


def _gaze(face: dict[str, float]) -> Array:
    left, up = face["eyeLookOutLeft"] - face["eyeLookInLeft"], face["eyeLookUpLeft"] - face["eyeLookDownLeft"]
    return rotations.exp(np.array([[-EYE_PITCH * up, 0, EYE_YAW * left]] * 2))


def _blend_shapes(face: dict[str, float]) -> dict[str, float]:
    """The presets, and ARKit's names with a capital, as avatars with "perfect sync" have them."""
    values = {preset: float(sum(face[name] for name in names) / len(names)) for preset, names in _PRESETS.items()}
    mouth = max(sum(values[vowel] for vowel in _VOWELS), 1.0)  # each vowel is a whole mouth
    values |= {vowel: values[vowel] / mouth for vowel in _VOWELS}
    return values | {name[0].upper() + name[1:]: float(value) for name, value in face.items()}


def _text(text: str) -> bytes:
    return text.encode() + bytes(4 - len(text) % 4)


def _message(address: str, *arguments: str | int | float) -> bytes:
    tags = "".join({str: "s", int: "i", float: "f"}[type(each)] for each in arguments)
    texts = [each for each in arguments if isinstance(each, str)]  # which come first
    numbers = struct.pack(f">{tags[len(texts) :]}", *arguments[len(texts) :])
    return b"".join(map(_text, (address, f",{tags}", *texts))) + numbers


def _bundles(messages: list[bytes]) -> list[bytes]:
    bundles = [_BUNDLE]
    for message in messages:
        if len(bundles[-1]) + 4 + len(message) > _LARGEST:
            bundles.append(_BUNDLE)
        bundles[-1] += struct.pack(">i", len(message)) + message
    return bundles
