"""A note as the sidebar shows it: a few words, and the control that settles it."""

import re

# What a note says to do, and the control that does it. The first that matches counts.
_REMEDIES = {
    "height": r"[Gg]ive (their|the|each)( actor's)? height|Set Scale",
    "floor": r"Set Floor",
    "turn": r"turned upright|on its side",
    "swap": r"\bSwap\b|swap them",
    "pick": r"Pick Actor",
    "sync": r"\b[Ss]ync (the )?[Ss]trips|By Motion",
    "calibrate": r"\bCalibrate\b|calibrate again",
}


def remedy_of(note: str) -> str:
    """The name of a control, or ""."""
    return next((name for name, words in _REMEDIES.items() if re.search(words, note)), "")


def gist(note: str) -> str:
    """The first sentence, which says what is the matter."""
    return re.split(r"(?<=\.)\s+(?=[A-Z])", note, maxsplit=1)[0]


def unsettled(notes: tuple[str, ...], remedy: str) -> tuple[str, ...]:
    """The notes that are left once a remedy has been applied."""
    return tuple(note for note in notes if remedy_of(note) != remedy)
