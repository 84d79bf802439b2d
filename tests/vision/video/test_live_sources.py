import socket
import threading
import time

import numpy as np
import pytest
from live_streams import Camera, jpeg_of, wait_for

from kinetrace.formats.matroska import MatroskaWriter
from kinetrace.vision.video.live_addresses import shown
from kinetrace.vision.video.live_source import Source
from kinetrace.vision.video.reader import FrameReader


def grey(level, size=(64, 48)):
    return jpeg_of(np.full((*size[::-1], 3), level % 250, np.uint8))


@pytest.fixture
def opened():
    sources = []

    def open_source(address):
        sources.append(source := Source(address, threading.Condition()))
        wait_for(lambda: source.newest or source.ended)
        return source

    yield open_source
    for source in sources:
        source.close()


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("rtsp://ada:se:c/r@et#@cam.test:554/live", "rtsp://ada:***@cam.test:554/live"),
        ("http://cam.test/video?user=ada&Password=secret&size=2", "http://cam.test/video?user=ada&Password=***&size=2"),
        ("ada:secret@cam.test/video", "ada:***@cam.test/video"),
        ("http://cam.test:8080/video", "http://cam.test:8080/video"),
        (r"C:\takes\me@home.mp4", r"C:\takes\me@home.mp4"),
    ],
)
def test_a_password_is_never_shown(address, expected):
    assert shown(address) == shown(expected) == expected


@pytest.mark.parametrize("lengths", [True, False])
def test_a_stream_gives_its_newest_picture_and_is_released(opened, lengths):
    with Camera(lambda _, number: grey(number), login="ada:p@ss/", lengths=lengths) as camera:
        source = opened(f"http://ada:p@ss/@{camera.host}/video")
        first = source.newest.picture().mean()
        wait_for(lambda: source.newest.picture().mean() > first + 5)
        assert source.newest.size == (64, 48) and source.rate
        source.close()
        wait_for(lambda: not camera.viewers)


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("http://ada:secret@{}/video", "no permission"),
        ("http://{}/video", "asks for a password"),
        ("http://ada:right@{}/", "a page or a still"),
        ("http://{}/missing", "HTTP 404"),
        ("http://{}/busy", "busy"),
        ("http://ada:secret@{closed}/video", "nothing answers"),
        ("rtsp://ada:secret@{closed}/video", "nothing answers"),
        ("http://ada:secret@{}x/video", "malformed"),
        ("ftp://ada:secret@{}/video", "MJPEG"),
        ("ada:secret@{}/video.mp4", "missing"),
        ("77", "camera|busy"),
    ],
)
def test_a_source_that_cannot_be_opened_says_why(opened, address, cause, capfd):
    with Camera(lambda *_: grey(0), login="ada:right") as camera, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        source = opened(address.format(camera.host, closed=f"127.0.0.1:{closed.getsockname()[1]}"))
    assert source.ended and any(words in source.problem for words in cause.split("|"))
    assert "secret" not in source.label + source.problem and capfd.readouterr() == ("", "")


def test_a_stream_that_drops_or_changes_its_size_is_tried_again(opened):
    sizes = [(64, 48)]
    with Camera(lambda _, number: grey(number, sizes[-1])) as camera:
        source, camera.up = opened(f"http://{camera.host}/video"), False
        wait_for(lambda: "ended" in source.problem)
        sizes.append((48, 64))
        camera.up = True
        wait_for(lambda: "now 48x64, and were 64x48" in source.problem)
        sizes.pop()
        wait_for(lambda: not source.problem)
    assert source.interruptions >= 1 and source.newest.size == (64, 48)


def test_a_file_is_played_in_real_time(opened, tmp_path):
    writer = MatroskaWriter(tmp_path / "a.mkv", (64, 48), 25)
    for number in range(8):
        writer.write(number, grey(20 * number))
    writer.close()
    source, frames = opened(str(tmp_path / "a.mkv")), []
    source.sink = frames.append
    source.play(began := time.monotonic())
    wait_for(lambda: source.ended)
    assert frames and all(abs(each.picture().mean() / 20 - 25 * (each.time - began)) < 0.2 for each in frames)


@pytest.mark.parametrize("lost_bytes", [0, 100])
def test_a_recording_that_was_never_closed_is_a_video(tmp_path, lost_bytes):
    writer = MatroskaWriter(tmp_path / "a.mkv", (64, 48), 30)
    for number in (*range(20), *range(23, 60)):
        writer.write(number, grey(4 * number))
    written = (tmp_path / "a.mkv").read_bytes()
    writer.close()
    (tmp_path / "crashed.mkv").write_bytes(written[: len(written) - lost_bytes])
    with FrameReader((str(tmp_path / "crashed.mkv"),)) as reader:
        assert reader.info.rate == 30 and reader.info.frame_count >= 59
        assert [round(reader.read(frame).mean() / 4) for frame in (50, 21, 23, 0)] == [50, 19, 23, 0]
