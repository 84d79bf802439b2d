"""What the user is told about a result, in the same words by the command line and the panel."""

from ..model.motion import Motion

_MOST_RANGES = 6


def plain_name(name: str) -> str:
    """'left knee' for 'knee.L'."""
    side = {".L": "left", ".R": "right"}.get(name[-2:])
    return f"{side} {name[:-2]}" if side else name


def doubt(ranges: list[tuple[int, int]], start: int) -> str:
    """The sentence for flagged stretches of a take that starts at the scene frame `start`."""
    spans = [f"{start + a}" if a == b else f"{start + a}-{start + b}" for a, b in ranges[:_MOST_RANGES]]
    more = f" and {len(ranges) - _MOST_RANGES} more stretches" if len(ranges) > _MOST_RANGES else ""
    return f"Check frames {', '.join(spans)}{more}: the fit is doubtful there."


def headline(motion: Motion) -> str:
    text = f"{len(motion)} frames at {motion.rate:.4g} fps"
    return f"{text}; {motion.fit.rstrip('.')}." if motion.fit else f"{text}."


def warnings(motion: Motion, start: int) -> list[str]:
    ranges = motion.doubtful_ranges()
    return [*motion.notes, *([doubt(ranges, start)] if ranges else [])]
