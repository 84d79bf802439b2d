"""The detector in the service of the four solvers: it marks a frame to start from, and gives masks."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.keypoints import KEYPOINT_ORIGINS, Detector, Person
from ...model.take import Take
from ...solvers.automatic.association.one_frame import as_marks, find_actor
from ...solvers.core.fit import Fit
from ...solvers.core.setup import Setup
from ...vision.networks.body import Detection, Region
from .detection import NeuralDetector, weights_for
from .footage import Masks
from .imported_keypoints import ImportedDetector, has_keypoints

# Places in the take at which the actor is looked for. A longer take gets more of them.
_TRIED = (0.0, 0.5, 0.9, 0.25, 0.7, 0.12, 0.38, 0.6, 0.8, 0.06, 0.18, 0.31, 0.44, 0.55, 0.65, 0.75, 0.85, 0.97)


@contextmanager
def detector_for(setup: Setup) -> Iterator[Detector | None]:
    """Imported keypoints, or else the detector, if it is allowed and has weights."""
    if has_keypoints(setup.take):
        lacking = [shot.name for shot in setup.take.shots if not shot.keypoints]
        if lacking and len(setup.take.shots) - len(lacking) < 2:
            raise KinetraceError(
                f"{', '.join(lacking)}: there are no keypoints, and one camera's are not enough among several. "
                "Import them for at least two cameras, or remove them all."
            )
        with closing(ImportedDetector(setup.take)) as imported:
            yield imported
    elif weights := weights_for(setup.settings):
        with closing(NeuralDetector(setup.take, weights)) as neural:
            yield neural
    else:
        yield None


class NobodyError(KinetraceError):
    """No actor was recognised."""


def nobody(take: Take) -> NobodyError:
    cause = (
        "no two cameras show the same person in the same place"
        if len(take.shots) > 1 and take.calibrated
        else "nobody was found in the footage"
    )
    also = ", and that the cameras are calibrated and in step" if len(take.shots) > 1 else ""
    return NobodyError(
        f"{take.name}: {cause}. Check that the whole actor is in view{also}, or mark one frame's joints."
    )


def first_detection(setup: Setup, detector: Detector) -> tuple[int, dict[int, Person]]:
    """A frame to start from and the actor in its views, or no people if the user has marked the frame well enough."""
    if len(setup.anchors):
        return setup.start_frame(), {}
    take = setup.take
    marked = np.flatnonzero(np.isfinite(setup.clicks).any((1, 2, 3)))[:1].tolist()
    tried = _TRIED[: int(np.clip(take.frame_count / take.rate / 2, 3, len(_TRIED)))]
    for frame in dict.fromkeys(marked + [round(share * (take.frame_count - 1)) for share in tried]):
        people = actor_in(setup, detector, frame, None)
        if people and frame in setup.with_marks(frame, as_marks(setup, people)).anchors:
            return frame, people
    raise nobody(take)


def with_start(setup: Setup, detector: Detector) -> Setup:
    """The setup with a frame marked, by the detector if not by the user."""
    frame, people = first_detection(setup, detector)
    return setup.with_marks(frame, as_marks(setup, people)) if people else setup


def found_anywhere(setup: Setup, detector: Detector, frame: int) -> Fit | None:
    """A fit of the actor, wherever in the pictures they are. None if too few of their joints are sure."""
    try:
        people = find_actor(setup, detector, frame, None)
        return setup.with_marks(frame, as_marks(setup, people)).fit_marks(frame) if people else None
    except KinetraceError:
        return None


def masks_of(setup: Setup, detector: Detector | None) -> Masks | None:
    if not isinstance(detector, NeuralDetector) or not setup.take.calibrated:
        return None

    def mask(view: int, frame: int, heads: Array) -> Detection | None:
        pixels = setup.take.shots[view].camera_at(frame).project(heads[KEYPOINT_ORIGINS])
        if not np.isfinite(pixels).all():
            return None
        # The bones' heads stop short of the fingers, the toes and the crown.
        region = Region.around(pixels)
        return detector.detect(view, frame, replace(region, side=1.1 * region.side))

    return mask


def actor_in(setup: Setup, detector: Detector, frame: int, near: Array | None) -> dict[int, Person]:
    if setup.take.calibrated and len(setup.take.shots) > 1:
        return find_actor(setup, detector, frame, near)
    people = {}
    for view, shot in enumerate(setup.take.shots):
        found = [p for p in detector.everyone(frame, [view])[0] if np.isfinite(p.joints()[:, 0]).sum() >= 8]
        if not found:
            return {}
        clicks = shot.marks[frame][np.isfinite(shot.marks[frame, :, 0])]
        people[view] = min(found, key=lambda p: np.linalg.norm(p.middle - clicks.mean(0))) if len(clicks) else found[0]
    return people
