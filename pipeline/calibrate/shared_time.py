"""Moving a take's shots into step, cutting it to the time that they share, and saying so."""

from dataclasses import replace

import numpy as np

from ...model.calibration import Sync
from ...model.errors import KinetraceError
from ...model.take import Media, Take, no_marks
from ..observe.clock import clip_frames

SPARE = 2  # frames by which clips that were cut alike differ in length


def in_step(take: Take, found: Sync) -> Take:
    """A take of fixed cameras with its shots moved, over the time that they then share, and a note that says so."""
    take = replace(take, notes=take.notes + found.notes + _moved_and_unused(take, found))
    if not any(found.shifts.values()):
        return take
    shared = shared_frames(take, found)
    shots = []
    for shot in take.shots:
        cues = shared.start - found.shifts[shot.name]
        marks, old = no_marks(len(shared)), np.arange(len(shared)) + round(cues)
        known = (old >= 0) & (old < take.frame_count)
        marks[known] = shot.marks[old[known]]
        mattes = shot.mattes and _from(shot.mattes, cues)
        shots.append(replace(shot, footage=_from(shot.footage, cues), mattes=mattes, marks=marks))
    return replace(take, shots=tuple(shots), frame_count=len(shared))


def shared_frames(take: Take, found: Sync) -> range:
    spans = {shot.name: clip_frames(_from(shot.footage, -found.shifts[shot.name])) for shot in take.shots}
    late, early = max(spans, key=lambda name: spans[name].start), min(spans, key=lambda name: spans[name].stop)
    if spans[late].start >= spans[early].stop:
        raise KinetraceError(
            f"{early} stops recording before {late} starts, so no moment is in all clips. Leave one of them out."
        )
    return range(spans[late].start, spans[early].stop)


def _moved_and_unused(take: Take, found: Sync) -> tuple[str, ...]:
    found = Sync({shot.name: found.shifts.get(shot.name, 0.0) for shot in take.shots})
    shared, moves, unused = shared_frames(take, found), [], []
    for shot in take.shots:
        shift = found.shifts[shot.name]
        own = clip_frames(_from(shot.footage, -shift))
        ends = {"first": shared.start - own.start, "last": own.stop - shared.stop}
        if lost := [f"{end} {count}" for end, count in ends.items() if count > (0 if end == "first" else SPARE)]:
            unused.append(f"the {' and '.join(lost)} frames of {shot.name}")
        if shift:
            moves.append(f"{shot.name} by {shift:+.1f}")
    said = [f"The clips were put in step. Moved, in frames: {', '.join(moves)}."] if moves else []
    said += [f"Only the time that all clips show is used. Unused: {'; '.join(unused)}."] if unused else []
    return (" ".join(said),) if said else ()


def describe(found: Sync) -> str:
    moves = [f"{name} by {shift:+.2f}" for name, shift in found.shifts.items() if shift]
    return f"Synced: moved {', '.join(moves)} frames." if moves else "No strip was moved."


def _from(media: Media, frame: float) -> Media:
    return replace(media, first=media.first + frame * media.step)
