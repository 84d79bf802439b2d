"""Whether hands and face are captured, and from what: the networks, or imported keypoints."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...model.errors import KinetraceError
from ...model.settings import Settings
from ...solvers.core.setup import Setup
from ...vision.networks.face import FACE_WEIGHTS, FaceNetwork
from ...vision.networks.hands import HAND_WEIGHTS, HandNetwork
from ..assets import ASSETS
from ..observe.hands_and_face import FACE, HANDS, PartsInView, Sources
from ..observe.keypoint_files import ShotKeypoints

WEIGHTS = ASSETS / "detector"
# `auto` captures a hand or a head that is this many pixels long, or fewer in a close shot, for a third of the take.
_LARGE, _LARGE_IF_CLOSE = 150.0, 60.0
_CLOSE = 1 / 8  # of the picture's height: the whole of a standing actor no longer fits
_OFTEN = 1 / 3

Network = TypeVar("Network")


def wanted_parts(settings: Settings, views: list[PartsInView]) -> set[str]:
    """Of "hands" and "face"."""
    choices = {"hands": (settings.hands, HANDS), "face": (settings.face, slice(FACE, None))}
    return {name for name, (choice, parts) in choices.items() if _is_wanted(choice, views, parts)}


def _is_wanted(choice: str, views: list[PartsInView], parts: slice) -> bool:
    if choice != "auto" or not views:
        return choice == "on" and bool(views)
    enough = [np.clip(_CLOSE * view.shot.size[1], _LARGE_IF_CLOSE, _LARGE) for view in views]
    large = [(view.shown[:, parts] >= least).any(1) for view, least in zip(views, enough, strict=True)]
    return bool(np.any(large, axis=0).mean() >= _OFTEN)


def sources_for(setup: Setup, wanted: set[str]) -> tuple[Sources, list[str]]:
    """The networks and the imported hands, and one note about those that cannot be had."""
    settings, shots = setup.settings, setup.take.shots
    files = {shot.name: ShotKeypoints(shot, shot.keypoints) for shot in shots if shot.keypoints and "hands" in wanted}
    imported = {name: keypoints for name, keypoints in files.items() if keypoints.has_hands}
    wanted = wanted - {"hands"} if imported else wanted
    if not settings.detector:
        asked = " and the ".join(
            name for name in ("hands", "face") if name in wanted and getattr(settings, name) == "on"
        )
        return Sources(None, None, imported), [f"The detector is off, so the {asked} cannot be captured."] * bool(asked)
    problems: dict[str, str] = {}

    def load(name: str, kind: Callable[[Path], Network], files: tuple[str, ...]) -> Network | None:
        if name not in wanted:
            return None
        folders = [Path(settings.model).parent, WEIGHTS] if settings.model else [WEIGHTS]
        for folder in folders:
            if all((folder / file).is_file() for file in files):
                with suppress(KinetraceError):
                    return kind(folder)
        problems[name] = ", ".join(files)
        return None

    sources = Sources(load("hands", HandNetwork, HAND_WEIGHTS), load("face", FaceNetwork, FACE_WEIGHTS), imported)
    note = (
        f"The {' and the '.join(problems)} cannot be captured: their weights ({', '.join(problems.values())}) are "
        "missing or damaged. Install the add-on again, or put those of mediapipe 0.10.14 beside your own model."
    )
    return sources, [note] if problems else []
