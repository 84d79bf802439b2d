"""Making calibrated views agree before they are trusted, and saying what that took."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.human import JOINTS
from ...model.settings import MOST_ACTORS, Progress, Settings
from ...model.skeleton import other_side
from ...model.take import Media, Shot, Take, no_marks
from ...model.tracks import Flip, Tracklet
from ...solvers.automatic.association.doubts import is_mirrored
from ...solvers.automatic.association.identities import Stretch, identities
from ...solvers.calibration.sync.drift import FEWEST_WINDOWS, drift
from ...solvers.calibration.sync.explanation import Comparison, Explanation
from ...solvers.core.setup import Setup
from .initialisation import detector_for
from .tracklets import follow_views, whole_track

_FIRST_LOOK = 60.0  # seconds of a take in which the views are compared
_WINDOWS, _WINDOW = 12, 2.5  # in which drift is measured: their number at most, and their seconds
_LONG = 20.0  # seconds of a take, from which it is sampled before it is solved
_SAMPLES, _SAMPLE, _SAMPLE_EVERY = (3, 10), 3.0, 15.0  # their least and greatest number, and seconds in and between
_OTHER_SIDE = [JOINTS.index(other_side(joint)) for joint in JOINTS]


@dataclass(frozen=True, eq=False)
class Mended:
    take: Take
    tracklets: list[list[Tracklet]]
    notes: tuple[str, ...] = ()
    strangers: tuple[int, ...] = ()  # the views that still agree with no other


def can_compare(take: Take) -> bool:
    fixed = all(len(shot.cameras) == 1 and not shot.cameras[0].orthographic for shot in take.shots)
    return fixed and len(take.shots) > 1


def comparison(take: Take, settings: Settings, tracklets: list[list[Tracklet]]) -> Comparison:
    wanted, people = settings.actors or MOST_ACTORS, []
    for shot, own in zip(take.shots, tracklets, strict=True):
        found = identities([Stretch.of(tracklet) for tracklet in own])
        found = [person for person in found[: wanted + 2] if person.seconds >= 0.2 * found[0].seconds]
        people.append([whole_track(shot, own, person.members) for person in found])
    times = [float(time) for own in people for track in own for time in track.times[[0, -1]]] or [0.0]
    start = round(min(times) * take.rate)
    stop = min(round(max(times) * take.rate) + 1, start + round(_FIRST_LOOK * take.rate))
    return Comparison(people, [shot.cameras[0] for shot in take.shots], take.rate, wanted, start, stop)


def mended(take: Take, settings: Settings, tracklets: list[list[Tracklet]]) -> Mended:
    """The take keeps its length and the clock of most of its shots, but does not begin before the last of them."""
    if not can_compare(take):
        return Mended(take, tracklets)
    found, shifts, slopes = _explained(take, settings, tracklets, _windows(take, _WINDOWS, _WINDOW))
    owners = [take.shots[camera] for camera, _ in found.readings]
    changes = ", and ".join(f"{a.name} is {b.name}'s" for a, b in zip(take.shots, owners, strict=True) if a is not b)
    notes = [f"Clips have each other's names: {changes}. They were used so; rename them."] if changes else []
    shots, moved = [], []
    for view, (shot, (_, flip), shift, slope) in enumerate(
        zip(take.shots, found.readings, shifts, slopes, strict=True)
    ):
        shots.append(_retimed(_flipped(replace(shot, cameras=owners[view].cameras), flip), shift, slope))
        tracks = [each.track.flipped(flip) for each in tracklets[view]]
        tracks = [replace(track, times=(track.times + shift / take.rate) / (1 - slope)) for track in tracks]
        moved.append([replace(each, track=track) for each, track in zip(tracklets[view], tracks, strict=True)])
        notes += _flip_note(shot, flip) + _timing_note(shot, shift, slope, take)
    return Mended(replace(take, shots=tuple(shots)), moved, tuple(notes), found.strangers)


def in_step_throughout(take: Take, settings: Settings, progress: Progress) -> Take:
    """A long calibrated take, which is solved in stretches, with its offsets and drift found from a few samples."""
    if take.frame_count < _LONG * take.rate or not can_compare(take) or settings.solver != "auto":
        return take
    windows = _windows(take, int(np.clip(take.frame_count / take.rate / _SAMPLE_EVERY, *_SAMPLES)), _SAMPLE)
    with detector_for(Setup(take, settings)) as detector:
        if detector is None:
            return take
        quick = replace(settings, quality="draft")
        tracklets = follow_views(take, quick, detector, progress, [windows] * len(take.shots))
    _, shifts, slopes = _explained(take, settings, tracklets, windows)
    changes = list(zip(take.shots, shifts, slopes, strict=True))
    notes = tuple(note for change in changes for note in _timing_note(*change, take))
    return replace(take, shots=tuple(_retimed(*change) for change in changes), notes=take.notes + notes)


def _explained(
    take: Take, settings: Settings, tracklets: list[list[Tracklet]], windows: list[range]
) -> tuple[Explanation, Array, Array]:
    """With each view's shift in frames at frame 0, and its growth per frame."""
    compared, imported = comparison(take, settings, tracklets), any(shot.keypoints for shot in take.shots)
    found = compared.explain(doubt_sides=imported)
    if imported:
        found = _facing_forwards(take, compared, found)
    shifts, slopes = drift(compared, found, windows)
    if shifts.any():
        starts = np.array([shot.footage.take_frame(0) for shot in take.shots])
        shifts -= round(max(float((starts + shifts).max()) - max(starts.max(), 0), 0))
    return found, shifts, slopes


def _facing_forwards(take: Take, compared: Comparison, found: Explanation) -> Explanation:
    """Views that all have left and right exchanged agree with each other, on a body that faces backwards."""
    seen = [
        (compared.cameras[camera], people[0].flipped(flip).later(shift / take.rate))
        for people, (camera, flip), shift in zip(compared.people, found.readings, found.shifts, strict=True)
        if people
    ]
    if not is_mirrored(seen):
        return found
    readings = [
        (camera, flip._replace(swapped=not flip.swapped) if people else flip)
        for people, (camera, flip) in zip(compared.people, found.readings, strict=True)
    ]
    return replace(found, readings=tuple(readings))


def _windows(take: Take, most: int, seconds: float) -> list[range]:
    """Spread over the take, without overlap; none if there would be too few to show a drift."""
    frames = round(seconds * take.rate)
    count = min(most, take.frame_count // frames)
    starts = np.linspace(0, take.frame_count - frames, count if count >= FEWEST_WINDOWS else 0).astype(int)
    return [range(start, start + frames) for start in starts.tolist()]


def _flipped(shot: Shot, flip: Flip) -> Shot:
    if not flip.mirrored and not flip.upside_down:
        return shot

    def righted(media: Media) -> Media:
        return replace(media, turn=(media.turn + 2 * flip.upside_down) % 4, mirrored=media.mirrored != flip.mirrored)

    marks: Array = flip.pixels(shot.marks, shot.size)
    return replace(
        shot,
        footage=righted(shot.footage),
        background=shot.background and righted(shot.background),
        mattes=shot.mattes and righted(shot.mattes),
        marks=marks[:, _OTHER_SIDE] if flip.mirrored else marks,
        picks=tuple(replace(pick, pixel=tuple(flip.pixels(np.array(pick.pixel), shot.size))) for pick in shot.picks),
    )


def _retimed(shot: Shot, shift: float, slope: float) -> Shot:
    """Frame n then shows what frame n (1 - slope) - shift did."""
    if not shift and not slope:
        return shot

    def moved(media: Media) -> Media:
        return replace(media, first=media.first - shift * media.step, step=media.step * (1 - slope))

    marks, old = no_marks(len(shot.marks)), (np.arange(len(shot.marks)) * (1 - slope) - shift).round().astype(int)
    known = (old >= 0) & (old < len(marks))
    marks[known] = shot.marks[old[known]]
    return replace(shot, footage=moved(shot.footage), mattes=shot.mattes and moved(shot.mattes), marks=marks)


def _flip_note(shot: Shot, flip: Flip) -> tuple[str, ...]:
    if flip.swapped:
        return (f"{shot.name}: its keypoints have left and right exchanged. They were put right.",)
    how = "flipped" if flip.mirrored and flip.upside_down else "mirrored" if flip.mirrored else "upside down"
    return (f"{shot.name}: its picture is {how} against the calibration. It was turned back.",) if any(flip) else ()


def _timing_note(shot: Shot, shift: float, slope: float, take: Take) -> tuple[str, ...]:
    if slope:
        pace, gained = "slow" if slope > 0 else "fast", abs(slope) * take.frame_count
        start = f", and moved by {shift:+.0f} frames" if round(shift) else ""
        return (
            f"{shot.name}: its clock runs {pace} by {gained:.1f} frames over the take. It was kept in step{start}.",
        )
    if not shift:
        return ()
    way, end = ("later", "last") if shift > 0 else ("earlier", "first")
    return (f"{shot.name} was out of step, and was moved {abs(shift):.0f} frames {way}. Its {end} frames are unused.",)
