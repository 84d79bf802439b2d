"""The automatic solver on calibrated cameras, with each of its terms switched off in turn.

    python benchmarks/automatic.py [TAKE[:CAMERAS][:no-room] ...]

A count keeps only the first cameras, and `no-room` withholds the empty rooms. Detections are cached after the first
row, so only that row's time is a whole capture's.
"""

import os
import sys
import tempfile
from dataclasses import replace
from unittest.mock import patch

import common

from kinetrace.model.motion import Motion
from kinetrace.model.settings import Settings
from kinetrace.pipeline.capture import automatic as pipeline
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.solvers.automatic import image_tracker
from kinetrace.solvers.automatic.initialisation import Guide
from kinetrace.solvers.core import planted_feet, smoothing
from kinetrace.solvers.core.terms import priors
from kinetrace.solvers.tracking import evidence


def _guide_only(setup, guide, progress):
    return Motion(guide.body, guide.poses, guide.confidence, setup.take.rate)


def _same_places(guide, fits):
    return replace(guide, body=next(iter(fits.values())).body, silhouetted=True)


SWITCHES = {
    "everything": (image_tracker, "SCHEDULE", image_tracker.SCHEDULE),
    "no images at all": (pipeline, "refine_on_images", _guide_only),
    "no contours in tracking": (evidence.Evidence, "contours", lambda *_: []),
    "no optical flow": (evidence.Evidence, "flow", lambda *_: []),
    "no remembered colours": (evidence, "_MEMORY_WORTH", 0.0),
    "no keypoints in tracking": (image_tracker.Guided, "terms", lambda *_: []),
    "no keypoint offsets of its own": (Guide, "resized", _same_places),
    "no particle filter": (image_tracker, "_HARD", float("inf")),
    "no joint limits": (priors, "_LIMIT_GIVE", 1e6),
    "no smoothness": (smoothing.Smoothness, "__call__", lambda *_: None),
    "no planted feet": (planted_feet.Planted, "__call__", lambda *_: None),
}
COLUMNS = {"error_mm": "error", "worst_frame_mm": "worst", "jitter_mm": "jitter", "foot_slide_cm_s": "slide"}


def main(names: list[str]) -> None:
    for case in names:
        name, *options = case.split(":")
        take = common.reference_take(name, marks=False, background="no-room" not in options)
        take = replace(take, shots=take.shots[: next((int(word) for word in options if word.isdigit()), None)])
        common.row(case, *COLUMNS.values(), "seconds", f"(baseline {common.baseline_seconds(name):.1f})")
        for label, switch in SWITCHES.items():
            with patch.object(*switch):
                motion, seconds = common.timed(lambda: capture(take, Settings(), common.quiet))  # noqa: B023
            figures = common.figures(motion, name)
            common.row(f"  {label}", *(figures[column] for column in COLUMNS), seconds)
    common.row("peak memory, MB", common.peak_megabytes())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["KINETRACE_CACHE"] = cache
        main(sys.argv[1:] or ["karate", "karate:no-room", "karate:2", "walk:no-room", "balance"])
