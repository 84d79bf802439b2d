"""The process that captures live while Blender's window stays alive.

It takes its orders as lines of JSON on its standard input, so that no password is written to a file. It stops when
that closes, as it does when Blender ends in any way. Poses go to the board, and all else to numbered job files.
"""

import gc
import itertools
import json
import os
import queue
import shutil
import sys
import threading
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.settings import Settings
from ...vision.video.live_source import Source
from ..jobs import job_files
from ..jobs.process import YOUNG_OBJECTS
from .board import THUMBNAIL, Board
from .link import BOARD, EVENT
from .options import Options
from .session import Session

_SHOW_EVERY = 0.12  # seconds between thumbnails
Orders = queue.SimpleQueue[dict[str, Any] | None]  # None: Blender is gone


def _listen() -> Orders:
    orders, lifeline = Orders(), os.dup(0)
    # On Windows a library that loads waits for any read of the standard input, so the pipe is moved away from there.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def listen() -> None:
        with open(lifeline, "rb") as lines:
            for line in lines:
                orders.put(json.loads(line))
        orders.put(None)

    threading.Thread(target=listen, daemon=True).start()
    return orders


def _thumbnail(source: Source) -> Array:
    if source.newest is None or (picture := source.newest.picture()) is None:
        return np.zeros((1, 1, 3), np.uint8)
    size = [max(round(side * THUMBNAIL / max(source.newest.size)), 1) for side in source.newest.size]
    return cv2.resize(cv2.resize(picture, (2 * size[0], 2 * size[1])), size, interpolation=cv2.INTER_AREA)


def _capture(session: Session, board: Board, orders: Orders, tell: Callable[..., None]) -> bool:
    """Until it is stopped or the videos end. Returns whether Blender is still there."""
    shown, recording = 0.0, ""
    while True:
        order: dict[str, Any] | None = (
            {"stop": True} if session.sources.ended else {} if orders.empty() else orders.get()
        )
        if order is None:
            return False
        if recording and order:
            tell(recorded=recording, motion=session.end_recording())
            recording = ""
        if order.get("stop"):
            return True
        if order.get("record"):
            try:
                session.record(Path(order["record"]))
                recording = order["record"]
            except KinetraceError as error:
                tell(refused=str(error))
        if live := session.step():
            board.write_pose(live)
        if time.monotonic() - shown > _SHOW_EVERY:
            board.write_views(session.status(), [_thumbnail(source) for source in session.sources.all])
            shown = time.monotonic()


def main(folder: Path) -> None:
    gc.set_threshold(YOUNG_OBJECTS)
    orders, numbers, wanted = _listen(), itertools.count(), False

    def tell(**event: object) -> None:
        job_files.save(folder / EVENT.format(next(numbers)), event)

    if sent := orders.get():
        try:
            given: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in sent["settings"].items()}
            options = Options(tuple(sent["sources"]), Settings(**given), sent["calibration"], sent["send"])
            with closing(Session(options)) as session, closing(Board(folder / BOARD, create=False)) as board:
                if sent["record"]:
                    orders.put({"record": sent["record"]})
                wanted = _capture(session, board, orders, tell)
        except KinetraceError as error:
            tell(error=str(error))
            wanted = True
    if not wanted:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    os._exit(0)  # a reader may still be waiting for a source that has stalled
