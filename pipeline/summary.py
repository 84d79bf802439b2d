"""What the user is told about a result, in the same words by the command line and the panel."""

import numpy as np

from ..model.arrays import Array
from ..model.motion import DOUBTFUL, Motion

_MOST_RANGES = 6


def plain_name(name: str) -> str:
    """'left knee' for 'knee.L'."""
    side = {".L": "left", ".R": "right"}.get(name[-2:])
    return f"{side} {name[:-2]}" if side else name


def doubts(confidence: Array, start: int) -> list[str]:
    """The sentence that lists the flagged frames, if there are any. The first frame is the scene's frame `start`."""
    flagged = start + np.flatnonzero(confidence < DOUBTFUL)
    if not flagged.size:
        return []
    runs = np.split(flagged, np.flatnonzero(np.diff(flagged) > 1) + 1)
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:_MOST_RANGES]]
    more = " and later ones" if len(runs) > _MOST_RANGES else ""
    return [f"The fit is doubtful in frame{'s' * (flagged.size > 1)} {', '.join(spans)}{more}."]


def headline(motion: Motion) -> str:
    text = f"{len(motion)} frames at {motion.rate:.4g} fps"
    return f"{text}; {motion.fit.rstrip('.')}." if motion.fit else f"{text}."


def warnings(motion: Motion, start: int) -> list[str]:
    return [*motion.notes, *doubts(motion.confidence, start + motion.first)]
