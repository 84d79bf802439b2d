"""How wrong one pose looks in one frame."""

from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array
from ...model.observations import Crops, lookup
from ...model.surface import PARTS, Outlines
from ..core.fit import Fit
from . import tuning
from .appearance import Appearance
from .confidence import confidence_of
from .stations import ON_END, PART, SEGMENT, Stations, mismatch, view_rows

_AROUND = (np.indices((3, 3), np.float32).reshape(2, -1).T - 1) * tuning.END_SLACK


def _none_around(pixels: Array, crops: Crops, appearance: Appearance) -> Array:
    """Whether the colour of a hand or a foot is nowhere near its stations (views, n, 2). A wrist may be bent."""
    around = (pixels[:, :, None] + _AROUND / crops.pixel).reshape(len(pixels), -1, 2)
    seen = lookup(crops.colours(0), view_rows(crops), around) - appearance.casts[:, None]
    known = appearance.stations.colours, appearance.stations.precisions
    wrong = mismatch(seen, *(each[:, ON_END].repeat(len(_AROUND), 1) for each in known)) > tuning.DISCOLOURED
    return wrong.reshape(*pixels.shape[:2], -1).all(-1)


@dataclass(frozen=True, eq=False)
class Misfit:
    """Each figure is a share, from 0 to 1."""

    outside: Array  # (parts,) of the stations, outside the silhouettes
    discoloured: Array  # (parts,) of the stations that show, not in their colour
    end_missing: Array  # (parts,) of the views that should show the hand or the foot, without its colour
    ends_seen: int  # hands and feet in their colours, counted in every view
    unexplained: float  # of the silhouettes' outlines, far from the body
    in_view: float  # of the body, in the camera that sees most of it
    silhouetted: bool
    colours: Array  # (views, stations, 3), without the views' casts
    shown: Array  # (views, stations) bool: unhidden, and inside the silhouette if there is one

    @classmethod
    def of(cls, fit: Fit, crops: Crops, appearance: Appearance, present: Array) -> "Misfit":
        outlines = Outlines.of(fit.body, fit.placed_single, fit.through(crops.windows))
        stations, silhouettes, known = Stations.on(outlines), crops.silhouettes, appearance.stations
        parts = (PART[:, None] == np.arange(len(PARTS))) * present[SEGMENT, None].astype(float)
        seen, usable = lookup(crops.seen, view_rows(crops), stations.pixels), silhouettes.usable[:, None]
        colours, unhidden = stations.colours(crops) - appearance.casts[:, None], seen & ~stations.behind(outlines)
        wrong = mismatch(colours, known.colours, known.precisions) > tuning.DISCOLOURED
        wrong[:, ON_END] = _none_around(stations.pixels[:, ON_END], crops, appearance)

        def share(faulty: Array, counted: Array) -> Array:
            return (faulty & counted).sum(0) @ parts / (counted.sum(0) @ parts + tuning.BENEFIT_OF_DOUBT)

        should, does = ((flags & ON_END) @ parts > 0 for flags in (unhidden, unhidden & ~wrong))
        counted = silhouettes.normals.any(-1) & usable & present.all()
        far = outlines.measure(silhouettes.outline)[0].min(1) > tuning.FAR_FROM_BODY / crops.pixel
        return cls(
            share(stations.overhang(crops) > tuning.OUTSIDE, seen & usable),
            share(wrong, unhidden),
            (should & ~does).sum(0) / (should.sum(0) + does.sum(0) + 1),
            int(does.sum()),
            float((far & counted).sum() / max(counted.sum(), 1)),
            float(seen[:, present[SEGMENT]].mean(1).max()),
            bool(usable.any()),
            colours,
            unhidden & (lookup(silhouettes.masks, view_rows(crops), stations.pixels) | ~usable),
        )

    @property
    def doubts(self) -> Array:
        """(parts,): above 1, the part is probably in the wrong place."""
        shares = self.outside / tuning.MOST_OUTSIDE, self.discoloured / tuning.MOST_DISCOLOURED
        return np.max([*shares, self.end_missing / tuning.MOST_MISSING], axis=0)

    @property
    def total(self) -> float:
        """For comparing two poses of one frame."""
        return float(self.doubts.sum()) + self.unexplained / tuning.UNEXPLAINED_AS_A_PART

    @property
    def _off_silhouettes(self) -> float:
        return float(self.outside.sum()) / tuning.MOST_OUTSIDE + self.unexplained / tuning.UNEXPLAINED_AS_A_PART

    def improves_on(self, other: "Misfit") -> bool:
        """Whether this pose, which a search found, is to replace the other.

        A limb that looked right is not given up to explain some stray piece of silhouette. Nor does a limb improve by
        hiding: the silhouettes must fit better, or a hand or a foot must be found.
        """
        if self.ends_seen <= other.ends_seen and self._off_silhouettes > other._off_silhouettes - tuning.DOUBT_NOISE:
            return False
        allowed = np.maximum(other.doubts, tuning.SUSPECT) + tuning.DOUBT_NOISE
        return self.total < other.total and bool((self.doubts < allowed).all())

    @property
    def confidence(self) -> float:
        if self.in_view < tuning.LEAST_IN_VIEW:
            return 0.0
        worst = max(float(self.doubts.max()), self.unexplained / tuning.MOST_UNEXPLAINED)
        return min(float(confidence_of(worst)), self.in_view / tuning.WHOLLY_IN_VIEW)
