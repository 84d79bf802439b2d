"""Four 1080p cameras for ten minutes, against ten seconds: the whole command's time for a frame, and its memory.

    python benchmarks/long_take.py [SECONDS ...]

The takes are the demo, enlarged and played forwards and backwards. It needs ffmpeg and Linux, and nothing from
../shared. The memory is that of all the command's processes together, Blender's among them.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import common
import cv2
import numpy as np
from scaling import SHORT, played

from kinetrace.model.calibration import Calibration
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.calibrate.calibration_files import save
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.vision.video.reader import FrameReader

SIZE = (1920, 1080)


def ffmpeg(*words, pictures=None):
    subprocess.run(["ffmpeg", "-v", "error", *map(str, words)], input=pictures, check=True)


def write_cycle(folder):
    """One clip of each camera that can be looped, and the calibration."""
    demo, cameras = read_take(DEMO_TAKE), {}
    for shot in demo.shots:
        scale = SIZE[1] / shot.size[1]
        width, camera = round(shot.size[0] * scale), shot.cameras[0]
        margin = (SIZE[0] - width) // 2
        centre = tuple((np.array(camera.centre) + 0.5) * scale - 0.5 + (margin, 0))
        cameras[shot.name] = replace(camera, size=SIZE, focal=tuple(np.array(camera.focal) * scale), centre=centre)
        with FrameReader(shot.footage) as reader:
            pictures = [cv2.resize(reader.read(frame), (width, SIZE[1])) for frame in played(SHORT).tolist()]
        raw = b"".join(cv2.copyMakeBorder(each, 0, 0, margin, margin, cv2.BORDER_REPLICATE).data for each in pictures)
        source = "-f", "rawvideo", "-pix_fmt", "bgr24", "-s", "x".join(map(str, SIZE)), "-r", demo.rate, "-i", "-"
        ffmpeg(*source, "-preset", "veryfast", "-pix_fmt", "yuv420p", folder / f"{shot.name}.mp4", pictures=raw)
    return Calibration(cameras), demo.rate


def write_take(folder, cycle, calibration, loops):
    folder.mkdir()
    save(calibration, folder / "calibration.toml")
    for name in calibration.cameras:
        ffmpeg("-stream_loop", loops - 1, "-i", cycle / f"{name}.mp4", "-c", "copy", folder / f"{name}.mp4")


def main(lengths):
    with tempfile.TemporaryDirectory() as scratch:
        calibration, rate = write_cycle(cycle := Path(scratch))
        common.row("", "frames", "seconds", "ms a frame", "of a core", "MB", "doubtful", widths=(10,))
        for length in lengths:
            folder = cycle / f"{length:g} s"
            write_take(folder, cycle, calibration, max(round(length * rate / SHORT), 1))
            before = sum(os.times()[2:4])
            seconds, memory, printed = common.command(scratch, "capture", folder, "-o", f"{folder}.blend", "--json")
            frames, doubtful = (json.loads(printed)[key] for key in ("frames", "doubtful"))
            flagged = sum(last + 1 - first for first, last in doubtful)
            each = 1000 * seconds / frames, 1000 * (sum(os.times()[2:4]) - before) / frames
            common.row(folder.name, frames, seconds, *each, round(memory), flagged, widths=(10,))


if __name__ == "__main__":
    main([float(word) for word in sys.argv[1:]] or [10, 600])
