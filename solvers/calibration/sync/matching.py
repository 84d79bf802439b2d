"""Who is who in views that are neither calibrated nor in step: by how alike they move, and by their clothes."""

from dataclasses import dataclass

import numpy as np

from ....model.arrays import Array
from ....model.figure import colour_difference
from ....model.tracks import Track
from .motion import motion_lags

_CLOTHES = 10.0  # the difference in colour that weighs as much as moving e times more alike
_PICKED = 100.0


@dataclass(frozen=True, eq=False)
class Candidate:
    track: Track
    colours: Array  # (parts, 3)
    worth: float
    actor: int | None  # if the user has picked them


def same_people(views: list[list[Candidate]]) -> list[dict[int, Candidate]]:
    """Each person by view: those who were picked first, then those whom most views show, and most prominently."""
    anchor = max(range(len(views)), key=lambda v: (len(views[v]), sum(len(each.track.times) for each in views[v])))
    people = [{anchor: each} for each in views[anchor]]
    for view, own in enumerate(views):
        pairs = [(person, each) for person in people for each in own if view != anchor]
        if len(pairs) > 1:
            pairs.sort(key=lambda pair: -_likeness(pair[0][anchor], pair[1]))
        for person, each in pairs:
            if view not in person and all(other.get(view) is not each for other in people):
                person[view] = each

    def rank(person: dict[int, Candidate]) -> tuple[float, int, float]:
        picked = min((each.actor for each in person.values() if each.actor is not None), default=np.inf)
        return picked, -len(person), -sum(each.worth for each in person.values())

    return sorted(people, key=rank)


def _likeness(first: Candidate, second: Candidate) -> float:
    if first.actor is not None and second.actor is not None:
        return _PICKED if first.actor == second.actor else -_PICKED
    moves = max((np.log(lag.trust) for lag in motion_lags([first.track, second.track])), default=0.0)
    return float(moves - colour_difference(first.colours, second.colours) / _CLOTHES)
