"""The library solver: its accuracy, what the reference and the bending each add, missing marks, and its speed.

python benchmarks/library.py
"""

from dataclasses import replace

import common
import numpy as np

from kinetrace.model.body import Body
from kinetrace.model.human import HUMAN
from kinetrace.model.motion import Motion
from kinetrace.model.pose import Pose
from kinetrace.model.reference import Reference
from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.capture.library import shot_points
from kinetrace.pipeline.observe.mark_tracking import track_marks
from kinetrace.pipeline.take.references import read_bvh_references
from kinetrace.solvers.library import bending, solver
from kinetrace.solvers.library.starter import starter_library
from kinetrace.solvers.library.state import COLUMNS

TAKES, REAL_TAKES = ("kick", "jump"), ("lab_walk", "lab_squat")
SETTINGS = Settings(solver="library", detector=False)
FIGURES = ("pose_aligned_mm", "take_aligned_mm", "tilt_deg", "foot_slide_cm_s")
EVERYTHING = np.ones(COLUMNS, bool)
WIDTHS = (46,)


def at_ease():
    """What is left when there is no reference: one pose, standing."""
    body = Body.standard()
    return [Reference("at ease", body, Pose(body.rest_heads[:1], HUMAN.relaxed[None]), 30.0)]


def solve(seen, references):
    aligned = solver.align(seen, solver.best_match(seen, references))
    return solver.reconstruct(seen, aligned, SETTINGS, common.quiet).state


def bent(start, seen, spacing):
    return bending.smoothed(start, bending.fit_frames(start, seen, EVERYTHING), seen, spacing)


def unbent(start, seen):
    """The clip as it is, with only the camera fitted."""
    return bending.fit_frames(start, seen, bending.RIGID)


def without(seen, missing):
    return replace(seen, points=np.where(missing[..., None], np.nan, seen.points))


def tracked(take, seen, every):
    frames = np.arange(len(seen))
    few = without(seen, ((frames % every > 0) & (frames < frames[-1]))[:, None]).points
    shot = replace(take.shots[0], marks=few)
    found = track_marks(replace(take, shots=(shot,)), SETTINGS, common.quiet)[shot.name]
    return replace(seen, points=np.where(np.isnan(few), found, few))


def accuracy(name, take, seen, library):
    start = solver.align(seen, solver.best_match(seen, library)).state
    cases = {
        "the solver": lambda: solve(seen, library),
        "the aligned reference, unbent": lambda: unbent(start, seen),
        "bent frame by frame, knot spacing 4": lambda: bent(start, seen, 4),
        "no reference": lambda: solve(seen, at_ease()),
        "the starter library": lambda: solve(seen, starter_library()),
        "no background motion": lambda: solve(replace(seen, background=None), library),
        "30% of the marks removed": lambda: solve(
            without(seen, np.random.default_rng(0).random(seen.weights.shape) < 0.3), library
        ),
        "marks on every fifth frame": lambda: solve(without(seen, np.arange(len(seen))[:, None] % 5 > 0), library),
        "Track Marks from every 15th frame": lambda: solve(tracked(take, seen, 15), library),
    }
    common.row(name, "pose mm", "path mm", "tilt deg", "slide cm/s", widths=WIDTHS)
    for label, work in cases.items():
        state = work()
        found = common.figures(Motion(state.body, state.poses, np.ones(len(seen)), seen.rate), name)
        common.row(f"  {label}", *(found[figure] for figure in FIGURES), widths=WIDTHS)


def equation_13(name, seen, library):
    """Squared distances summed over a frame's marks, with the picture running from -1 to 1 both ways."""
    match = solver.best_match(seen, library)
    start = solver.align(seen, match).state
    even = match.clip.at(np.linspace(match.places[0], match.places[-1], len(seen)))
    turns = np.concatenate([start.poses.turns[:, :1], even.turns[:, 1:]], axis=1)
    states = {
        "evenly timed": unbent(replace(start, poses=Pose(start.poses.root, turns)), seen),
        "time-warped": unbent(start, seen),
        "bent, knot spacing 1": bent(start, seen, 1),
        "bent, knot spacing 4": bent(start, seen, 4),
        "the solver": solve(seen, library),
    }
    common.row(f"{name}: equation 13", "least", "most", "mean", widths=WIDTHS)
    for label, state in states.items():
        errors = np.nansum(((state.cameras.project(state.joints) - seen.points) * 2 / seen.size) ** 2, axis=(1, 2))
        common.row(f"  {label}", *(f"{e:.5f}" for e in (errors.min(), errors.max(), errors.mean())), widths=WIDTHS)


def choosing(seen, library):
    """The library's clips, at other speeds, make up the number."""
    speeds = np.random.default_rng(0).uniform(0.7, 1.3, 200)
    many = [replace(clip := library[k % len(library)], rate=clip.rate * speed) for k, speed in enumerate(speeds)]
    match, seconds = common.timed(lambda: solver.best_match(seen, many))
    minutes = sum(len(clip) / clip.rate for clip in many) / 60
    print(f"Choosing among {len(many)} clips ({minutes:.0f} minutes of motion): {seconds:.1f} s, for '{match.name}'")


def main():
    library = read_bvh_references(common.DATA / "library")[0]
    for name in TAKES:
        take = replace(common.reference_take(name), references=tuple(library))
        motion, seconds = common.timed(lambda take=take: capture(take, SETTINGS, common.quiet))
        print(f"{name}: {seconds:.1f} s (the baseline: {common.baseline_seconds(name):.1f} s); {motion.fit}")
        seen = shot_points(take, take.shots[0], SETTINGS, common.quiet)
        accuracy(name, take, seen, library)
        equation_13(name, seen, library)
        choosing(seen, library)
    print(f"Peak memory: {common.peak_megabytes():.0f} MB")
    for name in REAL_TAKES:
        found = common.figures(capture(common.reference_take(name), Settings("library"), common.quiet), name)
        print(f"{name}, marked by the detector: pose {found['pose_aligned_mm']}, path {found['take_aligned_mm']} mm")


if __name__ == "__main__":
    main()
