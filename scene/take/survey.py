"""A quick look at the scene for the panel. It opens no file and changes nothing."""

import numpy as np

from ...model.errors import KinetraceError
from ...model.settings import Settings
from ...pipeline.observe.detection import NO_WEIGHTS, weights_for
from ...pipeline.take.readiness import Readiness, ShotFacts
from ..rig.corrections import problems
from ..rig.keys import action_of
from ..rig.results import current_rig
from ..settings.preferences import preferred_model
from ..versions import Data
from .clips import clip_of
from .marks import enabled_markers, joint_tracks
from .strips import camera_of, footage_strips, strips_used_as
from .take_reader import footage_problem


def _most_marks(clip: Data) -> int:
    frames = [enabled_markers(track)[0] for track in joint_tracks(clip).values()]
    return int(np.unique(np.concatenate(frames), return_counts=True)[1].max(initial=0)) if frames else 0


def _network(scene: Data) -> tuple[bool, str]:
    """Whether it can run, and if it is wanted but cannot, why."""
    try:
        found = weights_for(Settings(detector=scene.kinetrace.detector, model=preferred_model()))
    except KinetraceError as error:
        return False, str(error)
    return found is not None, NO_WEIGHTS if scene.kinetrace.detector and not found else ""


def survey(scene: Data) -> Readiness:
    separable = {strip.kinetrace.camera for role in ("BACKGROUND", "MATTE") for strip in strips_used_as(scene, role)}
    shots = tuple(
        ShotFacts(
            camera.name,
            camera.data.kinetrace.calibrated,
            _most_marks(clip_of(strip)),
            camera in separable,
            bool(strip.kinetrace.keypoints),
        )
        for strip in footage_strips(scene)
        if (camera := camera_of(scene, strip))
    )
    rig = current_rig(scene)
    done = bool(rig), bool(action_of(rig))
    return Readiness(
        footage_problem(scene), shots, scene.kinetrace.solver, *done, *_network(scene), bool(problems(scene))
    )
