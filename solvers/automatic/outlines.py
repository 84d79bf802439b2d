"""The body's outline as a term of the whole-take solve."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.arrays import Array, dot
from . import tuning
from .cameras import CLOCK, Cameras
from .edges import STATION_MIX, Edges, find_edges
from .girths import Girths
from .image_terms import Projection
from .problem import Problem
from .state import State
from .system import Rows

_LONGEST_SHARE = 3.0  # frames at 30 a second that one picture can speak for


@dataclass(frozen=True, eq=False)
class Outlines:
    """Each station of a bone projects onto the lines n · pixel = d that lie a girth inside its two edges."""

    normals: Array  # (views, 2 sides, frames, stations, 2), in deviations a pixel
    levels: Array  # (views, 2 sides, frames, stations)
    weights: Array  # (views, 1, frames, 1)
    times: Array  # (views, frames), of the pictures
    cameras: Cameras  # as they were then, uncorrected

    def __call__(self, state: State) -> list[Rows]:
        if not self.normals.any():
            return []
        found = Projection.of(state, self, STATION_MIX)
        errors = dot(self.normals, found.pixels[:, None]) - self.levels
        slopes = np.concatenate([found.by_point, found.by_corrections(state)], axis=-1)[:, None]
        slopes = self.normals[..., :1] * slopes[..., 0, :] + self.normals[..., 1:] * slopes[..., 1, :]
        weights = self.weights * self.normals.any(-1)
        errors, slopes, weights = (
            each.reshape(-1, *each.shape[2:]) for each in (errors, slopes[..., None, :], weights)
        )
        by_vector, by_camera = slopes[..., :3], slopes[..., 3:]
        return [Rows(errors[..., None], weights, tuning.OUTLINE_ROBUST, STATION_MIX, by_vector, by_shared=by_camera)]


def find_outlines(
    state: State, problem: Problem, girths: Girths, step: float, others: Sequence[State]
) -> tuple[Outlines, Girths]:
    """Near the outline of a solution with these girths, in samples `step` metres apart, where no other actor is."""
    views, delays = problem.world.views, state.corrections.values[:, CLOCK]
    times, bound = np.arange(len(state)) / state.rate - delays[:, None], {}
    for view, crops in enumerate(problem.crops):
        frames, pictures = np.unique(
            np.floor((crops.times + delays[view]) * state.rate + 0.5 - 1e-6), return_index=True
        )
        if (within := (frames >= 0) & (frames < len(state))).any():
            bound[view] = frames[within].astype(int), pictures[within]
            times[view, bound[view][0]] = crops.times[pictures[within]]
    then = np.round(times * problem.rate).astype(int).clip(0, problem.frames - 1)
    shape, cameras = (views, 2, len(state), len(STATION_MIX)), problem.world.cameras[np.arange(views)[:, None], then]
    outlines = Outlines(np.zeros((*shape, 2)), np.zeros(shape), np.zeros((views, 1, len(state), 1)), times, cameras)
    if not bound:
        return outlines, girths

    now, found = Projection.of(state, outlines, STATION_MIX), dict[int, Edges]()
    for view, (frames, pictures) in bound.items():
        lags, own = times[view, frames] + delays[view] - frames / state.rate, now.cameras[view, frames]
        found[view] = find_edges(state, problem.crops[view], pictures, frames, lags, own, girths.added, step, others)
    girths = Girths.tested(list(found.values()), [frames / state.rate for frames, _ in bound.values()])
    for view, edges in found.items():
        frames, scale = bound[view][0], 1 / np.hypot(edges.blur, girths.misses[:, None])
        gaps = edges.gaps - dot(np.square(edges.local), girths.added[:, None])
        levels = dot(edges.normals, now.pixels[view, frames, :, None]) + gaps
        outlines.normals[view][:, frames] = np.moveaxis(edges.normals * scale[..., None], 2, 0)
        outlines.levels[view][:, frames] = np.moveaxis(levels * scale, 2, 0)
        outlines.weights[view] = tuning.OUTLINE_WORTH * min(state.pace * len(state) / len(frames), _LONGEST_SHARE)
    return outlines, girths
