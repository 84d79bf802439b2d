"""Other detectors' points as the project's own, by their names or by a known order."""

import re
from collections.abc import Iterable

import numpy as np

from ..model.arrays import Array, length
from ..model.errors import KinetraceError
from ..model.keypoints import KEYPOINTS
from .imported_people import HANDS
from .names import words

_COCO = (
    "nose eye.L eye.R ear.L ear.R shoulder.L shoulder.R elbow.L elbow.R wrist.L wrist.R "
    "hip.L hip.R knee.L knee.R ankle.L ankle.R"
)
_FEET = "big_toe.L small_toe.L heel.L big_toe.R small_toe.R heel.R"
_BODY_25 = (
    "nose neck shoulder.R elbow.R wrist.R shoulder.L elbow.L wrist.L pelvis "
    "hip.R knee.R ankle.R hip.L knee.L ankle.L eye.R eye.L ear.R ear.L"
)
_HALPE = f"{_COCO} crown neck pelvis big_toe.L big_toe.R small_toe.L small_toe.R heel.L heel.R".split()
_BODY_25B = f"{_COCO} upper_neck crown {_FEET}".split()
_PAIRS = "ear mouth shoulder elbow wrist little index thumb hip knee ankle heel big_toe"
_EYES = "inner_eye.L eye.L outer_eye.L inner_eye.R eye.R outer_eye.R"
_BLAZEPOSE = ["nose", *_EYES.split(), *(f"{part}.{side}" for part in _PAIRS.split() for side in "LR")]
_FACE = ["face"] * 68
LAYOUTS = {
    "BODY_25": f"{_BODY_25} {_FEET}".split(),
    "BODY_25B": _BODY_25B,
    "BODY_135": [*_BODY_25B, *(name for name in HANDS if not name.startswith("hand_0")), *_FACE, "pupil", "pupil"],
    "COCO-17": _COCO.split(),
    "COCO-18": _BODY_25.replace("pelvis ", "").split(),
    "COCO-133": [*f"{_COCO} {_FEET}".split(), *_FACE, *HANDS],
    "HALPE-26": _HALPE,
    "HALPE-68": [*_HALPE, *HANDS],
    "HALPE-136": [*_HALPE, *_FACE, *HANDS],
    "BlazePose": _BLAZEPOSE,
}
LAYOUT_IN_NAME = re.compile(
    r"body[\W_]?(?:25b?|135)|coco[\W_]?(?:17|18|133)|halpe[\W_]?(?:26|68|136)|blaze(?:pose|(?=_))", re.IGNORECASE
)

# How far apart two points of a person usually appear at most, in torsos. A part with sides has each side checked.
_REACHES = {
    ("nose", "eye"): 0.3,
    ("eye", "ear"): 0.45,
    ("nose", "shoulder"): 1.0,
    ("shoulder", "elbow"): 0.95,
    ("elbow", "wrist"): 0.95,
    ("wrist", "hand_9"): 0.5,
    ("hip", "knee"): 1.4,
    ("knee", "ankle"): 1.4,
    ("ankle", "heel"): 0.4,
    ("ankle", "big_toe"): 0.7,
    ("big_toe", "small_toe"): 0.35,
    ("hip.L", "hip.R"): 0.85,
}
_MIDWAY = {"neck": ("shoulder", 0.35), "pelvis": ("hip", 0.15)}
_SAMPLE = 500  # people
_SURE = 0.2

_SIDES = {"l": ".L", "left": ".L", "r": ".R", "right": ".R"}
_PARTS = {name[:-2].replace("_", ""): name[:-2] for name in KEYPOINTS if name.endswith(".L")}
_PARTS |= {"toe": "big_toe", "footindex": "big_toe", "pinky": "little"}
_FINGERS = {"thumb": 0, "forefinger": 1, "index": 1, "middlefinger": 2, "middle": 2, "ringfinger": 3, "ring": 3}
_FINGERS |= {"pinkyfinger": 4, "pinky": 4, "little": 4}
# COCO-WholeBody's names, such as left_forefinger1.
_PARTS |= {f"{name}{n}": f"hand_{4 * finger + n}" for name, finger in _FINGERS.items() for n in range(1, 5)}
_PARTS["handroot"] = "hand_0"


def keypoint_named(name: str) -> str | None:
    """`wrist.L` for left_wrist, LWrist, wrist_l and the like. None for a point that is not used."""
    letters = "".join(words(name))
    for word, side in _SIDES.items():
        for part in {letters.removeprefix(word), letters.removesuffix(word)} - {letters}:
            if part in _PARTS:
                return _PARTS[part] + side
    return "nose" if letters == "nose" else None


def find_layout(points: Array, hints: Iterable[str], source: str) -> str:
    """The layout in which `points` (people, count, 3) make people. Where that leaves doubt, the first hint decides."""
    possible = [layout for layout, names in LAYOUTS.items() if len(names) == points.shape[1]]
    remedy = f"Export them as one of {', '.join(LAYOUTS)}."
    if not possible:
        raise KinetraceError(f"{source}: a person has {points.shape[1]} points, which is no known layout. {remedy}")
    sample = points[:: len(points) // _SAMPLE + 1]
    fitting = [layout for layout in possible if _makes_people(sample, LAYOUTS[layout])]
    if len(fitting) == 1:
        return fitting[0]
    for hint in LAYOUT_IN_NAME.findall(" / ".join(hints)):
        for layout in possible:
            if words(hint) == words(layout):
                return layout
    cause = "could be in the order of" if fitting else "do not make a person in the order of"
    raise KinetraceError(
        f"{source}: the {points.shape[1]} points {cause} {' or '.join(possible)}. {remedy} "
        f"If they are, put the layout in the folder's name, as in cam1_{possible[-1]}."
    )


def _makes_people(points: Array, names: list[str]) -> bool:
    places = dict(zip(names, np.where(points[..., 2:] > _SURE, points[..., :2], np.nan).swapaxes(0, 1), strict=True))

    def apart(a: str, b: str) -> list[Array]:
        pairs = [[name + side if name + side in places else name for name in (a, b)] for side in (".L", ".R")]
        return [length(places[first] - places[second]) for first, second in pairs if {first, second} <= set(places)]

    # Whichever of these is least foreshortened stands for the torso.
    sizes = [*apart("shoulder", "hip"), *apart("hip", "knee"), 1.4 * apart("shoulder.L", "shoulder.R")[0]]
    torso = np.maximum(np.fmax.reduce(sizes), 1e-6)
    checks = [(distance, reach) for pair, reach in _REACHES.items() for distance in apart(*pair)]
    for name, (part, reach) in _MIDWAY.items():
        if name in places:
            checks.append((length(places[name] - (places[f"{part}.L"] + places[f"{part}.R"]) / 2), reach))
    shares = [distance / torso / reach for distance, reach in checks]
    usual = [np.nanmedian(share) for share in shares if np.isfinite(share).mean() > 0.1]
    return len(usual) >= 4 and max(usual) <= 1
