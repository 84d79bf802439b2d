"""Least squares over a whole shot: a band of poses and cameras, bordered by the body's lengths and the floor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations_with_replacement, pairwise

import numpy as np

from ...model.arrays import Array, transposed
from ...model.body import Body
from ...model.human import HUMAN, JOINT_BONES
from ...model.pose import Placed, Pose, place
from ...model.skeleton import DIMENSIONS
from ..core.camera_path import CAMERA_FREEDOMS, CameraPath
from ..core.least_squares import Residuals
from ..core.sequence import Path
from .elimination import OVERLAP, Elimination

# The freedoms that move a marked joint. The head, the hands and the toes keep the reference's turns.
MOVING = np.flatnonzero(HUMAN.carries[:, HUMAN.parents[JOINT_BONES]].any(1)[HUMAN.freedom_bone])
# A row of a Jacobian: the frame's camera and pose, then what all frames share.
ROOT = CAMERA_FREEDOMS
TURNS, LENGTHS = ROOT + 3, ROOT + len(MOVING)
FLOOR = LENGTHS + len(DIMENSIONS)
COLUMNS = FLOOR + 1
_LONGEST_STEP = 0.7  # radians
_SHORTEST_BONE = 0.01
_CHUNK = 8  # frames whose rows fit the processor's cache
_STRETCH = 48  # frames whose slopes are held at once

_Product = tuple[Array, Array, Array]  # by frame: rows on the left, their weights, and rows on the right


@dataclass(frozen=True, eq=False)
class State:
    body: Body
    poses: Pose
    cameras: CameraPath
    floor: float = 0.0
    frames: slice = field(default_factory=lambda: slice(None))  # of the shot, where only a part's slopes are wanted

    def __len__(self) -> int:
        return len(self.poses.root)

    def __getitem__(self, frames: slice) -> "State":
        return State(self.body, self.poses[frames], self.cameras[frames], self.floor)

    @cached_property
    def placed(self) -> Placed:
        return place(self.body, self.poses)

    @cached_property
    def joints(self) -> Array:
        """(frames, joints, 3)"""
        return self.placed.heads[:, JOINT_BONES]

    @cached_property
    def slopes(self) -> Array:
        """(frames, joints, 3, columns from ROOT to FLOOR): the joints' derivatives by the pose and the lengths."""
        by_pose = Path.of(self.placed, JOINT_BONES, np.zeros((len(JOINT_BONES), 3))).jacobians.take(MOVING, axis=-1)
        offsets = (self.placed.frames[:, HUMAN.parents] @ HUMAN.offset_basis).reshape(len(self), len(HUMAN.parents), -1)
        by_lengths = (HUMAN.carries.T[JOINT_BONES].astype(float) @ offsets).reshape(*by_pose.shape[:3], -1)
        return np.concatenate([by_pose, by_lengths], axis=-1)

    def moved(self, step: Array) -> "State":
        """After a step (frames, COLUMNS), whose shared columns are the same in every frame."""
        pose_step = np.zeros((len(self), HUMAN.freedoms))
        pose_step[:, MOVING] = step[:, ROOT:LENGTHS]
        body = Body.from_lengths(np.maximum(self.body.lengths + step[0, LENGTHS:FLOOR], _SHORTEST_BONE))
        return State(body, self.poses.moved(pose_step), self.cameras.moved(step[:, :ROOT]), self.floor + step[0, FLOOR])


@dataclass(frozen=True, eq=False)
class Rows:
    """Errors in deviations, (n, groups, k): one set for each frame that has the frames after it that they need."""

    values: Array
    # For a part of the state: (n, groups, k, width) by the frame itself, by the next, and so on.
    slopes: Callable[[State], Sequence[Array]]
    column: int  # of the first of the `width` columns
    weights: Array | float = 1.0  # (n, groups)
    robust: float = 1e4
    stencil: Sequence[float] = ()  # if given, `slopes` are of every frame's values, before the stencil and the scale
    scale: Array | float = 1.0

    @classmethod
    def across(
        cls,
        stencil: Sequence[float],
        values: Array,
        slopes: Callable[[State], Array],
        column: int,
        scale: Array | float,
        weights: Array | float = 1.0,
        robust: float = 1e4,
        expected: Array | float = 0.0,
    ) -> "Rows":
        """Errors (stencil over values − expected) · scale, of values (frames, groups, k) that have these slopes."""
        count = max(len(values) - len(stencil) + 1, 0)
        errors = (sum(factor * values[k : k + count] for k, factor in enumerate(stencil)) - expected) * scale
        return cls(np.asarray(errors), lambda part: [slopes(part)], column, weights, robust, stencil, scale)

    def __getitem__(self, sets: slice) -> "Rows":
        weights = np.broadcast_to(self.weights, self.values.shape[:2])
        scale = np.broadcast_to(self.scale, self.values.shape)
        return replace(self, values=self.values[sets], weights=weights[sets], scale=scale[sets])

    @cached_property
    def residuals(self) -> Residuals:
        weights = np.broadcast_to(self.weights, self.values.shape[:2]).ravel()
        return Residuals(self.values.reshape(-1, self.values.shape[2]), lambda _: None, weights, self.robust)


ShotTerm = Callable[[State], list[Rows]]


def normal_equations(rows: Sequence[Rows], state: State) -> tuple[Array, Array]:
    """Blocks (reach, frames, COLUMNS, COLUMNS), of which [k, n] couples frames n and n + k, and the gradient."""
    frames = len(state)
    gradient = np.zeros((frames, COLUMNS))
    stacks: dict[tuple[int, int, int], list[_Product]] = {}
    for each in rows:
        if each.values.size:
            for reach, product in _products(each, state, gradient):
                stacks.setdefault((reach, each.column, each.column + product[0].shape[-1]), []).append(product)
    blocks = np.zeros((max(reach for reach, *_ in stacks) + 1, frames, COLUMNS, COLUMNS))
    # Adding to the blocks costs more than multiplying, so rows with the same columns are multiplied as one.
    for (reach, low, high), products in stacks.items():
        lefts, weights, rights = zip(*products, strict=True)
        weight = np.concatenate(weights, axis=1)[..., None]
        for start in range(0, frames - reach, _CHUNK):
            part = slice(start, min(start + _CHUNK, frames - reach))
            left, right = (np.concatenate([each[part] for each in side], axis=1) for side in (lefts, rights))
            left *= weight[part]
            blocks[reach, part, low:high, low:high] += transposed(left) @ right
    return blocks, gradient


def _products(rows: Rows, state: State, gradient: Array) -> list[tuple[int, _Product]]:
    """What the rows add to the blocks of each reach. Their share of the gradient is added to it."""
    frames, count = len(gradient), len(rows.values)
    slopes = [np.ascontiguousarray(each).reshape(len(each), -1, each.shape[-1]) for each in rows.slopes(state)]
    span = slice(rows.column, rows.column + slopes[0].shape[-1])
    scale = np.broadcast_to(rows.scale, rows.values.shape).reshape(count, -1)
    influence = rows.residuals.influence().reshape(count, -1) * scale
    pulls, weights = influence * rows.values.reshape(count, -1), influence * scale

    def spread(values: Array, first: int) -> Array:
        whole = np.zeros((frames, *values.shape[1:]))
        whole[first : first + count] = values
        return whole

    if stencil := rows.stencil:
        # Every set that touches a frame has the same slopes there, so their weights are summed first.
        each = slopes[0]
        pull = np.sum([factor * spread(pulls, k) for k, factor in enumerate(stencil)], axis=0)
        gradient[:, span] += (pull[:, None] @ each)[:, 0]
        summed = [
            np.sum([stencil[k] * factor * spread(weights, k) for k, factor in enumerate(stencil[reach:])], axis=0)
            for reach in range(len(stencil))
        ]
        return [(reach, (each, weight, each[reach:])) for reach, weight in enumerate(summed)]
    whole = [each if count == frames else spread(each[:count], k) for k, each in enumerate(slopes)]
    for k, each in enumerate(whole):
        gradient[:, span] += (spread(pulls, k)[:, None] @ each)[:, 0]
    pairs = combinations_with_replacement(range(len(whole)), 2)
    return [(b - a, (whole[a], spread(weights, a), whole[b][b - a :])) for a, b in pairs]


def newton_step(rows: Sequence[Rows], state: State, free: Array, damping: float, stretch: int = _STRETCH) -> Array:
    """(frames, COLUMNS). Slopes are asked for a stretch of frames at a time, so a long shot needs little memory."""
    own, shared = np.flatnonzero(free[:LENGTHS]), LENGTHS + np.flatnonzero(free[LENGTHS:])
    elimination, count = Elimination(own, shared, damping), len(state)
    edges = np.linspace(0, count, -(-count // stretch) + 1).round().astype(int).tolist()
    for start, stop in pairwise(edges):
        part = replace(state[start : stop + OVERLAP], frames=slice(start, stop + OVERLAP))
        elimination.add(*normal_equations([each[start:stop] for each in rows], part))
    step = np.zeros((count, COLUMNS))
    step[:, own], step[:, shared] = elimination.step()
    return step


def evaluate(state: State, terms: Sequence[ShotTerm]) -> tuple[list[Rows], float]:
    rows = [each for term in terms for each in term(state)]
    return rows, sum(each.residuals.cost() for each in rows)


def minimise(state: State, terms: Sequence[ShotTerm], free: Array, steps: int) -> tuple[State, float]:
    """Damped Gauss-Newton over the columns that `free` marks: the best state found, and its cost.

    The damping is the same for all unknowns. In proportion to the diagonal, as is usual, the stiff ties between frames
    would stop the whole shot from moving as one.
    """
    (rows, cost), damping = evaluate(state, terms), 1.0
    for _ in range(steps):
        step = newton_step(rows, state, free, damping)
        step /= max(np.abs(step[:, [0, 1, 2, 3, *range(TURNS, LENGTHS)]]).max() / _LONGEST_STEP, 1)
        for share in (1.0, 0.4, 0.15, 0.04):
            trial = state.moved(share * step)
            trial_rows, trial_cost = evaluate(trial, terms)
            if trial_cost < cost:
                break
        damping = max(damping / 3, 0.05) if share == 1 else damping * 2 / share
        if trial_cost < cost:
            state, rows, cost, gain = trial, trial_rows, trial_cost, cost - trial_cost
            if gain < 1e-3 * cost and share == 1:
                break
    return state, cost
