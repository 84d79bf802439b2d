"""A shot of any length, a window at a time, so that time and memory grow in step with it."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace

import numpy as np

from ....model import rotations
from ....model.arrays import Array, apply, transposed
from ....model.body import STANDARD_HEIGHT, Body
from ....model.pose import Pose
from ....model.scope import Scope
from ...core.camera_path import CameraPath
from ...library import bending
from ...library.system import LENGTHS, MOVING, Rows, State
from ...library.terms import unchanging
from .lifting import lift
from .solver import Problem, Solution, solve

WINDOW = 450  # frames
_BEYOND, _SHARED = 30, 4  # frames that are solved past a window's far end, and that tie its near end to the last one
_ELEVATION = 0.1  # radians by which a camera usually looks down
_TIE = 1e3  # per metre and per radian


def solve_shot(problem: Problem, progress: Callable[[float], None], window: int = WINDOW) -> Solution:
    """The window that shows most of the actor comes first, and the others follow outwards. One frame must be posed."""
    guess, count = _first_guess(problem), len(problem.track)
    edges = np.linspace(0, count, -(-count // window) + 1).round().astype(int).tolist()
    own = [slice(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]
    best = int(np.argmax([problem.track.trust[frames].sum() + problem.track.marked[frames].sum() for frames in own]))
    done: dict[int, Solution] = {}
    for index in [*range(best, len(own)), *range(best - 1, -1, -1)]:
        before, after = (_SHARED if index > best else _BEYOND), (_SHARED if index < best else _BEYOND)
        frames = slice(max(own[index].start - before, 0), min(own[index].stop + after, count))
        start, joint = guess[frames], None
        if index != best:
            shared, theirs = (slice(_SHARED), slice(-_SHARED, None))[:: 1 if index > best else -1]
            start, joint = _continued(start, shared, done[index - np.sign(index - best)].state[theirs])
        found = solve(problem[frames], start, joint, lambda share: progress((len(done) + share) / len(own)))
        kept = slice(own[index].start - frames.start, own[index].stop - frames.start)
        confidence, misses, raised = (values[kept] for values in (found.confidence, found.misses, found.raised))
        done[index] = Solution(found.state[kept], confidence, misses, raised, found.clips)
    whole = _joined([done[index] for index in range(len(own))])
    if problem.seen.cameras:
        return whole
    return replace(whole, state=bending.shifted(whole.state, -whole.state.poses.root[0] * (1, 1, 0)))


def _first_guess(problem: Problem) -> State:
    seen, scope = problem.seen, Scope.of(problem.settings)
    cameras = CameraPath.known(seen) if seen.cameras else CameraPath.guessed(seen, _ELEVATION)
    poses = Pose(np.zeros((len(seen), 3)), lift(problem.track, seen, cameras))
    turns = scope.held(poses, poses[int(seen.posed.argmax())]).turns
    return bending.placed_before(cameras, seen, Body.standard(problem.settings.height or STANDARD_HEIGHT), turns)


def _joined(parts: list[Solution]) -> Solution:
    def gathered(things: list, *names: str) -> list[Array]:
        return [np.concatenate([getattr(thing, name) for thing in things]) for name in names]

    root, turns = gathered([part.state.poses for part in parts], "root", "turns")
    poses = Pose(root, turns)
    cameras = CameraPath(*gathered([part.state.cameras for part in parts], *(f.name for f in fields(CameraPath))))
    state = replace(parts[0].state, poses=poses, cameras=cameras)
    confidence, misses, raised = gathered(parts, "confidence", "misses", "raised")
    return Solution(state, confidence, misses, raised, tuple(name for part in parts for name in part.clips))


def _continued(guess: State, shared: slice, known: State) -> tuple[State, "Joint"]:
    """A first guess moved into the world of the solved frames that it shares, where it gives the same picture."""
    old, new = guess.cameras[shared], known.cameras
    turn, zoom = new.rotations[0].T @ old.rotations[0], new.focals[0, 0] / old.focals[0, 0]
    positions = (guess.cameras.positions - old.positions[0]) @ turn.T + new.positions[0]
    cameras = CameraPath(
        guess.cameras.rotations @ turn.T, positions, guess.cameras.focals * zoom, guess.cameras.centres
    )
    local = apply(guess.cameras.rotations, guess.poses.root - guess.cameras.positions) * (1, 1, zoom)
    root = positions + apply(transposed(cameras.rotations), local) * known.body.height / guess.body.height
    turns = guess.poses.turns.copy()
    turns[:, 0] = turn @ turns[:, 0]
    # Locked bones must go on as they were, and the solver keeps them as they start.
    locked = (np.abs(turns - turns[:1]) < 1e-9).all((0, 2, 3))
    turns[:, locked] = known.poses.turns[0, locked]
    root[shared], turns[shared] = known.poses.root, known.poses.turns
    for field in fields(CameraPath):
        getattr(cameras, field.name)[shared] = getattr(new, field.name)
    start, weights = State(known.body, Pose(root, turns), cameras, known.floor), np.zeros((len(root), 1))
    weights[shared] = 1
    return start, Joint(start, weights)


@dataclass(frozen=True, eq=False)
class Joint:
    """The cameras and poses of some frames stay as they are."""

    known: State
    weights: Array  # (frames, 1)

    def __call__(self, state: State) -> list[Rows]:
        now, then = state.cameras, self.known.cameras
        camera = [rotations.log(now.rotations @ transposed(then.rotations)), np.log(now.focals / then.focals)[:, :1]]
        pose = self.known.poses.step_to(state.poses)[:, MOVING]
        errors = np.hstack([*camera, now.positions - then.positions, pose])[:, None]
        return [Rows.across((1.0,), errors, unchanging(np.eye(LENGTHS)), 0, _TIE, self.weights)]
