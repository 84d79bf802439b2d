"""A note as the sidebar shows it: a few words, and the control that settles it."""

import re

# What a note says to do, and the control that does it. The first that matches counts.
_REMEDIES = {
    "height": r"[Gg]ive (their|the|each)( actor's)? height|Set Scale",
    "floor": r"Set Floor",
    "turn": r"strip's Turn",
    "swap": r"Swap Actors",
    "pick": r"Pick Actor|pick them|was picked",
    "threshold": r"the threshold",
    "sync": r"\b[Ss]ync (the )?([Ss]trips|clips)|By Motion",
    "calibrate": r"\bCalibrate (again|all)|calibrate again|[Cc]heck (its|the) calibration|calibration is poor",
}
_PUT_RIGHT = r"put in step|kept in step|was moved|put right|turned back|allowed for|was turned|Only the time"


def is_put_right(note: str) -> bool:
    """Whether it only tells of something that the add-on has seen to."""
    return bool(re.search(_PUT_RIGHT, note))


def remedy_of(note: str) -> str:
    """The name of a control, or ""."""
    return next((name for name, words in _REMEDIES.items() if re.search(words, note)), "")


def gist(note: str) -> str:
    """The first sentence, which says what is the matter."""
    return re.split(r"(?<=\.)\s+(?=[A-Z])", note, maxsplit=1)[0]


def unsettled(notes: tuple[str, ...], remedy: str) -> tuple[str, ...]:
    """The notes that are left once a remedy has been applied."""
    return tuple(note for note in notes if remedy_of(note) != remedy)
