"""What the user is told about a result, in the same words by the command line and the panel."""

from ...model.arrays import Array, runs
from ...model.motion import DOUBTFUL, Motion

_MOST_RANGES = 6


def plain_name(name: str) -> str:
    """'left knee' for 'knee.L'."""
    side = {".L": "left", ".R": "right"}.get(name[-2:])
    return f"{side} {name[:-2]}" if side else name


def doubtful_stretches(confidence: Array, start: int) -> list[range]:
    """The runs of flagged frames. The first frame is the scene's frame `start`."""
    return [range(start + first, start + stop) for first, stop in runs(confidence < DOUBTFUL).tolist()]


def span(frames: range) -> str:
    return f"{frames[0]}-{frames[-1]}" if len(frames) > 1 else f"{frames[0]}"


def doubts(confidence: Array, start: int) -> list[str]:
    """The sentence that lists the flagged frames, if there are any."""
    if not (stretches := doubtful_stretches(confidence, start)):
        return []
    spans = ", ".join(map(span, stretches[:_MOST_RANGES])) + " and later ones" * (len(stretches) > _MOST_RANGES)
    return [f"The fit is doubtful in frame{'s' * (sum(map(len, stretches)) > 1)} {spans}."]


def headline(motion: Motion) -> str:
    text = f"{len(motion)} frames at {motion.rate:.4g} fps"
    return f"{text}; {motion.fit.rstrip('.')}." if motion.fit else f"{text}."


def figures(motion: Motion, start: int) -> dict[str, object]:
    """For scripts. Frames are the scene's."""
    first = start + motion.first
    return {
        "start": int(first),
        "frames": len(motion),
        "rate": float(motion.rate),
        "height": round(float(motion.body.height), 3),
        "fit": motion.fit,
        "confidence": round(float(motion.confidence.mean()), 3),
        "doubtful": [[run[0], run[-1]] for run in doubtful_stretches(motion.confidence, first)],
    }


def warnings(motion: Motion, start: int) -> list[str]:
    return [*motion.notes, *doubts(motion.confidence, start + motion.first)]
