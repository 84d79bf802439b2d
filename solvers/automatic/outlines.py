"""The body's outline as a term of the whole-take solve, weighted by how well each part of it proves itself.

The two edges of a limb are as far apart as its girth says, wherever the limb is. So girths are fitted to half of the
take, and each part is trusted as far as they foretell its widths in the other half. A skirt, a coat, a shadow or a
colour like the room's fails that test. Whatever is wider than a body could be is cloth, in which the limb may lie
anywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, dot
from ...model.body import Body
from . import tuning
from .cameras import CLOCK
from .edges import KIND, ROW, STATION_MIX, Edges, find_edges
from .problem import Problem
from .state import State
from .system import Rows

_KINDS = int(KIND.max()) + 1
_ONE_SIDED = ROW == 5  # the shoulders, whose other side is the chest
_UPPER_ARM = int(np.argmax(ROW == 6))


@dataclass(frozen=True, eq=False)
class Girths:
    added: Array  # (stations, 3): metres on the usual radii, along the bone's axes
    misses: Array  # (stations,): metres by which an edge misplaces the bone; infinite where it has not proved itself

    @classmethod
    def usual(cls) -> "Girths":
        return cls(np.zeros((len(KIND), 3)), np.full(len(KIND), np.inf))

    def on(self, body: Body) -> Body:
        """The body with the girths that have proved themselves."""
        flesh = body.flesh.copy()
        for row in np.unique(ROW[np.isfinite(self.misses)]):
            added = self.added[(row == ROW) & np.isfinite(self.misses)].mean(0)
            flesh[row, :, 3:] = np.maximum(flesh[row, :, 3:] + added, 0.6 * flesh[row, :, 3:])
        return replace(body, flesh=flesh)


@dataclass(frozen=True, eq=False)
class Outlines:
    """Each station of a bone lies on planes n · x = d. Arrays begin with (sides of all views, frames, stations)."""

    normals: Array  # per deviation
    levels: Array
    weights: Array

    def __call__(self, state: State) -> list[Rows]:
        if not self.weights.any():
            return []
        errors = dot(self.normals, STATION_MIX @ state.points) - self.levels
        return [Rows(errors[..., None], self.weights, tuning.OUTLINE_ROBUST, STATION_MIX, self.normals[..., None, :])]


def find_outlines(
    state: State, problem: Problem, girths: Girths, step: float, others: Sequence[State]
) -> tuple[Outlines, Girths]:
    """Near the outline of a solution with these girths, in samples `step` metres apart, where no other actor is."""
    cameras, take_rate, found, bound = state.corrections.applied(problem.world.cameras), problem.rate, [], []
    for view, own in enumerate(problem.crops):
        places = (own.times + state.corrections.values[view, CLOCK]) * state.rate
        frames, pictures = np.unique(np.floor(places + 0.5 - 1e-6).astype(int), return_index=True)
        frames, pictures = (each[(frames >= 0) & (frames < len(state))] for each in (frames, pictures))
        if len(frames):
            then = cameras[
                view, np.round(own.times[pictures] * take_rate).astype(int).clip(0, cameras.focals.shape[1] - 1)
            ]
            lags = (places[pictures] - frames) / state.rate
            found.append(find_edges(state, own, pictures, frames, lags, then, girths.added, step, others))
            bound.append(frames)
    if not found:
        return Outlines(np.zeros((0, 1, len(KIND), 3)), np.zeros(1), np.zeros(1)), girths
    girths = _girths(found, [frames / state.rate for frames in bound])
    shape = (len(found), 2, len(state), len(KIND))
    normals, levels, weights, stations = (
        np.zeros((*shape, 3)),
        np.zeros(shape),
        np.zeros(shape),
        STATION_MIX @ state.points,
    )
    for view, (edges, frames) in enumerate(zip(found, bound, strict=True)):
        scale = 1 / np.hypot(edges.blur, girths.misses[:, None])
        gaps = edges.gaps - dot(np.square(edges.local), girths.added[:, None])
        normals[view][:, frames] = np.moveaxis(edges.normals * scale[..., None], 2, 0)
        levels[view][:, frames] = np.moveaxis((dot(edges.normals, stations[frames, :, None]) + gaps) * scale, 2, 0)
        weights[view][:, frames] = tuning.OUTLINE_WORTH * min(state.pace * len(state) / len(frames), 3)
    return Outlines(*(each.reshape(-1, *each.shape[2:]) for each in (normals, levels, weights))), girths


def _girths(found: Sequence[Edges], times: Sequence[Array]) -> Girths:
    added, misses = np.zeros((_KINDS, 3)), np.full(_KINDS, np.inf)
    gaps, blur, clear, local = (
        np.concatenate([getattr(edges, name) for edges in found]) for name in ("gaps", "blur", "clear", "local")
    )
    half = (np.concatenate(times) // tuning.FOLD % 2).astype(bool)
    for kind in range(_KINDS):
        picture, station = np.nonzero(np.isfinite(blur).all(-1) & (kind == KIND))
        tried = clear[:, kind == KIND]
        if len(picture) < tuning.FEWEST_WIDTHS or half[picture].all() or not half[picture].any():
            continue
        widths, axes = gaps[picture, station].mean(-1), np.square(local[picture, station, 0])
        errors = np.concatenate(
            [widths[own] - axes[own] @ _fitted(axes[~own], widths[~own]) for own in (half[picture], ~half[picture])]
        )
        added[kind] = _fitted(axes, widths)
        scatter, share = 1.48 * np.median(np.abs(errors)), np.isfinite(blur[:, kind == KIND]).sum() / tried.sum()
        cloth = max(float(np.median(widths)) - tuning.SNUG, 0)
        if share > tuning.FOUND_SHARE and scatter < tuning.WORST_SCATTER:
            misses[kind] = np.sqrt(
                tuning.OUTLINE_MISS[ROW[kind == KIND][0]] ** 2
                + (tuning.SCATTER_GAIN * scatter) ** 2
                + (tuning.CLOTH_GAIN * cloth) ** 2
            )
        if tuning.DEBUG:
            print(f"{ROW[kind == KIND][0]}:{np.median(widths) * 1e3:.0f}±{scatter * 1e3:.0f}/{share:.1f}", end=" ")
    if tuning.DEBUG:
        print()
    added, misses = added[KIND], misses[KIND]
    added[_ONE_SIDED], misses[_ONE_SIDED] = (
        np.median(added[_UPPER_ARM]) * tuning.SHOULDER_GIRTH,
        np.hypot(misses[_UPPER_ARM], tuning.OUTLINE_MISS[5]),
    )
    return Girths(added, misses)


def _fitted(axes: Array, widths: Array) -> Array:
    """(3,): robustly, what to add along each of the bone's axes, about the same on all unless the widths say not."""
    usual = float(np.median(widths))
    found = np.zeros(3)
    for _ in range(3):
        weighted = axes.T / (1 + np.square((widths - usual - axes @ found) / 0.006))
        found = np.linalg.solve(weighted @ axes + 0.03 * len(widths) * np.eye(3), weighted @ (widths - usual))
    return usual + found
