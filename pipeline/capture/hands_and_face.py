"""The last step of a capture: fingers, wrists, the head's turn and the expression, added to a finished body."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.arrays import Array, transposed
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.face import EXPRESSIONS
from ...model.hand import FINGERED, motion_on
from ...model.human import HUMAN
from ...model.landmarks import SeenPoints
from ...model.motion import DOUBTFUL, Motion
from ...model.pose import Pose, place
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...solvers.automatic.face.solver import solve_face
from ...solvers.automatic.gaps import eased
from ...solvers.automatic.hands.solver import solve_hand
from ...solvers.core.channels import blended
from ...solvers.core.setup import Setup
from ..observe.hands_and_face import FACE, PartsInView, Sources, observe
from .hands_and_face_choice import sources_for, wanted_parts

_LOOKING = 0.85  # of the progress bar
_NEUTRAL_SPAN = 0.05  # seconds on each side of the neutral frame, against noise


def check_neutral_frame(take: Take, settings: Settings) -> None:
    frame, last = settings.neutral_frame, take.start + take.frame_count - 1
    if frame is not None and settings.face != "off" and not take.start <= frame <= last:
        raise KinetraceError(
            f"{take.name}: the neutral frame {frame} is outside the take. Give one from {take.start} to {last}."
        )


def with_hands_and_face(setup: Setup, motion: Motion, progress: Progress) -> Motion:
    """Every actor gets what the settings ask for. What cannot be had is left out, with a note."""
    if setup.settings.hands == setup.settings.face == "off":
        return motion
    actors, cameras = [motion, *motion.others], motion.cameras
    views = [_views(setup, actor, cameras | actor.cameras) for actor in actors]
    wanted = [wanted_parts(setup.settings, each) for each in views]
    sources, notes = sources_for(setup, set().union(*wanted))
    for number, actor in enumerate(actors):
        hands, face = "hands" in wanted[number], "face" in wanted[number]
        own = Sources(
            sources.hands if hands else None, sources.face if face else None, sources.imported if hands else {}
        )
        if own.hands or own.face or own.imported:

            def tell(done: float, number: int = number) -> None:
                progress("Hands and face", (number + done) / len(actors))

            actors[number], remarks = _captured(setup, actor, views[number], own, tell)
            notes += [f"Actor {number + 1}: {note}" if motion.others else note for note in remarks]
    return replace(actors[0], others=tuple(actors[1:]), notes=(*motion.notes, *notes))


def with_measured_turns(solved: Pose, old: Pose, motion: Motion, frames: slice) -> Pose:
    """Frames of a motion whose body is solved again keep the turns of the palms and the head, where those were seen."""
    turns, was, now = solved.turns.copy(), place(motion.body, old).frames, place(motion.body, solved).frames
    for part, name in (("hand.L", "hand.L"), ("hand.R", "hand.R"), ("face", "head")):
        if part in motion.parts:
            bone, share = HUMAN.index[name], eased(motion.parts[part] >= DOUBTFUL, motion.rate)[frames, None]
            turns[:, bone] = blended(turns[:, bone], transposed(now[:, HUMAN.parents[bone]]) @ was[:, bone], share)
    return Pose(solved.root, turns, solved.skeleton)


def _views(setup: Setup, motion: Motion, solved: dict[str, tuple[Camera, ...]]) -> list[PartsInView]:
    views = []
    for shot in setup.take.shots:
        cameras = solved.get(shot.name) or shot.cameras
        if len(cameras) > len(motion):
            cameras = cameras[motion.first : motion.first + len(motion)]
        if cameras:
            cameras = cameras[:1] if len(set(cameras)) == 1 else cameras
            views.append(PartsInView.of(shot, cameras, motion.body, motion.poses, setup.scope.absent))
    return views


def _captured(
    setup: Setup, motion: Motion, views: list[PartsInView], sources: Sources, progress: Callable[[float], None]
) -> tuple[Motion, list[str]]:
    *hands, face = observe(views, sources, motion.first, range(len(motion)), lambda done: progress(_LOOKING * done))
    notes: list[str] = []
    if sources.face:
        motion = _with_face(setup, motion, face, _neutral_face(setup, motion, views, sources), notes)
    progress(_LOOKING)
    if sources.hands or sources.imported:
        motion = _with_hands(setup, motion, dict(zip("LR", hands, strict=True)), notes)
    return motion, notes


def _neutral_face(setup: Setup, motion: Motion, views: list[PartsInView], sources: Sources) -> SeenPoints | None:
    """Around the frame that the user names. In a long take that may be outside this stretch."""
    if setup.settings.neutral_frame is None:
        return None
    frame, span = setup.settings.neutral_frame - setup.take.start - motion.first, int(_NEUTRAL_SPAN * motion.rate)
    frames = range(frame - span, frame + span + 1)
    return observe(views, replace(sources, imported={}, hands=None), motion.first, frames, lambda done: None)[FACE]


def _with_face(setup: Setup, motion: Motion, seen: SeenPoints, neutral: SeenPoints | None, notes: list[str]) -> Motion:
    if not seen.found.any():
        notes.append("The face was not found. Film it larger, from the front and uncovered.")
        if setup.settings.face == "auto":
            return motion
        still = {name: np.zeros(len(motion)) for name in EXPRESSIONS}
        return replace(motion, expressions=still, parts=motion.parts | {"face": np.zeros(len(motion))})
    face = solve_face(motion.body, motion.poses, seen, motion.rate, setup.scope.locked, neutral)
    if neutral is not None and not face.took_neutral:
        notes.append(
            f"Frame {setup.settings.neutral_frame} does not show the whole face, so a neutral one was looked for."
        )
    notes += _unsure("face", face.confidence, motion.rate)
    return replace(
        motion, poses=face.poses, expressions=face.expressions, parts=motion.parts | {"face": face.confidence}
    )


def _with_hands(setup: Setup, motion: Motion, hands: dict[str, SeenPoints], notes: list[str]) -> Motion:
    if not any(seen.found.any() for seen in hands.values()):
        notes.append("The hands were not found. Film them larger and without gloves.")
        if setup.settings.hands == "auto":
            return motion
    motion = motion_on(FINGERED, motion)
    poses, parts = motion.poses, dict(motion.parts)
    for side, name in (("L", "left hand"), ("R", "right hand")):
        poses, parts[f"hand.{side}"] = solve_hand(
            motion.body, poses, side, hands[side], motion.rate, setup.scope.locked
        )
        notes += _unsure(name, parts[f"hand.{side}"], motion.rate) if hands[side].found.any() else []
    return replace(motion, poses=poses, parts=parts)


def _unsure(name: str, confidence: Array, rate: float) -> list[str]:
    seconds = np.count_nonzero(confidence < DOUBTFUL) / rate
    return (
        [f"The {name} is hidden, small or unclear for {seconds:.1f} s. Those frames are flagged."]
        if seconds > 0.5
        else []
    )
