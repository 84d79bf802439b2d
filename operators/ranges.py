"""What operators on a range of the capture's frames share."""

from ..model.errors import KinetraceError
from ..model.motion import Motion
from ..scene.rig.actions import keyed_frames, read_motion
from ..scene.rig.keys import action_of
from ..scene.rig.results import current_rig, result_problem
from ..scene.take.strips import scene_rate
from ..scene.versions import Data
from .base import Verb


class OnRange(Verb):
    """Works from its `start` to its `end` if given; else on the scene's preview range if it is on, or on all frames."""

    fewest_frames, range_noun = 4, "stretch"

    @classmethod
    def problem(cls, context: Data) -> str:
        return result_problem(context.scene)

    def frames(self: Data, scene: Data) -> range:
        keyed = keyed_frames(action_of(current_rig(scene)))
        start, end = keyed[0], keyed[-1]
        if scene.use_preview_range:
            start, end = max(start, scene.frame_preview_start), min(end, scene.frame_preview_end)
        given = self.properties.is_property_set
        return range(self.start if given("start") else start, (self.end if given("end") else end) + 1)

    def invoke(self: Data, context: Data, _event: Data) -> Data:
        frames = self.frames(context.scene)
        self.start, self.end = frames.start, frames.stop - 1
        return context.window_manager.invoke_props_dialog(self)

    def stretch(self, scene: Data) -> Motion:
        rig, frames = current_rig(scene), self.frames(scene)
        keyed = keyed_frames(action_of(rig))
        if len(frames) < self.fewest_frames or frames[0] not in keyed or frames[-1] not in keyed:
            raise KinetraceError(
                f"Frames {frames.start} to {frames.stop - 1} are not a {self.range_noun} of action "
                f"'{action_of(rig).name}'. Choose at least {self.fewest_frames} frames "
                f"between {keyed[0]} and {keyed[-1]}."
            )
        return read_motion(rig, scene_rate(scene), frames=frames)
