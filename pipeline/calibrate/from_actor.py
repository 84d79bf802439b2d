"""Calibrating a take's cameras from its actor."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...model.calibration import GOOD, POOR, Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.motion import Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...model.tracks import Track
from ...solvers.calibration.actor import Solution, solve_cameras, stand_up
from ..observe.actor_tracks import ActorTracks
from ..observe.detection import weights_for
from .handheld import Handheld
from .steadiness import Steadiness, examine

_BURSTS, _BURST = 8, 2.5  # a longer take is looked at in so many stretches of so many seconds
_SHARE = 0.4  # of a capture's progress bar


def part(progress: Progress, start: float, stop: float) -> Progress:
    return lambda stage, done: progress(stage, start + done * (stop - start))


def needs_calibration(take: Take, settings: Settings) -> bool:
    """Whether a capture calibrates by itself. It never overrules a camera that the user has placed."""
    return len(take.shots) > 1 and not any(shot.cameras for shot in take.shots) and weights_for(settings) is not None


def has_marks(take: Take) -> bool:
    """Then the solvers can place the cameras in their own way."""
    return all(np.isfinite(shot.marks).any() for shot in take.shots)


def with_cameras(take: Take, calibration: Calibration) -> Take:
    cameras = {name: (camera,) for name, camera in calibration.cameras.items()} | calibration.paths
    shots = tuple(replace(shot, cameras=cameras[shot.name]) for shot in take.shots)
    return replace(take, shots=shots, notes=take.notes + calibration.notes)


def calibrated_first(
    take: Take, settings: Settings, progress: Progress, solve: Callable[[Take, Progress], Motion]
) -> Motion:
    """Runs `solve` on the take, calibrated if it needs to be, and passes on what the user should know of it."""
    calibration = None
    if needs_calibration(take, settings):
        try:
            calibration = calibrate(take, settings, part(progress, 0, _SHARE), moving=settings.solver == "auto")
            take = with_cameras(take, calibration)
        except KinetraceError as error:
            if not has_marks(take):
                raise
            take = replace(take, notes=(*take.notes, f"The cameras were placed from the marks alone. {error}"))
        progress = part(progress, _SHARE, 1)
    motion = solve(take, progress)
    motion = replace(motion, notes=take.notes + motion.notes)
    if calibration is None:
        return motion
    return replace(motion, cameras={shot.name: shot.cameras for shot in take.shots}, calibration=calibration)


def detector_weights(settings: Settings, purpose: str, remedy: str) -> Path:
    if weights := weights_for(settings):
        return weights
    state = "has no weights in this copy; choose them in the preferences" if settings.detector else "is off; turn it on"
    raise KinetraceError(f"{purpose} needs the pose detector, which {state}, or {remedy}.")


def calibrate(
    take: Take, settings: Settings, progress: Progress, lenses: dict[str, Camera] | None = None, moving: bool = False
) -> Calibration:
    """The take must be in step. Cameras in `lenses`, by the shot's name, keep their focal length and distortion.

    With `moving`, a hand-held camera is given a path, which holds for this take alone.
    """
    if len(take.shots) < 2:
        raise KinetraceError(
            f"{take.shots[0].name}: one camera cannot be calibrated from the actor. Add another, or film a board."
        )
    weights = detector_weights(settings, "Calibrating from the actor", "calibrate from a board")
    finder = ActorTracks(take, settings, weights, [_telling_spans(take)] * len(take.shots), part(progress, 0, 0.9))
    people = finder.follow()
    progress("Placing the cameras", 0.9)
    return from_tracks(take, settings, people, lenses or {}, finder.someone_else, moving)


def _telling_spans(take: Take) -> list[range]:
    length = round(_BURST * take.rate)
    if take.frame_count <= _BURSTS * length:
        return [range(take.frame_count)]
    return [range(start, start + length) for start in np.linspace(0, take.frame_count - length, _BURSTS).astype(int)]


def from_tracks(
    take: Take,
    settings: Settings,
    people: list[list[Track]],
    lenses: dict[str, Camera],
    someone_else: Callable[[int], Track | None] = lambda view: None,
    moving: bool = False,
) -> Calibration:
    """`people` has each actor's track in every view."""
    with ThreadPoolExecutor() as threads:
        rooms = list(threads.map(lambda shot, track: examine(take, shot, track), take.shots, people[0]))
    held, people = dict[str, Handheld](), [list(own) for own in people]
    for view, shot in enumerate(take.shots):
        suspect = rooms[view].shakes or rooms[view].knock is not None
        if moving and suspect and (camera := Handheld.of(take, shot, people[0][view])):
            room, held[shot.name] = rooms[view], camera
            rooms[view] = Steadiness(camera.steadied_lines(room.frame, room.lines), room.frame)
            for own in people:
                own[view] = camera.steadied(own[view])
    tracks, *others = ([t.between(*room.still) for t, room in zip(own, rooms, strict=True)] for own in people)
    lenses = {name: camera.lens for name, camera in held.items() if camera.lens} | lenses
    names, known = [shot.name for shot in take.shots], [lenses.get(shot.name) for shot in take.shots]
    knocks = {
        name: f"{name}: the camera moved at about frame {take.start + room.knock}, so it is calibrated only for the "
        f"time {'before' if room.still[1] < np.inf else 'after'} that. Capture that part, or leave the camera out."
        for name, room in zip(names, rooms, strict=True)
        if room.knock is not None
    }
    try:
        lines = [room.lines for room in rooms]
        solve = partial(solve_cameras, lenses=known, lines=lines, focals=[room.focal for room in rooms])
        solution = solve(tracks, others=others) if others else _on_one_person(tracks, solve, someone_else)
        found = stand_up(names, solution, settings.height, lines)
    except KinetraceError as error:
        if not knocks:
            raise
        raise KinetraceError(
            f"{', '.join(knocks)}: the camera moves during the take, so it cannot be calibrated. "
            "Stand it on something firm and film again, or leave it out."
        ) from error
    verdicts = found.verdicts | dict.fromkeys(knocks, POOR)
    paths = {name: camera.path(found.cameras[name]) for name, camera in held.items()}
    notes = [f"{name}: the camera moves, and was followed by its background. A stand is more exact." for name in held]
    return replace(found, verdicts=verdicts, notes=(*knocks.values(), *notes, *found.notes), paths=paths)


def _on_one_person(
    tracks: list[Track], solve: Callable[[list[Track]], Solution], someone_else: Callable[[int], Track | None]
) -> Solution:
    """A camera that disagrees with the rest may have followed a bystander who stands nearer than the actor."""
    solution = solve(tracks)
    for view in np.argsort(-solution.misses)[:2].tolist():
        if solution.mismatched.any() and (other := someone_else(view)):
            changed = [*tracks[:view], other, *tracks[view + 1 :]]
            with suppress(KinetraceError):
                if (again := solve(changed)).misfit.mean() < solution.misfit.mean():
                    tracks, solution = changed, again
    return solution


def report(calibration: Calibration) -> list[str]:
    """A line for each camera."""
    return [f"{name}: {error:.2g} px, {calibration.verdicts[name]}" for name, error in calibration.errors.items()]


def headline(calibration: Calibration) -> str:
    count = len(calibration.cameras)
    cameras = f"{count} camera{'s' * (count > 1)}"
    if not calibration.verdicts:
        return f"{cameras}."
    doubts = [f"{name} is {verdict}" for name, verdict in calibration.verdicts.items() if verdict != GOOD]
    return f"{cameras}; {', '.join(doubts) or 'the calibration is good'}."
