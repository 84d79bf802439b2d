"""The detector in the service of the four solvers: it marks a frame to start from, and gives masks."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from ..model.arrays import Array
from ..model.errors import KinetraceError
from ..model.keypoints import KEYPOINT_ORIGINS, Person, Spotter
from ..model.settings import Progress
from ..model.take import Take
from ..solvers.guide.finding import as_marks, find_actor
from ..solvers.stage import Stage
from ..vision.detector import Detection, Region
from .footage import Masks
from .imported_keypoints import ImportedSpotter, follow_imported, has_keypoints
from .single_camera import frames_to_detect
from .single_views import follow_alone
from .spotting import NeuralSpotter, weights_for

# Places in the take at which the actor is looked for. A longer take gets more of them.
_TRIED = (0.0, 0.5, 0.9, 0.25, 0.7, 0.12, 0.38, 0.6, 0.8, 0.06, 0.18, 0.31, 0.44, 0.55, 0.65, 0.75, 0.85, 0.97)


@contextmanager
def spotter_for(stage: Stage) -> Iterator[Spotter | None]:
    """Imported keypoints, or else the detector, if it is allowed and has weights."""
    if has_keypoints(stage.take):
        lacking = [shot.name for shot in stage.take.shots if not shot.keypoints]
        if lacking and len(stage.take.shots) - len(lacking) < 2:
            raise KinetraceError(
                f"{', '.join(lacking)}: there are no keypoints, and one camera's are not enough among several. "
                "Import them for at least two cameras, or remove them all."
            )
        with closing(ImportedSpotter(stage.take)) as imported:
            yield imported
    elif weights := weights_for(stage.settings):
        with closing(NeuralSpotter(stage.take, weights)) as neural:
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


def first_sighting(stage: Stage, spotter: Spotter) -> tuple[int, dict[int, Person]]:
    """A frame to start from and the actor in its views, or no people if the user has marked the frame well enough."""
    if len(stage.anchors):
        return stage.start_frame(), {}
    take = stage.take
    marked = np.flatnonzero(np.isfinite(stage.clicks).any((1, 2, 3)))[:1].tolist()
    tried = _TRIED[: int(np.clip(take.frame_count / take.rate / 2, 3, len(_TRIED)))]
    for frame in dict.fromkeys(marked + [round(share * (take.frame_count - 1)) for share in tried]):
        people = actor_in(stage, spotter, frame, None)
        if people and frame in stage.with_marks(frame, as_marks(stage, people)).anchors:
            return frame, people
    raise nobody(take)


def with_start(stage: Stage, spotter: Spotter) -> Stage:
    """The stage with a frame marked, by the detector if not by the user."""
    frame, people = first_sighting(stage, spotter)
    return stage.with_marks(frame, as_marks(stage, people)) if people else stage


def follow_view(stage: Stage, spotter: Spotter, view: int, progress: Progress) -> dict[int, Person]:
    """The actor through one view."""
    take, frames, done = stage.take, frames_to_detect(stage.take), 0

    def tick() -> None:
        nonlocal done
        done += 1
        progress("Finding the joints", done / len(frames))

    progress("Finding the actor", 0.0)
    if isinstance(spotter, NeuralSpotter):
        people = follow_alone(spotter, view, take.shots[view], frames, take.rate, tick)
    else:
        people = follow_imported(take, view)
    if not people:
        raise nobody(replace(take, shots=take.shots[view : view + 1]))
    return people


def masks_of(stage: Stage, spotter: Spotter | None) -> Masks | None:
    if not isinstance(spotter, NeuralSpotter) or not stage.take.calibrated:
        return None

    def mask(view: int, frame: int, heads: Array) -> Detection | None:
        pixels = stage.take.shots[view].camera_at(frame).project(heads[KEYPOINT_ORIGINS])
        if not np.isfinite(pixels).all():
            return None
        # The bones' heads stop short of the fingers, the toes and the crown.
        region = Region.around(pixels)
        return spotter.detect(view, frame, replace(region, side=1.1 * region.side))

    return mask


def actor_in(stage: Stage, spotter: Spotter, frame: int, near: Array | None) -> dict[int, Person]:
    if stage.take.calibrated and len(stage.take.shots) > 1:
        return find_actor(stage, spotter, frame, near)
    people = {}
    for view, shot in enumerate(stage.take.shots):
        found = [p for p in spotter.everyone(frame, [view])[0] if np.isfinite(p.joints()[:, 0]).sum() >= 8]
        if not found:
            return {}
        clicks = shot.marks[frame][np.isfinite(shot.marks[frame, :, 0])]
        people[view] = min(found, key=lambda p: np.linalg.norm(p.middle - clicks.mean(0))) if len(clicks) else found[0]
    return people
