import json
import signal
import socket
import threading

import bpy
import numpy as np
import pytest
from live_streams import Camera, jpeg_of, osc_messages, unity_place, wait_for

from kinetrace import cli
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.scene.take.strips import footage_strips
from kinetrace.vision.video.reader import FrameReader

pytestmark = pytest.mark.blender


def t_pose(name):
    with FrameReader((str(DEMO_TAKE / f"{name}.mp4"),)) as reader:
        return jpeg_of(reader.read(0))


def test_streams_are_sent_and_recorded_while_one_drops_until_ctrl_c(weights, tmp_path, capsys):
    pictures, poses, bones = {f"/cam{n}": t_pose(f"cam{n}") for n in (1, 2, 3)}, [], {}

    def receive(inbox, count):
        """Until so many more poses of the T-pose have come, and not of the calm stand."""
        wanted = len(poses) + count
        while len(poses) < wanted:
            for address, *arguments in osc_messages(inbox.recv(2000)):
                if address == "/VMC/Ext/Bone/Pos":
                    bones[arguments[0]] = arguments[1:]
                    if arguments[0] == "RightToes" and abs(bones["LeftUpperArm"][-1]) > 0.97:
                        poses.append(dict(bones))

    def watch(inbox, third):
        try:
            receive(inbox, 10)
            third.up = False
            wait_for(lambda: not third.viewers)
            receive(inbox, 8)
        finally:
            signal.raise_signal(signal.SIGINT)

    with (
        Camera(lambda path, _: pictures[path], rate=15, login="ada:secret") as camera,
        Camera(lambda path, _: pictures[path], rate=15) as third,
        socket.socket(type=socket.SOCK_DGRAM) as inbox,
    ):
        inbox.bind(("127.0.0.1", 0))
        inbox.settimeout(60)
        words = [*(f"http://ada:secret@{camera.host}/cam{n}" for n in (1, 2)), f"http://{third.host}/cam3", "--json"]
        words += ["--calibration", DEMO_TAKE / "calibration.toml", "--send", f"127.0.0.1:{inbox.getsockname()[1]}"]
        threading.Thread(target=watch, args=(inbox, third), daemon=True).start()
        assert (
            cli.main(
                [str(word) for word in ["live", *words, "--record", tmp_path / "take", "-o", tmp_path / "a.blend"]]
            )
            == 0
        )
        wait_for(lambda: not camera.viewers)

    printed = capsys.readouterr()
    report, take = json.loads(printed.out), read_take(tmp_path / "take")
    assert len(poses) >= 18 and report["status"] == "captured" and any("interrupted" in n for n in report["notes"])
    chains = (
        ["Hips", "Spine", "Chest", *(side + b for b in ("Shoulder", "UpperArm", "LowerArm", "Hand"))]
        for side in ("Left", "Right")
    )
    left, right = (
        unity_place(max(poses[-8:], key=lambda pose: abs(pose["LeftUpperArm"][-1])), chain) for chain in chains
    )
    assert 1.2 < np.linalg.norm(left - right) < 1.6 and 1.2 < left[1] < 1.6
    assert take.calibrated and len(take.shots) == len(footage_strips(bpy.context.scene)) == 3
    assert take.frame_count == report["frames"] == bpy.context.scene.kinetrace.rig.animation_data.action.frame_range[1]
    saved = b"".join(path.read_bytes() for path in tmp_path.rglob("*.*"))
    assert b"secret" not in saved and "secret" not in printed.out + printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nothing.mp4", "nothing.mp4: the file is missing"),
        ("{cam} {cam}", "given twice"),
        ("{cam} --solver hull", "needs 3 cameras"),
        ("{cam} --send 127.0.0.1:99999", "Give a host and a port"),
        ("{cam} --record {demo}", "not an empty folder"),
        ("{cam} -o a.txt", "unknown ending"),
        ("{cam} --height 180", "in metres"),
        ("{cam} b c d e --calibration {demo}/calibration.toml", "there are 5 sources"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert cli.main(["live", *(word.format(cam=DEMO_TAKE / "cam1.mp4", demo=DEMO_TAKE) for word in words.split())]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not list(tmp_path.iterdir())
