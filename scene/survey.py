"""A quick look at the scene for the panel. It opens no file and changes nothing."""

import numpy as np

from ..pipeline.readiness import Readiness, ShotFacts
from .clips import clip_of
from .keys import action_of
from .marks import enabled_markers, joint_tracks
from .results import current_rig
from .strips import camera_of, footage_strips, strips_used_as
from .take_reader import footage_problem
from .versions import Data


def _most_marks(clip: Data) -> int:
    frames = [enabled_markers(track)[0] for track in joint_tracks(clip).values()]
    return int(np.unique(np.concatenate(frames), return_counts=True)[1].max(initial=0)) if frames else 0


def survey(scene: Data) -> Readiness:
    separable = {strip.kinetrace.camera for role in ("BACKGROUND", "MATTE") for strip in strips_used_as(scene, role)}
    shots = tuple(
        ShotFacts(camera.name, camera.data.kinetrace.calibrated, _most_marks(clip_of(strip)), camera in separable)
        for strip in footage_strips(scene)
        if (camera := camera_of(scene, strip))
    )
    rig = current_rig(scene)
    return Readiness(footage_problem(scene), shots, scene.kinetrace.solver, bool(rig), bool(action_of(rig)))
