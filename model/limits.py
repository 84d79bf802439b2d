"""The most that Kinetrace takes on. Each is well above real use, and is checked before the work that it guards."""

from .errors import KinetraceError

MOST_CAMERAS = 64
MOST_FRAMES = 500_000  # of a video or a take: over two hours at 60 frames a second
MOST_IMAGE_SIDE = 16_384  # pixels
MOST_TEXT_BYTES = 64 << 20
MOST_RECORDING_BYTES = 256 << 20  # text with a row for every frame: BVH, DeepLabCut
MOST_PEOPLE = 100  # in one frame of imported keypoints


def check_cameras(count: int, source: str) -> None:
    if count > MOST_CAMERAS:
        raise KinetraceError(
            f"{source}: has {count} cameras, and the limit is {MOST_CAMERAS}. Keep only the cameras of one take in it."
        )


def check_frames(count: int, source: str) -> None:
    if count > MOST_FRAMES:
        raise KinetraceError(f"{source}: is longer than the limit of {MOST_FRAMES} frames. Cut it into shorter takes.")


def check_image_size(size: tuple[int, int], source: str) -> None:
    if max(size) > MOST_IMAGE_SIDE:
        raise KinetraceError(
            f"{source}: is {size[0]}x{size[1]} pixels, and the limit is {MOST_IMAGE_SIDE} on a side. Scale it down."
        )
