"""Other detectors' points as the project's own, by their names or by a known order."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Array, length
from ..model.errors import KinetraceError
from ..model.keypoints import KEYPOINT, KEYPOINTS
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
LAYOUTS = {
    "BODY_25": f"{_BODY_25} {_FEET}".split(),
    "BODY_25B": f"{_COCO} upper_neck crown {_FEET}".split(),
    "COCO-17": _COCO.split(),
    "HALPE-26": f"{_COCO} crown neck pelvis big_toe.L big_toe.R small_toe.L small_toe.R heel.L heel.R".split(),
}
LAYOUT_IN_NAME = re.compile(r"body[\W_]?25b?|coco[\W_]?17|halpe[\W_]?26", re.IGNORECASE)

# How far apart two points of a person usually appear at most, in torsos. A part with sides has each side checked.
_REACHES = {
    ("nose", "eye"): 0.3,
    ("eye", "ear"): 0.45,
    ("nose", "shoulder"): 1.0,
    ("shoulder", "elbow"): 0.95,
    ("elbow", "wrist"): 0.95,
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


@dataclass(frozen=True, eq=False)
class ImportedPeople:
    """Everybody whom a detector saw through one camera."""

    layout: str
    span: range  # the frames that it looked at, by its own numbers
    frames: Array  # (people,) ascending
    points: Array  # (people, keypoints, 3): x, y and confidence, all 0 for a point that is not given


def sightings(layout: str, span: range, frames: Array, points: Array, names: Sequence[str | None]) -> ImportedPeople:
    """From `points` (people, names, 3) that have been through `cleaned`. Someone with hardly a point is dropped."""
    own = np.zeros((len(points), len(KEYPOINTS), 3), np.float32)
    for column, name in enumerate(names):
        if name in KEYPOINT:
            own[:, KEYPOINT[name]] = points[:, column]
    kept = np.flatnonzero((own[..., 2] > 0.1).sum(1) >= 3)
    kept = kept[np.argsort(frames[kept], kind="stable")]
    return ImportedPeople(layout, span, frames[kept], own[kept])


def cleaned(points: Array) -> Array:
    """Detectors write a missing point as NaN, as 0, 0 or with no confidence. Here it becomes 0, 0, 0."""
    given = (np.abs(points) < 1e6).all(-1) & points[..., :2].any(-1) & (points[..., 2] > 0)
    points = np.where(given[..., None], points, 0).astype(np.float32)
    points[..., 2] = np.minimum(points[..., 2], 1)
    return points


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
