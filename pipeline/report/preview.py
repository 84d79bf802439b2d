"""Pictures for checking a capture: the fitted bodies over the footage, and the silhouettes that a solver would see."""

from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from ...formats.output import check_writable, whole_file
from ...model.arrays import Array
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.motion import DOUBTFUL, Motion
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...vision import drawing
from ...vision.body_drawing import DrawnBody
from ...vision.video.index import index_video
from ...vision.video.reader import FrameReader
from ..observe.camera_frames import CameraFrames
from .doubts import plain_name

_PICTURES = (".png", ".jpg", ".jpeg")
_VIDEOS = {".mp4": "mp4v", ".mov": "mp4v", ".avi": "MJPG"}
_SHEET_FRAMES = 8
_TILE_HEIGHT, _TILE_WIDTHS = 320, (240, 400)  # pixels; the width goes with the shape of the actors
_SIDE_FILLED = 0.8  # the share of the side view that the filmed parts take up
_PANEL = 640  # pixels along the longer side of each camera's picture


def check_preview_path(path: str | Path) -> None:
    if Path(path).suffix.lower() not in (*_PICTURES, *_VIDEOS):
        raise KinetraceError(
            f"{path}: not a kind of preview. End its name with one of: {', '.join([*_PICTURES, *_VIDEOS])}."
        )
    check_writable(Path(path))


def write_preview(take: Take, motion: Motion, path: str | Path, progress: Progress) -> None:
    """A video with a panel for each camera, or a contact sheet with a row for each. The last is seen from the side."""
    check_preview_path(path)
    path = Path(path)
    with ExitStack() as stack:
        readers = [stack.enter_context(FrameReader(shot.footage, cache_bytes=0)) for shot in take.shots]
        temporary = stack.enter_context(whole_file(path))
        if path.suffix.lower() in _PICTURES:
            sheet = _contact_sheet(take, motion, readers, progress)
            temporary.write_bytes(cv2.imencode(path.suffix.lower(), sheet)[1].tobytes())
        elif not _write_video(take, motion, readers, temporary, progress):
            raise KinetraceError(f"{path}: the video could not be written. Check the free space, or try a .png.")


def silhouette_picture(take: Take, settings: Settings, frame: int) -> Array:
    """All cameras at one frame, with everything outside the foreground dimmed."""
    panels: list[Array] = []
    for shot in take.shots:
        with closing(
            CameraFrames(shot, take.frame_count, settings.threshold, learn=True, cache_bytes=0)
        ) as view_frames:
            _, picture, mask = view_frames.overview(frame, 960)
        if mask is not None:
            picture = drawing.highlighted(picture, mask)
        panels.append(drawing.labelled(picture, f"{len(panels) + 1}" + (": no silhouette" if mask is None else "")))
    return drawing.grid(panels, _PANEL)


@dataclass(frozen=True, eq=False)
class _Instant:
    """One frame of a motion."""

    take: Take
    frame: int
    cameras: list[Camera | None]  # for each shot
    bodies: list[DrawnBody]
    warnings: list[str]

    @classmethod
    def of(cls, take: Take, motion: Motion, index: int) -> "_Instant":
        frame, cast, cameras, warnings = motion.first + index, (motion, *motion.others), [], []
        for shot in take.shots:
            solved = motion.cameras.get(shot.name)
            known = shot.camera_at(frame) if shot.cameras else None
            cameras.append(solved[min(index, len(solved) - 1)] if solved else known)
        bodies = [DrawnBody.of(actor, index, number) for number, actor in enumerate(cast)]
        for number, (actor, body) in enumerate(zip(cast, bodies, strict=True), 1):
            doubts = ["doubtful"] if actor.confidence[index] < DOUBTFUL else [f"{plain_name(p)}?" for p in body.doubts]
            warnings += [f"actor {number}: " * (len(cast) > 1) + doubt for doubt in doubts]
        return cls(take, frame, cameras, bodies, warnings)

    @property
    def ahead(self) -> Array:
        return next((camera.rotation[2] for camera in self.cameras if camera), np.array([0, 1.0, 0]))

    def filmed(self) -> Array:
        """The two corners (2, 3) of what some camera shows of the actors."""
        points = np.vstack([body.points for body in self.bodies])
        shown = np.any([np.zeros(len(points), bool), *(drawing.in_picture(c, points) for c in self.cameras if c)], 0)
        points = points[shown] if shown.mean() > 0.2 else points
        return np.array([points.min(0), points.max(0)])

    def over(self, view: int, reader: FrameReader, size: drawing.Size, close_up: bool) -> Array:
        picture, camera = reader.read(self.take.shots[view].footage.source_frame(self.frame)), self.cameras[view]
        if camera is None:
            return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
        return drawing.bodies_over(picture, camera, self.bodies, size, close_up)

    def from_side(self, heights: Array, size: drawing.Size) -> Array:
        """Between two heights, and further off only if the actors would not fit."""
        low, high = self.filmed()
        if len(self.bodies) == 1:  # the hips sway less than the limbs
            low[:2] = high[:2] = self.bodies[0].bones[0, 1, :2]
        low[2], high[2] = min(low[2], heights[0]), max(high[2], heights[1])
        spans = np.array([np.abs(self.ahead[:2]) @ (high - low)[:2], high[2] - low[2]])
        scale = _SIDE_FILLED * float(np.min(size / (spans + 0.01)))
        return drawing.bodies_from_side(self.bodies, self.ahead, (low + high) / 2, scale, size)

    def captioned(self, picture: Array) -> Array:
        for line, text in enumerate([str(self.take.start + self.frame), *self.warnings]):
            drawing.labelled(picture, text, warning=line > 0, line=line)
        return picture


def _spread(take: Take, motion: Motion) -> tuple[list[_Instant], Array]:
    """A few instants from all over a motion, and the heights between which the actors are usually filmed."""
    indices = np.unique(np.linspace(0, len(motion) - 1, _SHEET_FRAMES).round().astype(int))
    instants = [_Instant.of(take, motion, index) for index in indices.tolist()]
    heights = np.array([instant.filmed()[:, 2] for instant in instants])
    return instants, np.array([np.quantile(heights[:, 0], 0.2), np.quantile(heights[:, 1], 0.8)])


def _contact_sheet(take: Take, motion: Motion, readers: list[FrameReader], progress: Progress) -> Array:
    (instants, heights), columns = _spread(take, motion), list[Array]()
    spans = [np.ptp(drawing.bounds(c, each.bodies), axis=0) for each in instants for c in each.cameras if c]
    shape = np.quantile([width / max(height, 1) for width, height in spans] or [0], 0.8)
    size = int(np.clip(shape * _TILE_HEIGHT, *_TILE_WIDTHS)), _TILE_HEIGHT
    for instant in instants:
        progress("Drawing the preview", len(columns) / len(instants))
        tiles = [instant.over(view, reader, size, close_up=True) for view, reader in enumerate(readers)]
        columns.append(instant.captioned(np.vstack([*tiles, instant.from_side(heights, size)])))
    return np.hstack(columns)


def _write_video(take: Take, motion: Motion, readers: list[FrameReader], path: Path, progress: Progress) -> bool:
    writer, heights = cv2.VideoWriter(), _spread(take, motion)[1]
    sizes = [(w * _PANEL // max(w, h), h * _PANEL // max(w, h)) for w, h in (shot.size for shot in take.shots)]
    try:
        for index in range(len(motion)):
            progress("Drawing the preview", index / len(motion))
            instant = _Instant.of(take, motion, index)
            panels = [instant.over(view, reader, sizes[view], close_up=False) for view, reader in enumerate(readers)]
            picture = instant.captioned(drawing.grid([*panels, instant.from_side(heights, sizes[0])], _PANEL))
            codec = cv2.VideoWriter.fourcc(*_VIDEOS[path.suffix.lower()])
            # Only FFmpeg's writer is the same on every system, and takes any name on Windows.
            if index == 0 and not writer.open(str(path), cv2.CAP_FFMPEG, codec, motion.rate, picture.shape[1::-1]):
                return False
            writer.write(picture)
    finally:
        writer.release()
    try:  # OpenCV says nothing of a full disk
        return len(index_video(str(path)).frames) == len(motion)
    except KinetraceError:
        return False
