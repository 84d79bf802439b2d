"""A few looks at the actor before any solve, by whatever the take has: imported keypoints, the detector or marks."""

from pathlib import Path

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.human import JOINTS
from ...model.keypoints import KEYPOINTS, Person
from ...model.quarter_turns import turned_pixels
from ...model.take import Take
from ...vision.networks.false_detections import CERTAIN
from ...vision.networks.people import GLANCE, SCAN, PeopleNetworks
from ...vision.video.reader import FrameReader, turned_picture
from ..observe.detection import people_networks
from ..observe.keypoint_files import ShotKeypoints


class ActorSamples:
    def __init__(self, take: Take, weights: Path | None) -> None:
        self._take, self._weights = take, weights
        self._readers = [FrameReader(shot.footage, cache_bytes=0) for shot in take.shots]
        self._imported: dict[int, ShotKeypoints] = {}
        self._turns: dict[int, int] = {}

    def __enter__(self) -> "ActorSamples":
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self._readers:
            reader.close()

    def telling_frames(self, view: int, shares: tuple[float, ...]) -> list[int]:
        """The frames at these shares of the take or, if only marks can tell, of the marked ones."""
        shot, frames = self._take.shots[view], np.arange(self._take.frame_count)
        if not shot.keypoints and not self._weights:
            frames = np.flatnonzero(np.isfinite(shot.marks).any((1, 2)))
        return list(dict.fromkeys(int(frames[round(share * (len(frames) - 1))]) for share in shares if len(frames)))

    def picture(self, view: int, frame: int) -> Array:
        return self._readers[view].read(self._take.shots[view].footage.source_frame(frame))

    def actor(self, view: int, frame: int) -> Person | None:
        """The most prominent person, whichever way up they are."""
        shot = self._take.shots[view]
        if shot.keypoints:
            if view not in self._imported:
                self._imported[view] = ShotKeypoints(shot, shot.keypoints)
            return next(iter(self._imported[view].people(frame)), None)
        if self._weights:
            try:
                networks = people_networks(self._weights)
            except KinetraceError:  # footage can be imported all the same, and a capture will say what is wrong
                return None
            return self._detected(self.picture(view, frame), view, networks)
        pixels = np.array([shot.marks[frame, JOINTS.index(n)] if n in JOINTS else (np.nan, np.nan) for n in KEYPOINTS])
        return Person(np.nan_to_num(pixels), np.isfinite(pixels[:, 0]).astype(float))

    def _detected(self, picture: Array, view: int, networks: PeopleNetworks) -> Person | None:
        """The networks know upright people best, so the picture is tried each way up: first as it last served."""
        found: list[tuple[float, int, Person]] = []
        for effort in (GLANCE, SCAN) if networks.can_glance else (SCAN,):
            for turn in np.roll(range(4), -self._turns.get(view, 0)).tolist():
                turned = turned_picture(picture, turn)
                for best in networks.search(turned, effort)[:1]:
                    person = Person(
                        turned_pixels(best.person.pixels, (turned.shape[1], turned.shape[0]), -turn),
                        best.person.confidence,
                    )
                    if best.presence > CERTAIN and abs(best.better.angle) < np.pi / 4:
                        self._turns[view] = turn
                        return person
                    found.append((best.presence * float(person.confidence.mean()), turn, person))
            if found:
                _, self._turns[view], person = max(found, key=lambda each: each[0])
                return person
        return None
