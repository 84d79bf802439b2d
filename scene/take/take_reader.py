"""The scene's strips, cameras and marks as a take. Reading changes nothing."""

from ...formats.calibration import stretched
from ...model.errors import KinetraceError
from ...model.limits import check_cameras, check_frames
from ...model.quarter_turns import Size, turned_size
from ...model.take import Media, Shot, Take
from ...vision.video.transcoded import lacking_copies
from ..settings.scene_settings import check_format
from ..versions import Data
from .cameras import read_cameras
from .clips import clip_of
from .keypoints import keypoints_of
from .marks import joint_tracks, read_marks
from .picks import read_picks
from .strips import Placement, camera_of, chapters_of, footage_strips, read_placement, scene_rate, strips_used_as
from .transcoding import transcode

_ROLE_NAMES = {"FOOTAGE": "footage", "BACKGROUND": "empty room", "MATTE": "matte"}


def footage_problem(scene: Data) -> str:
    """Why the strips do not make a take, or "". It opens no file, so a panel may ask."""
    if not footage_strips(scene):
        return "The scene has no footage. Import a take, or load the demo."
    for role, noun in _ROLE_NAMES.items():
        seen: dict[Data, str] = {}
        for strip in strips_used_as(scene, role):
            camera = camera_of(scene, strip)
            if camera is None:
                return f"Strip '{strip.name}' has no camera. Pick the one that filmed it, or set it to Not Used."
            if camera in seen:
                return (
                    f"Strips '{seen[camera]}' and '{strip.name}' are both the {noun} of camera '{camera.name}'. "
                    "Give each its own camera, or set one to Next Chapter or Not Used."
                )
            seen[camera] = strip.name
    return ""


def read_take(scene: Data, within: range | None = None, actor: int = 0) -> Take:
    """The frames of the scene's range that all footage shares, with one actor's marks. Shots are named as strips."""
    check_format(scene.kinetrace.format, f"Scene '{scene.name}'")
    if problem := footage_problem(scene):
        raise KinetraceError(problem)
    strips = footage_strips(scene)
    check_cameras(len(strips), f"Scene '{scene.name}'")
    placements = [read_placement(scene, strip) for strip in strips]
    spans = {f"strip '{strip.name}'": p.frames for strip, p in zip(strips, placements, strict=True)}
    frames = _shared_frames(scene, spans | ({"the action": within} if within else {}))
    check_frames(len(frames), f"Scene '{scene.name}'")
    sizes = {s.kinetrace.camera: _lens_size(s.kinetrace.camera, p) for s, p in zip(strips, placements, strict=True)}
    cameras = read_cameras(scene, sizes, frames)
    shots = []
    for strip, placement in zip(strips, placements, strict=True):
        camera, footage, size = strip.kinetrace.camera, placement.media(frames.start), placement.info.size
        own = tuple(stretched(each, size) for each in cameras[camera])
        _check_chapters(strip)
        marks = read_marks(clip_of(strip), footage, size, len(frames), actor)
        background, mattes = _background(scene, camera), _mattes(scene, camera, frames)
        keypoints, picks = keypoints_of(strip), read_picks(strip, footage, size)
        shots.append(Shot(strip.name, footage, size, own, marks, background, mattes, keypoints, picks))
    take = Take(scene.kinetrace.take_name or scene.name, tuple(shots), len(frames), scene_rate(scene), frames.start)
    for video in lacking_copies(take):
        transcode(video)
    return take


def _lens_size(camera: Data, placement: Placement) -> Size:
    """A lens with the footage's pixel aspect as its focal ratio, as version 0.1 saved, is for the stored pixels."""
    square, stored = placement.info.size, turned_size(placement.info.stored_size, placement.turn)
    aspect, ratio = square[0] * stored[1] / (square[1] * stored[0]), camera.data.kinetrace.focal_ratio
    return stored if abs(ratio - aspect) < abs(ratio - 1) else square


def _check_chapters(strip: Data) -> None:
    for chapter in chapters_of(strip):
        if joint_tracks(clip_of(chapter)):
            raise KinetraceError(
                f"Clip '{clip_of(chapter).name}' has marks, but those of all chapters are kept with '{strip.name}'. "
                "Remove its tracks, and use Mark Joints."
            )


def _shared_frames(scene: Data, spans: dict[str, range]) -> range:
    named = spans | {"the scene's frame range": range(scene.frame_start, scene.frame_end + 1)}
    late, early = max(named, key=lambda name: named[name].start), min(named, key=lambda name: named[name].stop)
    frames = range(named[late].start, named[early].stop)
    if not frames:
        raise KinetraceError(
            f"No frame has all the footage: {early} ends at frame {frames.stop - 1}, "
            f"and {late} starts at frame {frames.start}. Move them so that they overlap."
        )
    return frames


def _companion(scene: Data, camera: Data, role: str) -> tuple[str, Placement] | None:
    strip = next((strip for strip in strips_used_as(scene, role) if strip.kinetrace.camera == camera), None)
    return strip and (strip.name, read_placement(scene, strip))


def _background(scene: Data, camera: Data) -> Media | None:
    """An empty room has no time of its own, so its strip may lie anywhere."""
    if not (found := _companion(scene, camera, "BACKGROUND")):
        return None
    _, placement = found
    return Media(placement.paths, max(placement.source_frame(placement.frames.start), 0), turn=placement.turn)


def _mattes(scene: Data, camera: Data, frames: range) -> Media | None:
    if not (found := _companion(scene, camera, "MATTE")):
        return None
    name, placement = found
    if frames[0] not in placement.frames or frames[-1] not in placement.frames:
        raise KinetraceError(
            f"Matte strip '{name}' does not cover frames {frames[0]} to {frames[-1]}. "
            "Line it up with its footage, or shorten the scene's frame range."
        )
    return placement.media(frames.start)
