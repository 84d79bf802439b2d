"""The footage strips wherever they lie, and moving them into step."""

from ...model.calibration import Sync
from ...model.errors import KinetraceError
from ...model.take import Shot, Take, no_marks
from ...pipeline.calibrate.shared_time import shared_frames
from ...pipeline.report.remedies import unsettled
from .. import versions
from ..versions import Data
from .clips import align_clip
from .strips import absolute, chapters_of, footage_strips, read_placement, scene_rate, strips_used_as


def loose_take(scene: Data) -> Take:
    """The footage alone. Unlike a take to capture, its strips need no cameras and need not overlap."""
    shots = []
    placements = {strip.name: read_placement(scene, strip) for strip in footage_strips(scene)}
    start = min(placement.frames.start for placement in placements.values())
    for name, placement in placements.items():
        shots.append(Shot(name, placement.media(start), placement.info.size, (), no_marks(1)))
    return Take(scene.name, tuple(shots), 1, scene_rate(scene), start)


def move_strips(scene: Data, take: Take, found: Sync, within: range | None = None) -> None:
    """Each strip takes its sound and its matte along, and the scene's range becomes what all share of `within`."""
    strips = {strip.name: strip for strip in footage_strips(scene)}
    if gone := [name for name in found.shifts if name not in strips]:
        raise KinetraceError(f"Strip '{gone[0]}' was renamed or removed meanwhile. Sync the strips again.")
    shared_frames(take, found)  # refuses clips that share no time, before anything moves
    scene.kinetrace.take_notes = "\n".join(unsettled(tuple(scene.kinetrace.take_notes.splitlines()), "sync"))
    if not any(found.shifts.values()):
        return
    for name, shift in found.shifts.items():
        for strip in _with_companions(scene, strips[name]) if shift else ():
            remainder = shift + strip.kinetrace.remainder if strip.type != "SOUND" else shift
            versions.set_content_start(strip, versions.content_start(strip) + round(remainder))
            if strip.type != "SOUND":
                strip.kinetrace.remainder = remainder - round(remainder)
        if strips[name].kinetrace.clip:
            align_clip(scene, strips[name])
    spans = [read_placement(scene, strip).frames for strip in strips.values()] + ([within] if within else [])
    start, stop = max(span.start for span in spans), min(span.stop for span in spans)
    if start < stop:  # or else the user's own trims leave nothing, which a capture will explain
        scene.frame_end, scene.frame_start = stop - 1, start
        scene.frame_set(min(max(scene.frame_current, start), stop - 1))


def _with_companions(scene: Data, strip: Data) -> list[Data]:
    camera, path = strip.kinetrace.camera, absolute(strip.filepath) if strip.type == "MOVIE" else ""
    mattes = [matte for matte in strips_used_as(scene, "MATTE") if camera and matte.kinetrace.camera == camera]
    sounds = [other for other in versions.all_strips(scene) if other.type == "SOUND" and other.sound]
    return [strip, *chapters_of(strip), *mattes, *(other for other in sounds if absolute(other.sound.filepath) == path)]
