"""A long take, solved in overlapping stretches so that neither memory nor the time for a frame grows with it.

One stretch is solved first, and gives the actors, their bodies and the world. The others depend on that one alone, so
they may be solved in any order and on any machine. Each is then checked against its neighbour, and faded into it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate, chain

import numpy as np

from ...model.motion import DOUBTFUL, Motion
from ...model.settings import Progress, Settings
from ...model.take import Pick, Take
from ...solvers.stretches import identities, joining
from ...solvers.stretches.frames import actors, concatenated, during, overlap, same_camera, span
from .stretch import Solver, Stretch, cut

LONGEST = 12.0  # seconds in a stretch: what Esc or a crash can lose, and what bounds the memory
OVERLAP = 1.2  # seconds: a stride, so that the fade is slow and each stretch's unsure end has little say
_MOST_TRIES = 3  # stretches that are solved in search of a sure one to take the bodies from

# Sets a stretch going, and returns what waits for its result.
Start = Callable[[Stretch], Callable[[Progress], Motion | None]]
Finished = Callable[[Motion], None]


def spans(take: Take) -> list[range]:
    """As few stretches as will do, equally long."""
    shared = max(round(OVERLAP * take.rate), 1)
    own = max(round(LONGEST * take.rate) - shared, 2 * shared)
    count = max(-(-(take.frame_count - shared) // own), 1)
    starts = np.linspace(0, take.frame_count - shared, count + 1).round().astype(int).tolist()
    return [range(starts[n], starts[n + 1] + shared) for n in range(count)]


def capture_in_stretches(
    take: Take,
    settings: Settings,
    progress: Progress,
    solver: Solver,
    finished: Finished | None = None,
    start: Start | None = None,
) -> Motion | None:
    """None if nobody is there. `finished` gets each run of frames that is final, in order, but for the last.

    Without `start`, each stretch is solved in this process when it is needed.
    """
    run = _Run(take, settings, progress, solver, start or (lambda stretch: stretch.solve))
    if (reference := run.reference()) is None:
        return None
    solved, pieces = run.in_order(*reference), []
    current = next(solved)
    for later in solved:
        fade = joining.faded(current, later)
        pieces.append(concatenated([during(current, range(current.first, fade.first)), fade]))
        if finished:
            finished(pieces[-1])
        current = during(later, range(span(fade).stop, span(later).stop))
    return concatenated([*pieces, current])


class _Run:
    def __init__(self, take: Take, settings: Settings, progress: Progress, solver: Solver, start: Start) -> None:
        self._take, self._progress, self._start, self._spans = take, progress, start, spans(take)
        self._stretches = [Stretch(solver, cut(take, frames), frames.start, settings) for frames in self._spans]
        self._empty: set[int] = set()
        self._done, self._shown = 0, 0.0

    def reference(self) -> tuple[int, Motion] | None:
        """The first stretch that is solved surely, or the best of a few. Where the user says who is who comes first."""
        tried: list[tuple[int, Motion]] = []
        for number in sorted(range(len(self._spans)), key=lambda n: not _named(self._stretches[n].take)):
            motion = self._wait(number, self._start(self._stretches[number]))
            if motion is None:
                self._empty.add(number)
                self._done += 1
                continue
            tried.append((number, motion))
            if (
                motion.confidence.mean() >= DOUBTFUL
                or len(tried) == _MOST_TRIES
                or _named(self._stretches[number].take)
            ):
                break
        self._done += 1
        return max(tried, key=lambda each: each[1].confidence.mean(), default=None)

    def in_order(self, index: int, reference: Motion) -> Iterator[Motion]:
        """Every stretch, with the reference's actors and in its world."""
        bodies, shot, camera = tuple(actor.body for actor in actors(reference)), self._take.shots[0], None
        if not shot.cameras and same_camera(reference.cameras[shot.name]):
            camera = reference.cameras[shot.name][0], shot.footage.source_frame(reference.first)
        self._stretches = [replace(each, bodies=bodies, still_camera=camera) for each in self._stretches]
        earlier, later = range(index - 1, -1, -1), range(index + 1, len(self._spans))
        waiting = {n: self._start(self._stretches[n]) for n in (*earlier, *later) if n not in self._empty}

        def beside(neighbour: Motion, number: int) -> Motion:
            motion = None
            if number in waiting:
                motion = self._wait(number, waiting.pop(number))
                self._done += 1
            return self._matched(motion, neighbour, number) if motion else self._unseen(neighbour, number)

        before = list(accumulate(earlier, beside, initial=reference))
        return chain(before[:0:-1], accumulate(later, beside, initial=reference))

    def _wait(self, number: int, result: Callable[[Progress], Motion | None]) -> Motion | None:
        def progress(stage: str, done: float) -> None:
            self._shown = max(self._shown, min((self._done + done) / len(self._spans), 1.0))
            self._progress(f"Stretch {number + 1} of {len(self._spans)}", self._shown)

        progress("", 0.0)
        return result(progress)

    def _unseen(self, neighbour: Motion, number: int) -> Motion:
        frames, first = self._spans[number], self._take.start
        note = (
            f"Nobody was found in frames {first + frames[0]} to {first + frames[-1]}, where the nearest pose is held."
        )
        return replace(during(neighbour, frames), fit="", notes=(note,))

    def _matched(self, motion: Motion, neighbour: Motion, number: int) -> Motion:
        """A stretch that followed other people, or took them in another order, is told who is who and solved again."""
        stretch, shots = self._stretches[number], self._take.shots
        named = _named(stretch.take)
        order, lost = identities.match(neighbour, motion, shots)
        if any(a not in named for a, b in enumerate(order) if a in lost or b not in (a, None)):
            told = replace(stretch, take=with_picks(stretch.take, self._take, neighbour, overlap(neighbour, motion)))
            motion = self._wait(number, self._start(told)) or motion
            order, lost = identities.match(neighbour, motion, shots)
        if len(order) > 1:  # among several, someone who comes back into view is known by their order alone
            lost = [a for a, b in enumerate(order) if b is None]
        order = identities.completed(order, len(actors(motion)), named)
        motion = identities.recast(motion, neighbour, order)
        if doubted := [a for a in lost if order[a] is not None]:
            who = "The actor" if len(order) == 1 else f"Actor {doubted[0] + 1}"
            frame = self._take.start + overlap(neighbour, motion).start
            note = f"{who} may be someone else on the two sides of frame {frame}. Check, and pick them there."
            motion = replace(motion, notes=(*motion.notes, note))
        return motion if shots[0].cameras else joining.aligned(motion, neighbour, shots[0].name)


def _named(take: Take) -> set[int]:
    """The actors whom the user has picked or marked in a take."""
    marked = {0} if any(np.isfinite(shot.marks).any() for shot in take.shots) else set()
    return marked | {pick.actor for shot in take.shots for pick in shot.picks}


def with_picks(part: Take, whole: Take, neighbour: Motion, frames: range) -> Take:
    shots, named = list(part.shots), _named(part)
    for actor, view, frame, (x, y) in identities.head_pixels(neighbour, frames, whole.shots):
        if actor not in named:
            pick = Pick(actor, whole.shots[view].footage.source_frame(frame), (float(x), float(y)))
            shots[view] = replace(shots[view], picks=(*shots[view].picks, pick))
    return replace(part, shots=tuple(shots))
