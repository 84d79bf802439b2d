"""What the user is told about a result, in the same words by the command line and the panel."""

from ...model.arrays import Array
from ...model.motion import Motion
from .doubts import doubtful_stretches, listed, part_doubts


def doubts(confidence: Array, start: int) -> list[str]:
    """The sentence that lists the flagged frames, if there are any."""
    stretches = doubtful_stretches(confidence, start)
    return [f"The fit is doubtful in {listed(stretches)}."] if stretches else []


def headline(motion: Motion) -> str:
    text = f"{len(motion)} frames at {motion.rate:.4g} fps"
    if motion.others:
        text = f"{1 + len(motion.others)} actors, {text}"
    return f"{text}; {motion.fit.rstrip('.')}." if motion.fit else f"{text}."


def figures(motion: Motion, start: int) -> dict[str, object]:
    """For scripts: the first actor's figures, and under "actors" each one's. Frames are the scene's."""
    actors = [_own_figures(own, start + own.first) for own in (motion, *motion.others)]
    return actors[0] | {"actors": actors}


def _own_figures(motion: Motion, first: int) -> dict[str, object]:
    def ends(confidence: Array) -> list[list[int]]:
        return [[run[0], run[-1]] for run in doubtful_stretches(confidence, first)]

    return {
        "start": int(first),
        "frames": len(motion),
        "rate": float(motion.rate),
        "height": round(float(motion.body.height), 3),
        "fit": motion.fit,
        "confidence": round(float(motion.confidence.mean()), 3),
        "doubtful": ends(motion.confidence),
        "doubtful_parts": {name: found for name, values in motion.parts.items() if (found := ends(values))},
    }


def notes(motion: Motion) -> list[str]:
    """Those of all actors, each once."""
    return list(dict.fromkeys(note for own in (motion, *motion.others) for note in own.notes))


def warnings(motion: Motion, start: int) -> list[str]:
    lines = notes(motion)
    for number, own in enumerate((motion, *motion.others), 1):
        whose, first = f"Actor {number}: " if motion.others else "", start + own.first
        lines += [f"{whose}{doubt}" for doubt in (*doubts(own.confidence, first), *part_doubts(own.parts, first))]
    return lines
