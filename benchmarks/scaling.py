"""Long and large takes: how each solver's time, memory and error grow with frames, cameras and pixels.

    python benchmarks/scaling.py [SOLVER ...]

The takes are made from the demo, played forwards and backwards. Each solve is a process of its own, with an empty
detection cache, under a cap on memory and time. It needs nothing from ../shared.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import common
import cv2
import numpy as np

from kinetrace.model.human import JOINT_BONES, JOINTS
from kinetrace.model.settings import SOLVERS, Settings
from kinetrace.model.take import Media, Take, no_marks
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.video.reader import FrameReader

SHORT = 48  # frames, there and back
CASES = {"short": (SHORT, 1, 1), "10 x frames": (10 * SHORT, 1, 1), "16 cameras": (SHORT, 4, 1), "4K": (SHORT, 1, 0)}
MOST_BYTES, MOST_SECONDS = 8 << 30, 900


def played(count: int) -> np.ndarray:
    """The demo's frame that each frame shows."""
    return 10 + np.abs((np.arange(count) + SHORT // 2) % SHORT - SHORT // 2)


def truth(count: int) -> np.ndarray:
    with open(common.ROOT / "tests" / "data" / "demo_truth.csv", newline="") as file:
        rows = {(int(r["frame"]), r["joint"]): [float(r[axis]) for axis in "xyz"] for r in csv.DictReader(file)}
    return np.array([[rows[frame, joint] for joint in JOINTS] for frame in played(count)])


def build(folder: Path, case: str, solver: str, write: bool) -> Take:
    (count, copies, scale), demo, shots = CASES[case], read_take(DEMO_TAKE), []
    for shot in demo.shots[: 1 if solver == "library" and copies == 1 else None]:
        factor = scale or -(-3840 // max(shot.size))
        size, camera = (shot.size[0] * factor, shot.size[1] * factor), shot.cameras[0]
        centre = tuple((np.array(camera.centre) + 0.5) * factor - 0.5)
        camera = replace(camera, size=size, focal=tuple(np.array(camera.focal) * factor), centre=centre)
        video, room = (folder / f"{shot.name}-{count}-{factor}.{ending}" for ending in ("mp4", "png"))
        if write and not video.exists():
            writer = cv2.VideoWriter(str(video), cv2.VideoWriter.fourcc(*"mp4v"), demo.rate, size)
            with FrameReader(shot.footage) as reader, FrameReader(shot.background) as empty:
                pictures = [reader.read(frame) for frame in range(played(SHORT).max() + 1)]
                cv2.imwrite(str(room), cv2.resize(empty.read(0), size))
            for frame in played(count):
                writer.write(cv2.resize(pictures[frame], size))
            writer.release()
        marks, marked = no_marks(count), {"auto": 0, "library": count}.get(solver, 1)
        marks[:marked] = camera.project(truth(count)[:marked])
        shot = replace(shot, footage=Media((str(video),)), background=Media((str(room),)), size=size, marks=marks)
        shots += [replace(shot, name=f"{shot.name}.{copy}", cameras=(camera,)) for copy in range(copies)]
    return Take(case, tuple(shots), count, demo.rate)


def solve(folder: str, case: str, solver: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    take = build(Path(folder), case, solver, write=False)
    motion, seconds = common.timed(lambda: capture(take, Settings(solver, detector=solver == "auto"), common.quiet))
    errors = 1000 * np.linalg.norm(motion.heads()[:, JOINT_BONES] - truth(len(motion)), axis=-1).mean(1)
    print(json.dumps([seconds, common.peak_megabytes(), errors[:SHORT].mean(), errors[-SHORT:].mean()]))


def main(solvers: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for solver in solvers:
            common.row(solver, "seconds", "x short", "MB", "x short", "first, mm", "last, mm", widths=(16,))
            short = None
            for case in CASES:
                build(Path(folder), case, solver, write=True)
                cache = {"KINETRACE_CACHE": tempfile.mkdtemp(dir=folder)}
                command = [sys.executable, __file__, "--solve", folder, case, solver]
                done = subprocess.run(
                    command, capture_output=True, text=True, timeout=MOST_SECONDS, env=os.environ | cache
                )
                if done.returncode:
                    sys.exit(f"{solver}, {case}: {done.stderr.strip()}")
                seconds, memory, *errors = json.loads(done.stdout.splitlines()[-1])
                short = short or (seconds, memory)
                ratios = f"{seconds / short[0]:.2f}", f"{memory / short[1]:.2f}"
                common.row(f"  {case}", seconds, ratios[0], memory, ratios[1], *errors, widths=(16,))


if __name__ == "__main__":
    solve(*sys.argv[2:]) if sys.argv[1:2] == ["--solve"] else main(sys.argv[1:] or list(SOLVERS))
