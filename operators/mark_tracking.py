"""Track Marks."""

import bpy
import numpy as np

from ..model.arrays import Array
from ..model.settings import Settings
from ..pipeline.jobs.job import Request
from ..scene.take.clips import clip_of
from ..scene.take.marks import read_marks, write_marks
from ..scene.take.strips import footage_strips
from ..scene.take.take_reader import footage_problem, read_take
from ..scene.versions import Data
from .jobs import LongVerb


class KINETRACE_OT_track_marks(LongVerb, bpy.types.Operator):
    """Carry the marks from the frames that have them through the rest of the footage. No mark is moved"""

    bl_idname = "kinetrace.track_marks"
    bl_label = "Track Marks"

    @classmethod
    def problem(cls, context: Data) -> str:
        return super().problem(context) or footage_problem(context.scene)

    def request(self, context: Data) -> Request:
        return Request("observe.mark_tracking.track_marks", read_take(context.scene), Settings())

    def finish(self, scene: Data, request: Request, result: dict[str, Array]) -> None:
        take, clips = request.take, {strip.name: clip_of(strip) for strip in footage_strips(scene)}
        added, warnings = 0, []
        for shot in take.shots:
            if shot.name not in result or not (clip := clips.get(shot.name)):
                continue
            # The user may have marked more while the worker ran.
            marked = np.isfinite(read_marks(clip, shot.footage, shot.size, take.frame_count))
            marks = np.where(marked, np.nan, result[shot.name])
            write_marks(clip, shot.footage, shot.size, marks)
            added += int(np.isfinite(marks[..., 0]).sum())
            counts = (marked | np.isfinite(marks))[..., 0].sum(1)
            if (weak := np.flatnonzero(2 * counts < counts.max())).size:
                warnings.append(
                    f"{shot.name}: most joints were lost in {weak.size} of {take.frame_count} frames. "
                    f"Mark frame {take.start + weak[len(weak) // 2]} and track again."
                )
        self.tell(f"Added {added} marks.", warnings)


CLASSES = (KINETRACE_OT_track_marks,)
