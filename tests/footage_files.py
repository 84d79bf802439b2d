"""Tiny videos whose frames show their own numbers, and ways to give them the faults of real ones."""

import struct

import cv2
import numpy as np

SIZE = (96, 64)


def numbered_image(number, size=SIZE):
    """Eight stripes, one for each bit."""
    bits = (number >> np.arange(8) & 1).astype(np.uint8) * 255
    return cv2.resize(np.dstack([bits[None]] * 3), size, interpolation=cv2.INTER_NEAREST)


def number_on(image):
    return int((cv2.resize(image, (8, 1), interpolation=cv2.INTER_AREA)[0, :, 1] > 127) @ (1 << np.arange(8)))


def write_video(path, count=10, rate=30, size=SIZE):
    return write_pictures(path, (numbered_image(number, size) for number in range(count)), rate)


def write_pictures(path, pictures, rate=30):
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = cv2.VideoWriter()
    for picture in pictures:
        if not writer.isOpened():
            writer.open(str(path), cv2.CAP_FFMPEG, cv2.VideoWriter.fourcc(*"mp4v"), rate, picture.shape[1::-1])
        writer.write(np.ascontiguousarray(picture))
    writer.release()
    return (str(path),)


def room_picture(time=0.0, size=(192, 128), seed=0):
    """A wall above a floor, and a white bar that moves 6 pixels right in each unit of time."""
    rng, (width, height) = np.random.default_rng(seed), size
    picture = cv2.resize(rng.integers(0, 70, (4, 6, 3), np.uint8), size, interpolation=cv2.INTER_CUBIC)
    picture[: height // 2] += np.array([90, 40, 0], np.uint8)
    left = 10 + round(6 * time)
    picture[height // 4 : 3 * height // 4, left : left + width // 16] = 255
    return picture


def write_image(path, number=0, size=SIZE):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(cv2.imencode(path.suffix, numbered_image(number, size))[1].tobytes())
    return str(path)


def tag_quarter_turn(path):
    """Tell players to turn an MP4 clockwise, in its track's matrix."""
    data = bytearray(path.read_bytes())
    struct.pack_into(">9i", data, data.rindex(b"tkhd") + 44, 0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30)
    path.write_bytes(data)


def tag_pixel_aspect(path, aspect):
    """Tell players to stretch an MP4, by the width in its track's header."""
    data = bytearray(path.read_bytes())
    at = data.rindex(b"tkhd") + 80
    struct.pack_into(">I", data, at, round(struct.unpack_from(">I", data, at)[0] * aspect))
    path.write_bytes(data)


def hold_pictures(path, lengths):
    """Show each picture of an MP4 for so many frames, as a phone does when it drops the next ones or slows down."""
    data = bytearray(path.read_bytes())
    start = data.rindex(b"stts") - 4
    old_size, tick = struct.unpack_from(">I16xI", data, start)
    table = b"".join(struct.pack(">II", 1, round(tick * length)) for length in lengths)
    box = struct.pack(">I4sII", 16 + len(table), b"stts", 0, len(lengths)) + table
    data[start : start + old_size] = box
    for parent in (b"moov", b"trak", b"mdia", b"minf", b"stbl"):
        at = data.rindex(parent) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + len(box) - old_size)
    struct.pack_into(">I", data, data.rindex(b"mdhd") + 20, round(tick * sum(lengths)))
    path.write_bytes(data.replace(b"edts", b"free"))  # its edit list would keep the old length
