"""Which frames and which parts of a result are in doubt, and what to film differently."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, runs
from ...model.motion import DOUBTFUL

_MOST_RANGES = 6
_THROUGHOUT = 0.9  # of the frames; beyond that, a list of them says nothing more
_WHOLE_BODY, _UNSEEN = {"trunk", "head", "path"}, 0.01
_ADVICE = {
    "arm": "Keep the arms in view and off the trunk, or add a camera at the side.",
    "leg": "Show the legs down to the feet, or add a camera at the side.",
    "trunk": "Wear closer clothes, or add a camera at the side.",
    "head": "Keep the head in the picture, and lit from the front.",
    "path": "Keep the camera still with the feet in view, or add a second one.",
    "hand": "Film closer, with more light, and keep the hands apart.",
    "face": "Film the face closer, and from the front.",
}


@dataclass(frozen=True)
class PartDoubt:
    part: str  # such as "left arm" or "legs"
    frames: str  # such as "frames 3-9, 20" or "throughout"
    advice: str

    def __str__(self) -> str:
        return f"In doubt: the {self.part}, {self.frames}. {self.advice}".strip()


def plain_name(name: str) -> str:
    """'left knee' for 'knee.L'."""
    side = {".L": "left", ".R": "right"}.get(name[-2:])
    return f"{side} {name[:-2]}" if side else name


def doubtful_stretches(confidence: Array, start: int) -> list[range]:
    """The runs of flagged frames. The first frame is the scene's frame `start`."""
    return [range(start + first, start + stop) for first, stop in runs(confidence < DOUBTFUL).tolist()]


def span(frames: range) -> str:
    return f"{frames[0]}-{frames[-1]}" if len(frames) > 1 else f"{frames[0]}"


def listed(stretches: list[range], most: int = _MOST_RANGES) -> str:
    spans = ", ".join(map(span, stretches[:most]))
    if len(stretches) > most:
        return f"frames {spans} and later ones"
    return f"frames {spans}" if sum(map(len, stretches)) > 1 else f"frame {spans}"


def part_doubts(parts: dict[str, Array], start: int, most: int = _MOST_RANGES) -> list[PartDoubt]:
    """The part with the most flagged frames comes first. Left and right are named as one if both have any."""
    if parts.keys() >= _WHOLE_BODY:  # an actor who is not seen at all has a note of their own
        seen = np.max(list(parts.values()), axis=0) > _UNSEEN
        parts = {name: np.where(seen, values, 1.0) for name, values in parts.items()}
    kinds: dict[str, list[str]] = {}
    for name in sorted(parts, key=lambda name: -(parts[name] < DOUBTFUL).sum()):
        if (parts[name] < DOUBTFUL).any():
            kinds.setdefault(name.partition(".")[0], []).append(name)
    found = []
    for kind, names in kinds.items():
        least = parts[names[0]].clip(max=parts[names[-1]])
        mostly = (least < DOUBTFUL).mean() > _THROUGHOUT
        frames = "throughout" if mostly else listed(doubtful_stretches(least, start), most)
        found.append(PartDoubt(f"{kind}s" if len(names) > 1 else plain_name(names[0]), frames, _ADVICE.get(kind, "")))
    return found
