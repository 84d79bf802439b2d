"""A shot's imported keypoints, checked against its footage and laid on its frames."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...formats.imported_people import ImportedPeople
from ...formats.keypoints import read_keypoints
from ...model.arrays import Array, length
from ...model.errors import KinetraceError
from ...model.keypoints import Person
from ...model.quarter_turns import turned_pixels, turned_size
from ...model.take import Shot
from ...vision.video.index import index_video
from ...vision.video.media_files import is_image
from ...vision.video.reader import probe

_SPARE_FRAMES = 2  # decoders disagree about a video's last frames
_MARGIN, _MOST_OUTSIDE = 0.1, 0.25  # of the picture's size; of the points
_STRAYS = 0.02  # the share of points by which another reading of their pixels must fit the picture better
_SAME_WRIST = 0.15  # of the person's extent


class ShotKeypoints:
    """In the shot's pixels."""

    def __init__(self, shot: Shot, path: str) -> None:
        self._footage = shot.footage
        chapters = [_on_source_frames(shot, *each) for each in _files(shot, path)]
        found = [people for people, _ in chapters]
        self.layout = found[0].layout
        self.has_hands = all(each.hands is not None for each in found)
        self._frames = np.concatenate([each.frames for each in found])
        self._held = np.concatenate([held for _, held in chapters])
        points = np.concatenate([each.points for each in found])
        size = _picture_size(points, shot, path)
        self._points = _in_shot(points, size, shot)
        hands = [each.hands for each in found if each.hands is not None]
        self._hands = _in_shot(np.concatenate(hands), size, shot) if self.has_hands else None

    def people(self, frame: int) -> list[Person]:
        """Everybody in a frame of the take, the most prominent first."""
        return sorted(map(self._person, self._rows(frame)), key=lambda person: -prominence(person))

    def hands_near(self, frame: int, side: str, wrist: Array) -> Array | None:
        """The points (21, 3) of the hand on `side` ("L" or "R") whose wrist is at about that pixel, if there is one."""
        if self._hands is None:
            return None
        nearest, least = None, _SAME_WRIST
        for row in self._rows(frame):
            hand = self._hands[row, "LR".index(side)].astype(float)
            miss = float(length(hand[0, :2] - wrist)) / max(self._person(row).extent, 1)
            if hand[0, 2] and miss < least:
                nearest, least = hand, miss
        return nearest

    def _rows(self, frame: int) -> range:
        """A dropped frame repeats the one before."""
        shown = self._held[max(0, int(np.searchsorted(self._held, self._footage.source_frame(frame), "right")) - 1)]
        return range(*np.searchsorted(self._frames, (shown, shown + 1)))

    def _person(self, row: int) -> Person:
        points = self._points[row].astype(float)
        return Person(points[:, :2], points[:, 2])


def prominence(person: Person) -> float:
    return person.extent * float(person.confidence.mean())


def _files(shot: Shot, path: str) -> list[tuple[str, tuple[str, ...], int]]:
    """Each set of keypoints, the footage that the detector ran on, and the source frame at which that starts.

    A recording in chapters has one set for the whole, or one for each chapter, named after it.
    """
    videos = shot.footage.paths
    if is_image(videos[0]) or len(videos) == 1:
        return [(path, videos, 0)]
    folder, name = os.path.split(path)
    sets = [os.path.join(folder, name.replace(Path(videos[0]).stem, Path(video).stem)) for video in videos]
    if sets[1] == path or not os.path.exists(sets[1]):
        return [(path, videos, 0)]
    starts = np.cumsum([0, *(index_video(video).frame_count for video in videos)]).tolist()
    return [(own, (video,), start) for own, video, start in zip(sets, videos, starts, strict=False)]


def _on_source_frames(shot: Shot, path: str, footage: tuple[str, ...], start: int) -> tuple[ImportedPeople, Array]:
    """The people by source frames, not by the detector's numbers; and the source frames that it was shown."""
    found = read_keypoints(path)
    span, pictures = found.span, found.frames
    if is_image(footage[0]):
        numbers = np.arange(len(footage))
        # Run on images, a detector names its files after them.
        named = np.array([float(("0", *re.findall(r"\d+", Path(image).stem))[-1]) for image in footage])
        if not path.lower().endswith(".csv") and np.isin((span[0], span[-1]), named).all():
            return replace(found, frames=np.searchsorted(named, pictures)), numbers
    else:
        # A detector counts the pictures that it decodes, and knows nothing of their times.
        numbers = index_video(*footage).numbers
        if len(span) > len(numbers) + _SPARE_FRAMES:  # unless it ran on a copy in which dropped frames were filled in
            numbers = np.arange(numbers[-1] + 1)
    if span[-1] >= len(numbers) + _SPARE_FRAMES:
        raise KinetraceError(
            f"{path}: the keypoints go on to frame {span[-1]}, but {shot.name} has only {len(numbers)} frames. "
            "Run the detector on this very footage."
        )
    if span == range(1, len(numbers) + 1):
        pictures = pictures - 1
    held, shown = np.unique(numbers, return_index=True)
    kept = np.isin(pictures, shown)
    hands = None if found.hands is None else found.hands[kept]
    return ImportedPeople(found.layout, span, numbers[pictures[kept]] + start, found.points[kept], hands), held + start


def _picture_size(points: Array, shot: Shot, path: str) -> tuple[int, int]:
    """The size of the picture that the detector saw. Most take pixels as they are stored, and ignore their aspect."""
    pixels = points[points[..., 2] > 0.1][:, :2]
    if not len(pixels):
        raise KinetraceError(f"{path}: the detector found nobody. Check that it ran on this camera's video.")

    def outside(size: tuple[int, int], margin: float) -> float:
        return float((np.abs(pixels / size - 0.5) > 0.5 + margin).any(-1).mean())

    size, played = probe(shot.footage).stored_size, turned_size(shot.size, shot.footage.turn)
    if outside(played, 0) < outside(size, 0) - _STRAYS:
        size = played
    if np.abs(pixels).max() <= 2 or outside(size, _MARGIN) > _MOST_OUTSIDE:
        raise KinetraceError(
            f"{path}: the points reach x {pixels[:, 0].max():.0f} and y {pixels[:, 1].max():.0f}, which does not fit "
            f"the {size[0]}x{size[1]} picture of {shot.name}. Export them in that picture's pixels."
        )
    return size


def _in_shot(points: Array, size: tuple[int, int], shot: Shot) -> Array:
    """Points (..., 3) of the picture of `size`, stretched and turned as the shot's is."""
    played = turned_size(shot.size, shot.footage.turn)
    pixels = turned_pixels((points[..., :2] + 0.5) * np.divide(played, size) - 0.5, played, shot.footage.turn)
    return np.concatenate([pixels * (points[..., 2:] > 0), points[..., 2:]], axis=-1, dtype=np.float32)
