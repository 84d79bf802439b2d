"""One camera and no marks: a shot's keypoints and its background's motion in, a motion out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.errors import KinetraceError
from ..model.keypoints import Person
from ..model.motion import Motion
from ..model.pose import Pose
from ..model.settings import Progress
from ..model.take import Take
from ..solvers.library.clips import turns_at, values_at
from ..solvers.library.sightings import Sightings
from ..solvers.monocular import solver
from ..solvers.monocular.swaps import unswapped
from ..solvers.monocular.track import Track
from ..solvers.stage import Stage
from .library import measure_background
from .spotting import NeuralSpotter

_RATE = 30.0  # frames a second that are worth solving


def frames_to_detect(take: Take) -> Sequence[int]:
    return range(0, take.frame_count, max(round(take.rate / _RATE), 1))


def capture_single(
    stage: Stage, people: dict[int, Person], progress: Progress, spotter: NeuralSpotter | None = None
) -> Motion:
    take, shot = stage.take, stage.take.shots[0]
    stride = max(round(take.rate / _RATE), 1)
    chosen = {frame // stride: person for frame, person in people.items() if frame % stride == 0}
    track = unswapped(Track.of(chosen, stage.marks[::stride, 0], take.rate / stride))
    points, trust = track.joints
    seen = Sightings(points, trust, shot.size, track.rate, deviation=0.02)
    if not seen.posed.any():
        raise KinetraceError(f"{take.name}: nobody was found in {shot.name}. Use footage that shows a person.")
    strided = replace(shot, footage=replace(shot.footage, step=shot.footage.step * stride))
    background = measure_background(strided, np.where(trust[..., None] > 0, points, np.nan), progress)
    state, _ = solver.solve(track, replace(seen, background=background), stage.settings)
    places = np.arange(take.frame_count) / stride
    poses = Pose(values_at(state.poses.root, places), turns_at(state.poses.turns, places))
    cameras = state.cameras.cameras(shot.size)
    solved = {shot.name: tuple(cameras[frame // stride] for frame in range(take.frame_count))}
    return Motion(state.body, poses, np.repeat(track.present * 1.0, stride)[: take.frame_count], take.rate, 0, solved)
