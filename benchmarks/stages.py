"""Where the automatic solver's time goes, beside what the networks and decoding alone cost, which is the limit.

    python benchmarks/stages.py [TAKE ...]

Each take is captured from an empty cache: once in this process, stage by stage, and once by the whole command.
"""

import os
import sys
import tempfile
import time
from collections import Counter, defaultdict

import common

from kinetrace.model.settings import Settings
from kinetrace.pipeline.calibrate.sync import prepare
from kinetrace.pipeline.capture.dispatch import capture
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.networks.runtime import Network
from kinetrace.vision.video.reader import FrameReader

TAKES = ("phones", "balance", "lab_walk")  # real footage at 60 frames a second
LOOKS = defaultdict(list)  # by a network's input size: the processor's seconds for each call


def counted(network, crop, call=Network.__call__):
    started = time.thread_time()
    found = call(network, crop)
    LOOKS[len(crop)].append(time.thread_time() - started)
    return found


class Stages:
    """A progress callback. The time since the last report goes to the stage that was reported then."""

    def __init__(self):
        self.wall, self.processor = Counter(), Counter()
        self._last = "Reading the take", time.perf_counter(), time.process_time()

    def __call__(self, stage, done):
        (name, wall, processor), self._last = self._last, (stage, time.perf_counter(), time.process_time())
        self.wall[name] += self._last[1] - wall
        self.processor[name] += self._last[2] - processor


def decoding(take):
    started = time.process_time()
    for shot in take.shots:
        with FrameReader(shot.footage, cache_bytes=0) as reader:
            for frame in range(take.frame_count):
                reader.read(shot.footage.source_frame(frame))
    return time.process_time() - started


def measure(name, scratch):
    folder, stages, cores = common.DATA / "takes" / name, Stages(), os.cpu_count()
    os.environ["KINETRACE_CACHE"] = tempfile.mkdtemp(dir=scratch)
    LOOKS.clear()
    take = read_take(folder)
    take = prepare(take, Settings(), stages, [None] * len(take.shots))[0]
    capture(take, Settings(), stages)

    def row(label, wall, processor=float("nan")):
        common.row(f"  {label}", *(f"{seconds:.2f}".replace("nan", "") for seconds in (wall, processor)), widths=(46,))

    common.row(f"{name}: {len(take.shots)} x {take.frame_count} frames", "seconds", "of a core", widths=(46,))
    for stage, seconds in stages.wall.items():
        row(stage, seconds, stages.processor[stage])
    row("All stages", stages.wall.total(), stages.processor.total())
    row("The whole command", common.command(scratch, "capture", folder, "-o", f"{scratch}/{name}.blend")[0])
    row("The baseline", common.baseline_seconds(name))
    bare = {f"{len(calls)} looks at {side} px": sum(calls) for side, calls in LOOKS.items()}
    for label, seconds in (bare | {"decoding every frame": decoding(take)}).items():
        row(f"Bare, over {cores} cores: {label}", seconds / cores, seconds)


if __name__ == "__main__":
    Network.__call__ = counted
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or TAKES:
            measure(name, scratch)
