"""Live capture over a long time: whether its delay or its memory grows.

    python benchmarks/live.py [MINUTES] [CASE ...]

A reference take is served as MJPEG on loopback, there and back, for ten minutes unless told otherwise. Each row is a
tenth of that time. The delay runs from the moment that a picture is served to its pose.
"""

import struct
import sys
import time
from contextlib import closing

import common
import cv2
import numpy as np

from kinetrace.model.settings import Settings
from kinetrace.pipeline.live.options import Options
from kinetrace.pipeline.live.session import Session
from kinetrace.vision.video.reader import FrameReader

sys.path.append(str(common.ROOT / "tests"))
from live_streams import Camera  # noqa: E402

# Each case's take, how many of its cameras are used, and whether their calibration is given.
CASES = {"one": ("stroll", 1, False), "three": ("karate", 3, True), "uncalibrated": ("walk", 3, False)}
CASES |= {"hands-and-face": ("talk", 1, False)}
ROWS = 10


def jpegs(path: str) -> list[bytes]:
    with FrameReader((path,)) as reader:
        pictures = map(reader.read, range(reader.info.frame_count))
        found = [cv2.imencode(".jpg", each, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes() for each in pictures]
    return found + found[-2:0:-1]


def measure(name: str, views: int, calibrated: bool, seconds: float) -> None:
    take = common.DATA / "takes" / name
    clips = {f"/cam{n}": jpegs(str(take / f"cam{n}.mp4")) for n in range(1, views + 1)}

    def stamped(path: str, number: int) -> bytes:
        return clips[path][number % len(clips[path])] + struct.pack("d", time.monotonic())

    with Camera(stamped) as camera:
        sources = tuple(f"http://{camera.host}{path}" for path in clips)
        with closing(Session(Options(sources, Settings(), str(take / "calibration.toml") * calibrated))) as session:
            for row in range(1, ROWS + 1):
                delays, used = [], time.process_time()
                while time.monotonic() < session.began + seconds * row / ROWS:
                    before, live = session.poses, session.step()
                    if live and session.poses > before and (frame := session.sources.all[0].newest):
                        on_the_way = frame.time - struct.unpack("d", frame.jpeg()[-8:])[0]
                        delays.append(1000 * (time.monotonic() - live.time + on_the_way))
                usual, worst = np.percentile(delays or [np.nan], [50, 99])
                rate, cores = np.array([len(delays), time.process_time() - used]) * ROWS / seconds
                common.row(f"  {seconds * row / ROWS:.0f} s", rate, usual, worst, cores, common.peak_megabytes())
                if prompt := session.status().prompt:
                    print(f"    {prompt}")


def main(words: list[str]) -> None:
    minutes = float(words.pop(0)) if words and words[0][0].isdigit() else 10.0
    if unknown := set(words) - set(CASES):
        sys.exit(f"Unknown case {', '.join(sorted(unknown))}. Use any of: {', '.join(CASES)}.")
    for case in words or ["one"]:
        common.row(case, "poses/s", "delay, ms", "99%, ms", "cores", "peak MB")
        measure(*CASES[case], 60 * minutes)


if __name__ == "__main__":
    main(sys.argv[1:])
