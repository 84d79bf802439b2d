"""`kinetrace live`."""

import argparse
import os
from pathlib import Path

from .options import Commands


def _seconds(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or float(text) <= 0:
        raise argparse.ArgumentTypeError(f"'{text}' is no time. Give a number of seconds above 0")
    return float(text)


def add_commands(commands: Commands) -> None:
    live = commands.add_parser("live", help="capture from cameras while the actor moves")
    add, details = live.add_argument, ("auto", "on", "off")
    add("sources", nargs="+", metavar="SOURCE", help="a camera's number, an MJPEG or RTSP stream's URL, or a video")
    add("--calibration", default="", metavar="FILE", help="its cameras are the sources, in order (default: found)")
    add("--solver", choices=("auto", "hull"), help="how the motion is found (default: auto)")
    add("--send", default="", metavar="HOST:PORT", help="send each pose there, by the VMC protocol")
    add("--record", type=Path, metavar="FOLDER", help="keep the footage as a take, in this new folder")
    add("-o", "--output", type=Path, metavar="OUT", help="write the motion at the end; the ending picks the format")
    add("--seconds", type=_seconds, metavar="N", help="stop after so long (default: at Ctrl-C, or the videos' end)")
    add("--height", type=float, metavar="METRES", help="the actor's height")
    add("--hands", choices=details, help="capture the fingers (default: auto, if they are large enough)")
    add("--face", choices=details, help="capture the expressions (default: auto, if the face is large enough)")
    add("--model", type=os.path.abspath, metavar="FILE", help="your own copy of the detector's weights")
    add("--json", action="store_true", help="print a line of JSON at the end, and all else to standard error")
    # Blender stays in this process: Ctrl-C, which is the usual way to stop, would end a second one too.
    live.set_defaults(run=_live)


def _live(options: argparse.Namespace) -> int:
    from ._live_capture import capture_live

    return capture_live(options)
