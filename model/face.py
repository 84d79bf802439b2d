"""ARKit's 52 expression values, each from 0 at the actor's neutral face to 1. Left and right are the actor's own."""

_PAIRED = (
    *("eyeBlink", "eyeLookDown", "eyeLookIn", "eyeLookOut", "eyeLookUp", "eyeSquint", "eyeWide"),
    *("browDown", "browOuterUp", "cheekSquint", "noseSneer", "jaw", "mouth"),
    *("mouthSmile", "mouthFrown", "mouthDimple", "mouthStretch", "mouthPress", "mouthLowerDown", "mouthUpperUp"),
)
_SINGLE = (
    *("browInnerUp", "cheekPuff", "jawForward", "jawOpen", "mouthClose", "mouthFunnel", "mouthPucker"),
    *("mouthRollLower", "mouthRollUpper", "mouthShrugLower", "mouthShrugUpper", "tongueOut"),
)
EXPRESSIONS = tuple(sorted((*_SINGLE, *(name + side for name in _PAIRED for side in ("Left", "Right")))))
# Radians at a value of 1, for rigs that turn bones: eyeLookIn and Out, eyeLookUp and Down, and jawOpen.
EYE_YAW, EYE_PITCH, JAW_SWING = 0.55, 0.45, 0.45


def mirrored_name(name: str) -> str:
    """The same expression on the other side of the face."""
    return name.replace("Left", "Right") if name.endswith("Left") else name.replace("Right", "Left")
