"""One camera, with or without marks: a shot's keypoints and its background in, a motion out."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import cycle

import numpy as np

from ...model.arrays import Array
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.keypoints import NEAREST_TO_JOINTS, SURE, Person
from ...model.motion import Motion
from ...model.pose import Pose
from ...model.settings import Progress
from ...model.take import Shot, Take, no_marks
from ...solvers.automatic.single import confidence as judging
from ...solvers.automatic.single.scenery import Verticals, stands_still
from ...solvers.automatic.single.solver import Problem, Solution
from ...solvers.automatic.single.swaps import unswapped
from ...solvers.automatic.single.track import KeypointTrack
from ...solvers.automatic.single.windows import solve_shot
from ...solvers.core.camera_path import CameraPath
from ...solvers.core.setup import Setup
from ...solvers.core.shot_points import ShotPoints
from ...solvers.library.clips import turns_at, values_at
from ...solvers.library.starter import starter_library
from ...vision.geometry.verticals import vanishing_point
from ...vision.video.reader import FrameReader
from .library import measure_background

_RATE = 30.0  # about the frames a second that are worth solving; those between are interpolated
_FEWEST_PLUMBED, _PLUMB_EVERY = 3, 2.0  # frames in which upright edges are looked for, and the seconds between


def frames_to_detect(take: Take) -> Sequence[int]:
    return range(0, take.frame_count, _stride(take))


def capture_single(
    setup: Setup, people: dict[int, Person], progress: Progress, without: frozenset[str] = frozenset()
) -> Motion:
    """The take's first shot, from the actor's keypoints by frame. `without` names TERMS that a benchmark leaves out."""
    take, stride = setup.take, _stride(setup.take)
    shot = take.shots[0]
    known = () if any(camera.orthographic for camera in shot.cameras) else shot.cameras
    track = judging.sifted(_track(setup, people, bool(known)), shot.size, setup.scope)
    track = judging.overruled(track if "swaps" in without else unswapped(track))
    seen = ShotPoints(*track.joints, shot.size, track.rate, known[::stride], deviation=0.02)
    if not seen.posed.any():
        raise KinetraceError(
            f"{take.name}: nobody was found in {shot.name}. Use footage that shows a person from the head to the hips "
            "at least, or mark the actor's joints in one frame."
        )
    references = take.references or starter_library()
    problem = Problem(track, seen, Verticals.of({}, len(track), 1), True, setup.settings, references, without)
    if not known:
        solved = replace(shot, footage=replace(shot.footage, step=shot.footage.step * stride))
        problem = _with_scenery(problem, solved, lambda name, done: progress(name, 0.2 * done))
    found = solve_shot(problem, lambda done: progress("Solving the motion", 0.2 + 0.8 * done))
    places = np.arange(take.frame_count) / stride
    cameras = {} if known else {shot.name: _cameras_at(found.state.cameras, places, shot, problem.still)}
    confidence = np.interp(places, np.arange(len(track)), found.confidence)
    poses, fit = _poses_at(found.state.poses, places), _fit(problem, found)
    return Motion(found.state.body, poses, confidence, take.rate, 0, cameras, fit, _notes(shot, problem, found))


def detected_marks(setup: Setup, people: dict[int, Person]) -> Array:
    """(frames, joints, 2): the first shot's sure joints, sifted and with swapped sides repaired. Others are NaN."""
    track = judging.sifted(_track(setup, people, calibrated=False), setup.take.shots[0].size, setup.scope)
    (points, trust), marks = unswapped(track).joints, no_marks(setup.take.frame_count)
    marks[:: _stride(setup.take)] = np.where(trust[..., None] > SURE, points, np.nan)
    return marks


def _stride(take: Take) -> int:
    return max(round(take.rate / _RATE), 1)


def _track(setup: Setup, people: dict[int, Person], calibrated: bool) -> KeypointTrack:
    """Every solved frame's keypoints and marks. A mark between two such goes to both, moving with its keypoint."""
    take, shot, stride = setup.take, setup.take.shots[0], _stride(setup.take)
    chosen = {
        frame // stride: replace(person, pixels=shot.camera_at(frame).undistort(person.pixels))
        if calibrated
        else person
        for frame, person in people.items()
        if frame % stride == 0 and 0 <= frame < take.frame_count
    }
    marks = setup.marks[::stride, 0].copy()
    track = KeypointTrack.of(chosen, marks, take.rate / stride)
    pixels, trust = track.pixels[:, NEAREST_TO_JOINTS], track.trust[:, NEAREST_TO_JOINTS]
    for frame in np.flatnonzero(np.isfinite(setup.marks[:, 0]).any((1, 2))):
        if frame % stride:
            pair = np.minimum([frame // stride, frame // stride + 1], len(marks) - 1)
            speeds = np.diff(pixels[pair], axis=0) * (trust[pair].min(0) > 0.5)[:, None]
            moved = setup.marks[frame, 0] + speeds * (pair - frame / stride)[:, None, None]
            marks[pair] = np.where(np.isnan(marks[pair]), moved, marks[pair])
    return replace(track, marks=marks)


def _with_scenery(problem: Problem, shot: Shot, progress: Progress) -> Problem:
    track, seen = problem.track, problem.seen
    points = np.where(seen.trust[..., None] > 0, seen.points, np.nan)

    def plumb(frames: list[int]) -> dict[int, tuple[Array, Array]]:
        found = {}
        with FrameReader(shot.footage.paths, cache_bytes=0) as reader:
            for frame in frames:
                box = np.array([np.fmin.reduce(points[frame]), np.fmax.reduce(points[frame])])
                box = np.nan_to_num(box + 0.2 * track.sizes[frame] * np.array([[-1], [1]]))
                if point := vanishing_point(reader.read(shot.footage.source_frame(frame)), box):
                    found[frame] = point
        return found

    def spread(count: int) -> list[int]:
        return np.unique((np.arange(count) + 0.3) * len(track) // count).astype(int).tolist()

    with ThreadPoolExecutor(1) as beside:
        plumbing = beside.submit(plumb, spread(_FEWEST_PLUMBED))
        background = measure_background(shot, points, progress)
    found = plumbing.result()
    still = "background" in problem.without or stands_still(background, shot.size, track.rate)
    if not still and (count := round(len(track) / track.rate / _PLUMB_EVERY)) > _FEWEST_PLUMBED:
        found = plumb(spread(count))
    if still:
        # What one frame shows holds for all, so every window gets its share.
        found = dict(zip(range(len(track)), cycle(found.values()), strict=False))
        background = np.tile(np.eye(3), (len(track) - 1, 1, 1))
    verticals = Verticals.of(found, len(track), max(shot.size))
    return replace(problem, seen=replace(seen, background=background), verticals=verticals, still=still)


def _poses_at(poses: Pose, places: Array) -> Pose:
    """At fractional frames. The motion goes on past the last one as it was."""
    last = poses[-1]
    beyond = last.moved(poses[max(len(poses.root) - 2, 0)].step_to(last))
    root, turns = np.vstack([poses.root, beyond.root]), np.concatenate([poses.turns, beyond.turns[None]])
    return Pose(values_at(root, places), turns_at(turns, places))


def _cameras_at(path: CameraPath, places: Array, shot: Shot, still: bool) -> tuple[Camera, ...]:
    places = places[:1] if still else places
    rest = (values_at(values, places) for values in (path.positions, path.focals, path.centres))
    cameras = CameraPath(turns_at(path.rotations, places), *rest).cameras(shot.size)
    return cameras * len(shot.marks) if still else cameras


def _fit(problem: Problem, found: Solution) -> str:
    detected = problem.track.trust.any(1)
    pixels = float((found.misses * problem.track.sizes)[detected].mean()) if detected.any() else 0.0
    clips = f", guided by {' and '.join(found.clips[:2])}" if found.clips else ""
    return f"the joints are {pixels:.1f} px from their keypoints{clips}"


def _notes(shot: Shot, problem: Problem, found: Solution) -> tuple[str, ...]:
    track, notes = problem.track, []
    if (absent := (~track.present).sum() / track.rate) > 0.25:
        notes.append(f"{shot.name}: the actor is not seen for {absent:.1f} s. Those frames are flagged and at rest.")
    if (legless := (track.legless * track.present > 0.5).sum() / track.rate) > 0.5:
        notes.append(f"{shot.name}: the legs are not seen for {legless:.1f} s, and stand still meanwhile.")
    if found.raised.any():
        notes.append("The actor stands on more than one level. The lowest is the floor.")
    if shot.cameras and not problem.seen.cameras:
        notes.append(f"{shot.name}: an orthographic camera tells no distance, so a perspective one was solved.")
    if not problem.still and problem.seen.steady.mean() < 0.5:
        notes.append(f"{shot.name}: the camera travels, so the actor's path comes from the footsteps alone.")
    return tuple(notes)
