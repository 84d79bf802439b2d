"""Another detector's keypoints in place of the built-in one's."""

from dataclasses import replace

import numpy as np
import scipy

from ...model.arrays import Array, length
from ...model.errors import KinetraceError
from ...model.keypoints import NEAREST_TO_JOINTS, SWAPPED, Person
from ...model.take import Shot, Take
from .keypoint_files import ShotKeypoints, prominence

_SAME_PERSON = 0.2  # the most that the points may usually be off, as a share of the person's extent
_LONGEST_GAP = 0.5  # seconds that someone may go unseen, and still be known by their place
_SIZE_CHANGE = 1.5  # the most by which someone who comes back may have grown or shrunk
_CANDIDATES = 5
_FAR = 1e6

Track = dict[int, Person]  # by the take's frame


def has_keypoints(take: Take) -> bool:
    """Whether any shot has them. In the others, nobody is found."""
    return any(shot.keypoints for shot in take.shots)


class ImportedDetector:
    """A `Detector`. A point that the layout lacks or the detector missed has the confidence 0."""

    costly = False

    def __init__(self, take: Take) -> None:
        self._views = {n: ShotKeypoints(shot, shot.keypoints) for n, shot in enumerate(take.shots) if shot.keypoints}

    def close(self) -> None:
        self._views = {}

    def everyone(self, frame: int, views: list[int]) -> list[list[Person]]:
        return [[_rescaled(p) for p in self._views[v].people(frame)] if v in self._views else [] for v in views]

    def near(self, frame: int, expected: dict[int, Array]) -> dict[int, Person]:
        found = {}
        for (view, pixels), people in zip(expected.items(), self.everyone(frame, list(expected)), strict=True):
            wanted = Person(np.nan_to_num(pixels), np.isfinite(pixels).all(-1).astype(float))
            distances = [_distance(wanted, person) for person in people]
            if min(distances, default=_FAR) < _SAME_PERSON:
                found[view] = people[int(np.argmin(distances))]
        return found


def _rescaled(person: Person) -> Person:
    """Detectors differ in what they call sure. The solvers take 1 for a point that is as good as most."""
    usual = np.percentile(np.append(person.confidence[person.confidence > 0], 0), 75)
    return replace(person, confidence=np.minimum(person.confidence / max(usual, 0.4), 1))


def follow_imported(take: Take, view: int) -> Track:
    """The marked person, or else the one who is most prominent over the whole shot, in the frames that show them."""
    shot = take.shots[view]
    if not shot.keypoints:
        raise KinetraceError(f"{shot.name} has no keypoints. Import some for it, or remove those of the other cameras.")
    tracks = _link(ShotKeypoints(shot, shot.keypoints), take)
    if not tracks:
        raise KinetraceError(f"{shot.keypoints}: nobody is there in the take's frames. Check the scene's frame range.")
    tracks.sort(key=_presence, reverse=True)
    marked = _marked(tracks, shot)
    return max((_joined(start, tracks) for start in ([marked] if marked else tracks[:_CANDIDATES])), key=_presence)


def _presence(track: Track) -> float:
    """The area that someone covers, over all their frames."""
    return sum(prominence(person) ** 2 for person in track.values())


def _joined(start: Track, tracks: list[Track]) -> Track:
    """Whoever is never seen beside this person, and has their size, is the same one after a time out of sight."""
    actor = dict(start)
    for track in tracks:
        if actor.keys().isdisjoint(track):
            frames = np.array(list(actor))
            nearest = frames[np.argsort(np.abs(frames - min(track)))[:15]]
            ratio = np.median([p.extent for p in track.values()]) / np.median([actor[n].extent for n in nearest])
            if 1 / _SIZE_CHANGE < ratio < _SIZE_CHANGE:
                actor |= track
    return dict(sorted(actor.items()))


def _distance(a: Person, b: Person) -> float:
    """The median miss of their common points over the larger extent, with left and right either way round."""
    misses = [_FAR]
    for order in (slice(None), SWAPPED):
        common = (a.confidence > 0.1) & (b.confidence[order] > 0.1)
        if common.any():
            misses.append(float(np.median(length(a.pixels - b.pixels[order])[common])))
    return min(misses) / max(a.extent, b.extent, 1.0)


def _link(keypoints: ShotKeypoints, take: Take) -> list[Track]:
    """Everybody's unbroken stretches. The order of people in a file means nothing."""
    tracks: list[Track] = []
    recent: list[Track] = []
    for frame in range(take.frame_count):
        recent = [track for track in recent if frame - next(reversed(track)) <= 1 + _LONGEST_GAP * take.rate]
        people = [person for person in keypoints.people(frame) if person.extent > 0]
        costs = np.array([[_distance(next(reversed(track.values())), p) for track in recent] for p in people])
        costs = np.minimum(costs, _SAME_PERSON).reshape(len(people), len(recent))
        pairs = zip(*scipy.optimize.linear_sum_assignment(costs), strict=True)
        continued = {who: recent[which] for who, which in pairs if costs[who, which] < _SAME_PERSON}
        for who, person in enumerate(people):
            if who not in continued:
                continued[who] = {}
                tracks.append(continued[who])
                recent.append(continued[who])
            continued[who][frame] = person
    return tracks


def _marked(tracks: list[Track], shot: Shot) -> Track:
    """The tracks that the marks lie on. Where several share a frame, the one that is marked nearest in time."""
    marked_at: dict[int, list[int]] = {}
    for frame in np.flatnonzero(np.isfinite(shot.marks).any((1, 2))).tolist():
        misses = {n: _miss(track[frame], shot.marks[frame]) for n, track in enumerate(tracks) if frame in track}
        if min(misses.values(), default=_FAR) < _SAME_PERSON:
            marked_at.setdefault(min(misses, key=misses.__getitem__), []).append(frame)
    best: dict[int, tuple[int, Person]] = {}
    for number, frames in marked_at.items():
        times = np.array(frames)
        for frame, person in tracks[number].items():
            wait = int(np.abs(times - frame).min())
            if frame not in best or wait < best[frame][0]:
                best[frame] = wait, person
    return {frame: person for frame, (_, person) in best.items()}


def _miss(person: Person, marks: Array) -> float:
    """A mark whose keypoint was not found is measured to the nearest that was."""
    given = np.isfinite(marks).all(-1)
    distances = length(marks[given, None] - person.pixels)
    own = NEAREST_TO_JOINTS[given]
    nearest = distances[:, person.confidence > 0].min(1)
    return (
        float(np.where(person.confidence[own] > 0, distances[np.arange(len(own)), own], nearest).mean()) / person.extent
    )
