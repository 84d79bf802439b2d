import struct

import cv2
import numpy as np
import pytest
from footage_files import number_on, write_video

from kinetrace.formats.mp4_edits import sound_delay
from kinetrace.model.calibration import Sync
from kinetrace.model.errors import KinetraceError
from kinetrace.model.settings import Settings
from kinetrace.model.tracks import Track
from kinetrace.pipeline.calibrate.shared_time import in_step
from kinetrace.pipeline.calibrate.steadiness import examine
from kinetrace.pipeline.calibrate.sync import prepare
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.calibration.sync.sound import SOUND_RATE
from kinetrace.vision.video.reader import FrameReader


def never(stage, fraction):
    raise AssertionError(f"no slow stage was expected, but there is: {stage}")


def test_mixed_rates_show_the_same_moment_to_the_end(tmp_path):
    rates, starts = (30, 25, 60, 30000 / 1001), (0.5, 0, 1.01, 0.2)
    sound = np.random.default_rng(0).normal(size=30 * SOUND_RATE)
    for clip, rate in enumerate(rates):
        write_video(tmp_path / f"{clip}.mp4", round(20 * rate), rate, (32, 16))
    sounds = [sound[round(start * SOUND_RATE) :][: 20 * SOUND_RATE] for start in starts]
    take, _ = prepare(read_take(tmp_path), Settings(detector=False), never, sounds)
    assert take.frame_count == pytest.approx((20 - 1.01) * 30, abs=1)
    for frame in (0, take.frame_count - 1):
        moments = []
        for shot, rate, start in zip(take.shots, rates, starts, strict=True):
            source = max(shot.footage.source_frame(frame), 0)
            with FrameReader(shot.footage.paths) as reader:
                assert number_on(reader.read(source)) == source % 256
            moments.append(start + source / rate)
        assert np.ptp(moments) < 1 / 25


def test_marks_move_with_their_clips_and_clips_apart_are_refused(tmp_path):
    write_video(tmp_path / "a.mp4"), write_video(tmp_path / "b.mp4")
    (tmp_path / "marks.csv").write_text("camera,frame,joint,x,y\na,5,head,1,2\nb,2,head,3,4\n")
    take = in_step(read_take(tmp_path), Sync({"a": 0, "b": 3}))
    assert take.frame_count == 7
    assert [shot.marks[2, 0].tolist() for shot in take.shots] == [[1, 2], [3, 4]]
    with pytest.raises(KinetraceError, match="a stops recording before b starts"):
        in_step(read_take(tmp_path), Sync({"a": 0, "b": 10}))


def test_silent_clips_without_the_detector_stay_and_the_user_is_told(tmp_path):
    write_video(tmp_path / "a.mp4", 10), write_video(tmp_path / "b.mp4", 20)
    take, calibration = prepare(read_take(tmp_path), Settings(detector=False), never, [None, None])
    assert [shot.footage.first for shot in take.shots] == [0, 0]
    assert calibration is None
    assert take.notes[0].startswith("a, b: no sound matches")


def test_a_sound_track_that_starts_late_is_noticed(tmp_path):
    def box(name, *parts):
        return struct.pack(">I4s", 8 + sum(map(len, parts)), name) + b"".join(parts)

    def track(kind, *edit):
        edits = box(b"edts", box(b"elst", struct.pack(">IIIiI", 0, 1, *edit, 1 << 16)))
        return box(b"trak", edits, box(b"mdia", box(b"hdlr", bytes(8), kind)))

    header = box(b"mvhd", bytes(12), struct.pack(">I", 1000))
    data = box(b"ftyp") + box(b"moov", header, track(b"vide", 5000, 0), track(b"soun", 300, -1))
    (tmp_path / "a.mp4").write_bytes(data)
    assert sound_delay(str(tmp_path / "a.mp4")) == 0.3
    (tmp_path / "a.mp4").write_bytes(data[:30])
    assert sound_delay(str(tmp_path / "a.mp4")) == 0


@pytest.mark.parametrize(("shift", "knock"), [(0, None), (6, 13)])
def test_a_knock_is_found_and_a_passer_by_is_not(tmp_path, shift, knock):
    rng = np.random.default_rng(0)
    room = cv2.resize(rng.integers(0, 255, (30, 44), np.uint8), (440, 300), interpolation=cv2.INTER_NEAREST)
    for frame in range(20):
        picture = room[:, shift * (frame >= 13) :][:, :400].copy()
        picture[50:250, 10 * frame : 10 * frame + 80] = room[:200, :80].T.reshape(200, 80)
        cv2.imwrite(str(tmp_path / f"{frame}.png"), picture)
    take = read_take(tmp_path)
    assert examine(take, take.shots[0], Track.of("a", (400, 300), {})).knock == knock
