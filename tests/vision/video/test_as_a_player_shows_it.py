"""Pixel aspect, turns, interlacing, changing rates and chapters, all beneath the reader."""

import cv2
import numpy as np
import pytest
from footage_files import (
    hold_pictures,
    number_on,
    room_picture,
    tag_pixel_aspect,
    tag_quarter_turn,
    write_image,
    write_pictures,
    write_video,
)

from kinetrace.model.errors import KinetraceError
from kinetrace.model.take import Media
from kinetrace.vision.video import interlacing
from kinetrace.vision.video.decoder import VideoDecoder
from kinetrace.vision.video.rates import frame_numbers, nominal_rate, without_second_fields
from kinetrace.vision.video.reader import FrameReader, probe


def difference(picture, true):
    return np.abs(picture.astype(int) - true).mean()


@pytest.mark.parametrize(("width", "tagged", "turn"), [(144, 0, 0), (216, 0, 0), (144, 1, 0), (144, 1, 3), (192, 0, 2)])
def test_pixels_are_made_square_before_any_turn(tmp_path, width, tagged, turn):
    path = tmp_path / "hdv.mp4"
    write_pictures(path, [cv2.resize(room_picture(), (width, 128), interpolation=cv2.INTER_AREA)] * 2)
    tag_pixel_aspect(path, 192 / width)
    if tagged:
        tag_quarter_turn(path)
    reader, true = FrameReader(Media((str(path),), turn=turn)), np.rot90(room_picture(), -tagged - turn)
    assert reader.info.size == true.shape[1::-1]
    assert difference(reader.read(1), true) < 5


def test_images_are_turned_too(tmp_path):
    paths = (write_image(tmp_path / "1.png", 3),)
    assert np.array_equal(FrameReader(Media(paths, turn=1)).read(0), np.rot90(FrameReader(paths).read(0), -1))


@pytest.mark.parametrize(("field", "tagged"), [(0, False), (1, False), (0, True)])
def test_an_interlaced_picture_shows_its_earlier_field_even_after_a_still_start(tmp_path, field, tagged):
    def woven(time):
        picture = room_picture(max(time, 0))
        picture[1 - field :: 2] = room_picture(max(time + 1, 0))[1 - field :: 2]
        return picture

    paths = write_pictures(tmp_path / "50i.mp4", map(woven, range(-20, 20, 2)), 25)
    if tagged:
        tag_quarter_turn(tmp_path / "50i.mp4")
    reader = FrameReader(paths)
    bar = np.rot90([reader.read(frame) for frame in range(16)][15], int(tagged))[40:88, :, 1] > 160
    assert (bar == (room_picture(10)[40:88, :, 1] > 160)).mean() > 0.999


def test_blinds_in_progressive_video_are_left_alone(tmp_path):
    pictures = [room_picture(time) for time in range(12)]
    for picture in pictures:
        picture[:24:2] = 220
    paths = write_pictures(tmp_path / "blinds.mp4", pictures)
    assert np.array_equal(FrameReader(paths).read(5), VideoDecoder(paths[0]).decode(5))


def test_progressive_video_is_soon_no_longer_examined(tmp_path, monkeypatch):
    looks, real = [], interlacing._columns
    monkeypatch.setattr(interlacing, "_columns", lambda picture: looks.append(1) or real(picture))
    reader = FrameReader(write_pictures(tmp_path / "a.mp4", map(room_picture, range(25))))
    for frame in range(25):
        reader.read(frame)
    assert len(looks) < 10


def test_two_fields_that_are_packets_of_their_own_make_one_picture():
    fields, frames = np.arange(100) * 20.0, np.arange(50) * 40.0
    for stamps in (fields, frames):  # the second field may have no timestamp
        assert without_second_fields(stamps, 100, [0, 40, 80, 120]).tolist() == frames.tolist()
    assert without_second_fields(fields, 100, [0, 20, 40, 60]) is fields


@pytest.mark.parametrize(
    ("stretches", "expected"),
    [
        (((24, 150), (30, 150)), 30),
        (((30, 40), (24, 260)), 30),
        (((15, 200), (30, 60), (20, 40)), 30),
        (((60, 100), (30, 200)), 60),
        (((24, 100), (25, 100)), 25),
        (((27, 100), (29.2, 100)), 30),
        (((30, 300),), 30),
    ],
)
@pytest.mark.parametrize("jitter", [0, 2])
def test_a_changing_rate_gives_a_real_one_and_a_frame_for_each_picture(stretches, expected, jitter):
    gaps = np.concatenate([np.full(count, 1000 / rate) for rate, count in stretches])
    times = np.round(np.cumsum(gaps) - gaps[0] + np.random.default_rng(0).uniform(0, 2 * jitter, len(gaps)))
    rate = nominal_rate(times, stated=1000 / gaps.mean())
    numbers = frame_numbers(times, rate)
    assert rate == pytest.approx(expected, rel=0.0011)
    assert np.diff(numbers).min() == 1 and np.abs(numbers - times * rate / 1000).max() < 1


@pytest.mark.parametrize("rate", [30.04, 30.1, 29.9, 59.8])
def test_a_steady_rate_that_is_a_little_off_is_kept_over_a_minute(rate):
    times = np.arange(1800) * 1000 / rate
    assert frame_numbers(times, nominal_rate(times, rate)).tolist() == list(range(1800))


def test_no_picture_is_lost_where_24_changes_to_30(tmp_path):
    paths = write_video(tmp_path / "dim.mp4", 110)
    hold_pictures(tmp_path / "dim.mp4", [1.25] * 70 + [1] * 40)
    reader = FrameReader(paths)
    shown = [number_on(reader.read(frame)) for frame in range(reader.info.frame_count)]
    assert (reader.info.rate, sorted(set(shown))) == (30, list(range(110)))
    order = np.random.default_rng(0).permutation(len(shown))[:30]
    assert [number_on(reader.read(frame)) for frame in order] == [shown[frame] for frame in order]


def test_chapters_play_one_after_another(tmp_path):
    paths = write_video(tmp_path / "a.mp4", 7) + write_video(tmp_path / "b.mp4", 5)
    reader = FrameReader(paths)
    assert reader.info.frame_count == 12
    assert [number_on(reader.read(frame)) for frame in (6, 7, 11, 8, 7, 6, 99)] == [6, 0, 4, 1, 0, 6, 4]
    with pytest.raises(KinetraceError, match=r"c\.mp4: has another size or rate than a\.mp4"):
        probe(paths + write_video(tmp_path / "c.mp4", 5, rate=60))
