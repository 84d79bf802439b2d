"""The actors of the latest capture, each on a rig of their own."""

from ...model.errors import KinetraceError
from ...pipeline.capture.swap import performed_by
from ..take.strips import scene_rate
from ..versions import Data
from .actions import keyed_frames, read_motion, write_confidence
from .keys import action_of
from .results import actor_rigs
from .revisions import revise


def captured_rigs(scene: Data) -> list[Data]:
    return [rig for rig in actor_rigs(scene) if action_of(rig)]


def performers(scene: Data) -> list[Data]:
    """For each actor, their character if their motion was put on it, which hides their rig, or else that rig."""
    characters = {row.rig: row.character for row in scene.kinetrace.actor_list if action_of(row.character)}
    return [characters.get(rig, rig) if rig.hide_viewport else rig for rig in captured_rigs(scene)]


def swap_actors(scene: Data, first: Data, second: Data, start: int) -> range:
    """From the frame `start` on, each rig plays what the other did, in a new action. Returns those frames."""
    spans = [keyed_frames(action_of(rig)) for rig in (first, second)]
    shared = range(max(span.start for span in spans), min(span.stop for span in spans))
    if start not in shared:
        raise KinetraceError(
            f"Swap Actors: '{first.name}' and '{second.name}' are not both captured at frame {start}. "
            f"Go to, or give, a frame from {shared.start} to {shared.stop - 1}."
        )
    frames = range(start, shared.stop)
    one, other = (read_motion(rig, scene_rate(scene), frames=frames) for rig in (first, second))
    for rig, motion in ((first, performed_by(other, one)), (second, performed_by(one, other))):
        write_confidence(revise(rig, motion, "swapped"), motion.confidence, start, motion.parts)
    return frames
