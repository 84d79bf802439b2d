"""The cheapest way through a choice in each frame."""

from collections.abc import Callable, Iterable

import numpy as np

from ...model.arrays import Array


def cheapest(costs: Iterable[Array], changes: Callable[[int], Array]) -> Array:
    """Viterbi's algorithm. Each step has a cost for each choice, and `changes(step)[to, from]` for getting there."""
    totals, sources = np.zeros(0), []
    for step, cost in enumerate(costs):
        if step:
            ways = changes(step) + (totals - totals.min()).astype(np.float32)
            sources.append(ways.argmin(1).astype(np.int16))
            totals = cost + ways[np.arange(len(ways)), sources[-1]]
        else:
            totals = cost
    path = [int(totals.argmin())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return np.array(path[::-1])
