import tracemalloc

import numpy as np
import pytest
from footage_files import SIZE, hold_pictures, number_on, numbered_image, tag_quarter_turn, write_image, write_video

from kinetrace.model.errors import KinetraceError
from kinetrace.vision.video.decoder import VideoDecoder
from kinetrace.vision.video.rates import nominal_rate
from kinetrace.vision.video.reader import FrameReader, MediaInfo, probe

FRAME_BYTES = 3 * SIZE[0] * SIZE[1]


def numbers(paths, frames, **options):
    with FrameReader(paths, **options) as reader:
        return [number_on(reader.read(frame)) for frame in frames]


@pytest.mark.parametrize("ending", [".mp4", ".mov", ".avi", ".mkv"])
def test_any_order_gives_the_same_frames(tmp_path, ending):
    paths = write_video(tmp_path / f"Zoë's 手机 100%d{ending}", 120, 25)
    assert probe(paths) == MediaInfo(SIZE, 25, 120)
    order = [*range(120), *range(119, -1, -1), *range(0, 120, 7), *np.random.default_rng(0).integers(0, 120, 40)]
    assert numbers(paths, order, cache_bytes=9 * FRAME_BYTES) == order


def test_the_ends_hold(tmp_path):
    assert numbers(write_video(tmp_path / "a.mp4"), [-5, 10, 500, -1]) == [0, 9, 9, 0]


def test_dropped_frames_repeat_the_one_before(tmp_path):
    paths = write_video(tmp_path / "phone.mp4", 90)
    lengths = [1, 1, 3, 1, 2, 1, 1, 1, 1] * 5 + [1] * 45
    hold_pictures(tmp_path / "phone.mp4", lengths)
    shown = np.repeat(np.arange(90), lengths)
    assert probe(paths) == MediaInfo(SIZE, 30, len(shown))
    order = [*range(len(shown)), *np.random.default_rng(0).permutation(len(shown))]
    assert numbers(paths, order) == shown[order].tolist()


def test_a_rotation_tag_is_applied(tmp_path):
    paths = write_video(tmp_path / "phone.mp4")
    tag_quarter_turn(tmp_path / "phone.mp4")
    assert probe(paths).size == SIZE[::-1]
    assert np.abs(FrameReader(paths).read(5) - np.rot90(numbered_image(5), -1).astype(int)).mean() < 5


def test_forwards_decodes_once_and_backwards_in_chunks(tmp_path, monkeypatch):
    calls = []
    for name in ("_grab", "_seek"):
        real = getattr(VideoDecoder, name)
        monkeypatch.setattr(VideoDecoder, name, lambda *a, name=name, real=real: calls.append(name) or real(*a))
    paths = write_video(tmp_path / "a.mp4", 100)
    numbers(paths, [frame for start in range(0, 97, 3) for frame in (start, start + 3, start)])
    assert (calls.count("_seek"), calls.count("_grab")) == (1, 100)
    calls.clear()
    numbers(paths, range(99, -1, -1), cache_bytes=20 * FRAME_BYTES)
    assert calls.count("_seek") == 6


def test_the_video_is_not_kept_in_memory(tmp_path):
    paths = write_video(tmp_path / "a.mp4", 200)
    tracemalloc.start()
    numbers(paths, [*range(200), *range(199, -1, -1)], cache_bytes=10 * FRAME_BYTES)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * FRAME_BYTES


@pytest.mark.parametrize("rate", [24000 / 1001, 25, 30000 / 1001, 30, 60000 / 1001, 120, 12.5])
def test_the_nominal_rate_survives_drops_and_a_millisecond_clock(rate):
    times = np.round(np.delete(np.arange(900), np.s_[5::11]) * 1000 / rate)
    assert nominal_rate(times, stated=0.91 * rate) == pytest.approx(rate, rel=3e-4)


def test_images_and_stills(tmp_path):
    paths = tuple(write_image(tmp_path / f"кадр {number}.png", number) for number in range(4))
    assert probe(paths) == MediaInfo(SIZE, 30, 4)
    assert numbers(paths, [2, 1, 9, -1]) == [2, 1, 3, 0]
    assert numbers(paths[2:3], [0, 50]) == [2, 2]
    with pytest.raises(KinetraceError, match=r"odd\.png.*32x32.*96x64"):
        numbers((*paths, write_image(tmp_path / "odd.png", size=(32, 32))), [4])
    with pytest.raises(KinetraceError, match=r"gone\.png.*missing"):
        probe((*paths, str(tmp_path / "gone.png")))


@pytest.mark.parametrize("ending", [".mp4", ".avi", ".mkv", ".png"])
@pytest.mark.parametrize("fault", ["missing", "empty", "cut off", "damaged"])
def test_a_broken_file_gives_one_message_and_no_noise(tmp_path, capfd, ending, fault):
    path = tmp_path / f"cam{ending}"
    (write_image if ending == ".png" else write_video)(path, 100)
    data = path.read_bytes()
    path.unlink()
    if fault != "missing":
        path.write_bytes({"empty": b"", "cut off": data[: len(data) * 2 // 3], "damaged": b"no picture" * 99}[fault])
    capfd.readouterr()
    with pytest.raises(KinetraceError, match=f"cam{ending}: .*{fault}"):
        probe((str(path),))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lab_walk/cam1.mp4", MediaInfo((720, 1280), 60, 75)),  # states 271 frames
        ("phones_raw/VID_0003.mp4", MediaInfo((960, 540), 30, 141)),  # holds 128 of them
        ("phones_raw/PXL 2 (Zoë).mp4", MediaInfo((960, 540), 30, 150)),  # stored on its side
        ("seated/background/cam1.avi", MediaInfo((644, 486), 50, 134)),  # its last frame has no timestamp
    ],
)
def test_real_files(shared, name, expected):
    with FrameReader((str(shared / "takes" / name),)) as reader:
        assert reader.info == expected
        frames = [expected.frame_count - 1, 40, 39, 3]
        sought = [reader.read(frame) for frame in frames]
        for frame, image in zip(frames[::-1], sought[::-1], strict=True):
            assert np.array_equal(reader.read(frame), image)
