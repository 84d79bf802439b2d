"""The tables of docs/accuracy.md that come from whole commands: every target's figures, beside the baseline's.

    python benchmarks/accuracy.py [GROUP[:TAKE] ...]

Each case runs as the scoring tool's check.py runs it, with an empty cache. It needs `bpy`, and takes about a quarter
of an hour. A figure that misses its limit is followed by that limit.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

from common import DATA, ROOT

sys.path.insert(0, str(DATA / "tools"))
import check  # noqa: E402

LABELS = {"pose_aligned_mm": "Pose", "take_aligned_mm": "Path", "error_mm": "Error", "worst_frame_mm": "Worst"}
LABELS |= {"knee_error_deg": "Knees", "jitter_mm": "Jitter", "foot_slide_cm_s": "Slide", "silent_percent": "Silent"}
LABELS |= {"false_alarm_percent": "False alarms", "time_vs_peer": "Time"}
BESIDE = ("error_mm", "pose_aligned_mm", "jitter_mm", "foot_slide_cm_s")  # given for the baseline too


@cache
def baseline(take: str, cameras: tuple[str, ...], fps: int) -> dict[str, float]:
    source = DATA / "takes" / take
    with tempfile.TemporaryDirectory() as scratch:
        for path in source.iterdir():
            if path.is_file() and (path.suffix not in (".mp4", ".mov") or path.stem in (cameras or [path.stem])):
                shutil.copy(path, scratch)
        try:
            check.run(os.environ["PEER_PYTHON"], DATA / "tools" / "peer.py", scratch, f"{scratch}/peer.csv")
            truth = DATA / "truth" / f"{take}.csv"
            return check.report(sys.executable, DATA / "tools" / "score.py", f"{scratch}/peer.csv", truth, fps)
        except (RuntimeError, KeyError):
            return {}


def line(group: str, case: dict, figures: dict[str, float]) -> str:
    def cell(name: str) -> str:
        value, limit = figures.get(name), case["most"].get(name)
        missed = limit is not None and (value is None or value > limit)
        text = "" if value is None else f"**{value:g}** ({limit:g})" if missed else f"{value:g}"
        return text + (f" / {theirs[name]:g}" if name in theirs and name in BESIDE else "")

    cameras = case.get("cameras", [])
    several = len(cameras or list((DATA / "takes" / case["take"]).glob("*.m[po][4v]"))) > 1
    placed = several and "calibration.toml" in case["give"]
    compared = group in ("real", "hard") and "--" not in case["args"] and (placed or not several)
    theirs = baseline(case["take"], tuple(cameras), case.get("fps", 30)) if compared else {}
    left_out = ("pose_aligned_mm", "take_aligned_mm") if placed else ("error_mm", "worst_frame_mm")
    cells = ["" if name in left_out else cell(name) for name in LABELS]
    others = ", ".join(f"{name.replace('_', ' ')} {cell(name)}" for name in case["most"] if name not in LABELS)
    given = [*cameras, *(name.split(".")[0] for name in case["give"]), case["args"].replace(" {library}", "")]
    return f"| `{case['take']}` | {', '.join(filter(None, given))} | {' | '.join(cells)} | {others} |"


def main(wanted: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "kinetrace").symlink_to(ROOT)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "-x", r"/(tests|\.venv)", ROOT], check=False)
        os.environ |= {"PYTHONPATH": scratch, "KINETRACE": f"{sys.executable} -P -m kinetrace.cli"}
        for name, group in tomllib.loads((DATA / "targets.toml").read_text()).items():
            cases = [group | c for c in group["cases"] if not wanted or {name, f"{name}:{c['take']}"} & set(wanted)]
            if cases:
                print(f"\n{name}\n\n| Take | Given | {' | '.join(LABELS.values())} | Others |")
                print("|---" * (len(LABELS) + 3) + "|")
            for case in cases:
                with tempfile.TemporaryDirectory() as work:
                    os.environ["KINETRACE_CACHE"] = f"{work}/cache"
                    try:
                        print(line(name, case, check.measure(case, DATA, Path(work), None)[0]), flush=True)
                    except RuntimeError as error:
                        print(f"| `{case['take']}` | {json.dumps(str(error))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
