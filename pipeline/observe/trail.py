"""Following one person from picture to picture: each detection says where to look in the next."""

from concurrent.futures import Future
from dataclasses import dataclass, field, replace

import numpy as np

from ...model.arrays import Array, length
from ...model.figure import LIMB_JOINTS, colour_difference, covered
from ...model.keypoints import HIPS, KEYPOINTS, SWAPPED
from ...model.tracks import Track, Tracklet
from ...vision.appearance import colours_of
from ...vision.networks.body import Crowd, Detection, Region
from ...vision.networks.people import PeopleNetworks, prominence

COASTING = 0.2  # seconds for which somebody who is not seen is taken to move on as before
_TURNS = (0.0, 0.8, 1.6, -0.8)  # radians
_TUMBLING = 0.8  # the cosine of a trunk's tilt
_CALM_HIPS, _CALM_TURN = 1.2, 3.0  # sides of a region (about 2.3 m), and radians, in a second
_GROWTH = 1.55  # of a region from its recent size, either way, beyond which it is around a limb or somebody else
_OTHER_CLOTHES = 26.0  # the difference in colour from one picture to the next that a turn or a shadow does not make
_MEMORY = 0.1  # the share of each detection in the recent size and colours
_BESIDE = 0.04  # seconds between looks that show about the same
_SAME_PLACE = 0.06  # sides of a region
_TOUCHING = 0.12  # metres from somebody's outline, within which the network mixes two people up

Row = Array | Future[Array | None]  # a detection as `row_of` packs it, or a look that another thread is making


@dataclass(eq=False)
class Trail:
    """Times are in seconds, and may run backwards."""

    time: float  # of the last detection
    last: Detection
    side: float  # of the regions lately
    colours: Array
    drift: Array = field(default_factory=lambda: np.zeros(3))  # the region's x, y and angle, in a second
    rows: dict[float, Row] = field(default_factory=dict)
    actor: int | None = None
    crowded: bool = False  # at the last detection; if they are lost now, somebody hides them

    @classmethod
    def start(cls, time: float, picture: Array, found: Detection) -> "Trail":
        colours = colours_of(picture, found.person)
        return cls(time, found, found.better.side, colours, rows={time: row_of(found, colours)})

    @property
    def prominence(self) -> float:
        return prominence(self.last)

    @property
    def calm(self) -> bool:
        """Whether the next look could wait, and still find them."""
        return bool(length(self.drift[:2]) < _CALM_HIPS * self.side and abs(self.drift[2]) < _CALM_TURN)

    def region_at(self, time: float) -> Region:
        (x, y, angle), place = self._moved(time), self.last.fitted
        return Region(
            place.x + x, place.y + y, place.side * (1 + self.side / self.last.better.side) / 2, place.angle + angle
        )

    def pixels_at(self, time: float) -> Array:
        return self.last.person.pixels + self._moved(time)[:2]

    def figure_near(self, time: float) -> Array | None:
        """Their keypoints (keypoints, 2) at about an earlier time, if they were seen then."""
        for then in (near for near in self.rows if abs(near - time) < _BESIDE):
            if (row := awaited(self.rows[then])) is not None:
                return points_of(row)[:, :2].astype(float)
        return None

    def is_on(self, time: float, figure: Array) -> bool:
        """Whether a figure (keypoints, 2) is where this person is expected."""
        return bool(np.median(length(self.pixels_at(time) - figure)) < _SAME_PLACE * self.side)

    def crowd(self, time: float, trails: list["Trail"]) -> Crowd | None:
        return crowd_among(self.pixels_at(time), [other.pixels_at(time) for other in trails if other is not self])

    def look(self, networks: PeopleNetworks, time: float, picture: Array, crowd: Crowd | None) -> Detection | None:
        """A body that tumbles is lost by the network unless its crop turns with it, so other angles are tried."""
        expected, waited = self.region_at(time), abs(time - self.time)
        tumbling = np.cos(expected.angle) < _TUMBLING and waited <= COASTING and not crowd
        for turn in _TURNS if tumbling else (0.0,):
            region = replace(expected, angle=expected.angle + np.copysign(1, self._moved(time)[2]) * turn)
            found = networks.look(picture, region, crowd=crowd)
            if found and self._is_same(picture, found, waited):
                return found
        return None

    def add(self, time: float, picture: Array, found: Detection) -> None:
        before, now = self.last.better, found.better
        moved = np.array([now.x - before.x, now.y - before.y, turn_between(before, now)])
        self.drift = 0.4 * self.drift + 0.5 * moved / (time - self.time)
        colours = colours_of(picture, found.person)
        blended = self.colours + _MEMORY * np.nan_to_num(colours - self.colours)
        self.colours = np.where(np.isnan(blended), colours, blended)
        self.side += 3 * _MEMORY * (now.side - self.side)
        self.time, self.last, self.rows[time] = time, found, row_of(found, colours)

    def tracklet(self, name: str, size: tuple[int, int]) -> Tracklet:
        rows = {time: row for time in sorted(self.rows) if (row := awaited(self.rows[time])) is not None}
        table = np.array(list(rows.values()), float)
        points, colours = points_of(table), table[:, 6 * len(KEYPOINTS) :].reshape(-1, *self.colours.shape)
        track = Track(name, size, np.array(list(rows)), points[..., :2], points[..., 2], points[..., 3:])
        return Tracklet(track, colours, self.actor)

    def _moved(self, time: float) -> Array:
        return self.drift * np.clip(time - self.time, -COASTING, COASTING)

    def _is_same(self, picture: Array, found: Detection, waited: float) -> bool:
        if abs(np.log(found.better.side / self.side)) > np.log(_GROWTH * (1 + waited)):
            return False
        return colour_difference(self.colours, colours_of(picture, found.person)) < _OTHER_CLOTHES


def row_of(found: Detection, colours: Array) -> Array:
    """All that is kept of a detection, in a few hundred bytes."""
    points = np.column_stack([found.person.pixels, found.person.confidence, found.person.metres])  # type: ignore[list-item]
    return np.concatenate([points.ravel(), colours.ravel()]).astype(np.float32)


def awaited(row: Row) -> Array | None:
    return row.result() if isinstance(row, Future) else row


def points_of(rows: Array) -> Array:
    """(..., keypoints, 6): pixels, confidence and metres."""
    return rows[..., : 6 * len(KEYPOINTS)].reshape(*rows.shape[:-1], len(KEYPOINTS), 6)


def crowd_among(own: Array, others: list[Array]) -> Crowd | None:
    """From one camera, the lower feet are the nearer."""
    return crowd_around(own, others, [_ground(other) > _ground(own) for other in others])


def crowd_around(own: Array, others: list[Array], nearer: list[bool]) -> Crowd | None:
    """Of figures (keypoints, 2), those that touch one's own."""
    close = [covered(own, other, _TOUCHING).any() or covered(other, own, _TOUCHING).any() for other in others]
    before = tuple(other for other, near, front in zip(others, close, nearer, strict=True) if near and front)
    behind = tuple(other for other, near, front in zip(others, close, nearer, strict=True) if near and not front)
    return Crowd(own, before, behind) if before or behind else None


def turn_between(first: Region, second: Region) -> float:
    return (second.angle - first.angle + np.pi) % (2 * np.pi) - np.pi


def limbs_apart(first: Detection, second: Detection) -> Array:
    """(limb joints,): sides of a region between two detections, with left and right the nearer way round."""
    apart = [length(first.person.pixels - second.person.pixels[order]) for order in (slice(None), SWAPPED)]
    return min((each[LIMB_JOINTS] for each in apart), key=np.sum) / second.better.side


def _ground(figure: Array) -> float:
    """The picture's row under a figure. The hips' say in it steadies it through a step."""
    return float(figure[:, 1].max() + 0.2 * figure[HIPS, 1].mean())
