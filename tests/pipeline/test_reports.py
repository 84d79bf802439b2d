"""What the user reads: the parts in doubt, a note's remedy, and the time left."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import synthetic

from kinetrace.pipeline.report import summary
from kinetrace.pipeline.report.remedies import _REMEDIES, gist, remedy_of
from kinetrace.pipeline.report.time_left import TimeLeft


def test_the_summary_names_each_actors_doubtful_parts_worst_first_with_advice():
    sure, late = np.ones(10), np.repeat([1, 0.2], [7, 3])
    first = replace(synthetic.marching(10), parts={"arm.L": late, "arm.R": sure, "leg.L": 0 * sure, "leg.R": late})
    motion = replace(first, others=(replace(first, confidence=late, parts={"path": sure}),))
    legs, arm, whole = summary.warnings(motion, 101)
    assert legs.startswith("Actor 1: In doubt: the legs, throughout. Show the legs")
    assert arm.startswith("Actor 1: In doubt: the left arm, frames 108-110. Keep the arms")
    assert whole == "Actor 2: The fit is doubtful in frames 108-110."
    figures = summary.figures(motion, 101)
    assert figures["doubtful_parts"] == {"arm.L": [[108, 110]], "leg.L": [[101, 110]], "leg.R": [[108, 110]]}
    assert [actor["doubtful"] for actor in figures["actors"]] == [[], [[108, 110]]]


@pytest.mark.parametrize(
    ("short", "rest", "remedy"),
    [
        ("The actor is assumed to be 1.75 m tall.", " Give their height for the true scale.", "height"),
        ("cam.2: it seems out of step.", " Sync the strips by motion, and calibrate again.", "sync"),
        ("cam2: not calibrated as the other cameras are.", " Calibrate all cameras together.", "calibrate"),
        ("Synced: moved cam0 by -5.20 frames.", "", ""),
    ],
)
def test_a_note_has_a_gist_and_a_remedy(short, rest, remedy):
    assert (gist(short + rest), remedy_of(short + rest)) == (short, remedy)


def test_the_time_left_waits_for_a_rate_and_forgets_a_start_from_the_cache():
    seconds = iter(range(10_000))
    left = TimeLeft(lambda: next(seconds))
    said = [left(fraction) for fraction in (0, 0.01, *np.linspace(0.5, 1, 401))]
    assert said[:4] == [""] * 4 and said[-1] == ""
    assert (said[102], said[362]) == ("5 min left", "40 s left")


@pytest.mark.parametrize("remedy", _REMEDIES)
def test_each_remedy_still_has_a_note_that_asks_for_it(remedy):
    root = Path(__file__).parents[2]
    paths = [path for layer in ("pipeline", "solvers") for path in (root / layer).rglob("*.py")]
    sources = (path.read_text(encoding="utf-8") for path in paths if path.name != "remedies.py")
    assert any(re.search(_REMEDIES[remedy], source) for source in sources)
