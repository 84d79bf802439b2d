"""A shot's imported keypoints, checked against its footage and laid on its frames."""

import re
from pathlib import Path

import numpy as np

from ...formats.keypoint_layouts import ImportedPeople
from ...formats.keypoints import read_keypoints
from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.keypoints import Person
from ...model.take import Shot
from ...vision.video.index import index_video
from ...vision.video.media_files import is_image

_SPARE_FRAMES = 2  # decoders disagree about a video's last frames
_MARGIN, _MOST_OUTSIDE = 0.1, 0.25  # of the picture's size; of the points


class ShotKeypoints:
    def __init__(self, shot: Shot, path: str) -> None:
        found = read_keypoints(path)
        _check_scale(found, shot, path)
        self.layout, self.looked_at = found.layout, len(found.span)
        self._footage, self._points = shot.footage, found.points
        self._held, self._places = _places(found, shot, path)

    def people(self, frame: int) -> list[Person]:
        """Everybody in a frame of the take, the most prominent first. A dropped frame repeats the one before."""
        place = max(0, int(np.searchsorted(self._held, self._footage.source_frame(frame), side="right")) - 1)
        first, stop = np.searchsorted(self._places, (place, place + 1))
        people = [Person(points[:, :2], points[:, 2]) for points in self._points[first:stop].astype(float)]
        return sorted(people, key=lambda person: -prominence(person))


def prominence(person: Person) -> float:
    return person.extent * float(person.confidence.mean())


def _places(found: ImportedPeople, shot: Shot, path: str) -> tuple[Array, Array]:
    """The source frames that the detector was shown, and each sighting's place among them."""
    paths, span = shot.footage.paths, found.span
    if is_image(paths[0]):
        held = np.arange(len(paths))
        # Run on images, a detector names its files after them.
        numbers = np.array([float(("0", *re.findall(r"\d+", Path(image).stem))[-1]) for image in paths])
        if not path.lower().endswith(".csv") and np.isin((span[0], span[-1]), numbers).all():
            return held, np.searchsorted(numbers, found.frames)
    else:
        # A detector counts the pictures that it decodes, and knows nothing of dropped frames.
        held = index_video(paths[0]).frames
        if len(span) > len(held) + _SPARE_FRAMES:  # unless it ran on a copy in which they were filled in
            held = np.arange(held[-1] + 1)
    if span[-1] >= len(held) + _SPARE_FRAMES:
        raise KinetraceError(
            f"{path}: the keypoints go on to frame {span[-1]}, but {shot.name} has only {len(held)} frames. "
            "Run the detector on this very footage."
        )
    counted_from_one = span == range(1, len(held) + 1)
    return held, found.frames - counted_from_one


def _check_scale(found: ImportedPeople, shot: Shot, path: str) -> None:
    pixels = found.points[found.points[..., 2] > 0.1][:, :2]
    if not len(pixels):
        raise KinetraceError(f"{path}: the detector found nobody. Check that it ran on this camera's video.")
    outside = (np.abs(pixels / shot.size - 0.5) > 0.5 + _MARGIN).any(-1)
    if np.abs(pixels).max() <= 2 or outside.mean() > _MOST_OUTSIDE:
        raise KinetraceError(
            f"{path}: the points reach x {pixels[:, 0].max():.0f} and y {pixels[:, 1].max():.0f}, which does not fit "
            f"the {shot.size[0]}x{shot.size[1]} picture of {shot.name}. Export them in that picture's pixels."
        )
