"""A strip's Turn: showing its footage upright in the sequencer and behind its camera, and rolling that camera along."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...model.errors import KinetraceError
from ...model.quarter_turns import turned_size
from ...model.take import Take
from ...pipeline.take.upright import chosen_turns, turned_upright
from ..versions import Data
from .cameras import read_cameras, write_cameras
from .clips import ensure_clip, show_footage
from .new_strips import fit_picture
from .picks import turn_pick
from .strips import camera_of, footage_strips, picture_strips, read_placement, turn_of
from .take_reader import read_take


def follow_turn(scene: Data, strip: Data) -> None:
    """After `strip.kinetrace.turn` has changed. Marks stay on the same spots of the footage."""
    quarters = (turn_of(strip) - strip.kinetrace.applied_turn) % 4
    if not quarters:
        return
    strip.kinetrace.applied_turn, camera = turn_of(strip), camera_of(scene, strip)
    with suppress(KinetraceError):  # a missing file is reported when it is used
        placement = read_placement(scene, strip)
        if camera and strip.kinetrace.role == "FOOTAGE":
            if scene.camera == camera:
                scene.render.resolution_x, scene.render.resolution_y = placement.info.size
            size, frames = turned_size(placement.info.size, quarters), range(scene.frame_start, scene.frame_end + 1)
            if cameras := read_cameras(scene, {camera: size}, frames)[camera]:
                write_cameras(camera, [each.turned(quarters) for each in cameras], frames.start)
            turn_pick(ensure_clip(strip), quarters)
            show_footage(scene, strip)
            for other in picture_strips(scene):
                if other != strip and other.kinetrace.camera == camera and other.kinetrace.role != "FOOTAGE":
                    other.kinetrace.turn = str(90 * ((turn_of(other) + quarters) % 4))
        fit_picture(scene, strip)


def read_upright(scene: Data, weights: Path | None, turns: Mapping[str, int] | None = None) -> Take:
    """The scene's take, once `turns` are set, and those of uncalibrated strips that were added by hand are found."""
    take, strips = read_take(scene), {strip.name: strip for strip in footage_strips(scene)}
    chosen, notes = chosen_turns(list(strips), turns or {}), take.notes
    fresh = [
        s for s in take.shots if not (s.cameras or s.name in chosen or strips[s.name].kinetrace.is_property_set("turn"))
    ]
    if fresh:
        found = turned_upright(replace(take, shots=tuple(fresh)), {}, weights, {})
        chosen, notes = (
            chosen | {shot.name: shot.footage.turn for shot in found.shots if shot.footage.turn},
            found.notes,
        )
    for name, turn in chosen.items():
        strips[name].kinetrace.turn = str(90 * turn)
    return replace(read_take(scene) if chosen else take, notes=notes)
