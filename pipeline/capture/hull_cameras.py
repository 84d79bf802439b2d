"""A take's fixed, calibrated cameras, checked for carving, and a look at the whole room through them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError
from ...model.observations import Crops
from ...model.settings import Settings
from ...model.take import Shot, Take
from ...model.views import Views
from ...solvers.hull.carving import FEWEST_VIEWS, DistanceMaps
from ...solvers.hull.room import Room
from ...solvers.hull.voxels import Hull
from ...vision.silhouettes import outlines
from ..observe.camera_frames import CameraFrames
from ..observe.footage import Needs, TakeFootage

_RESOLUTION = 160  # pixels over the actor's height: about two to a voxel
_OVERVIEW = 400  # pixels along the longer side of a whole picture
_FILLED = (0.0008, 0.6)  # the least and the most of a picture that a person covers
_CHECKED_FRAMES = 5
_OVERRULED = 0.025  # the share of the hull from which a camera that cuts into it is named


def _is_fixed(shot: Shot) -> bool:
    return len(shot.cameras) == 1 and not shot.cameras[0].orthographic


class HullCameras:
    """Its `take` has only the shots that can carve. Live `cameras` stand in for their footage."""

    def __init__(self, take: Take, settings: Settings, cameras: Sequence[CameraFrames] = ()) -> None:
        shots = tuple(shot for shot in take.shots if _is_fixed(shot))
        others = [
            f"{s.name} {'moves' if len(s.cameras) > 1 else 'is not calibrated'}" for s in take.shots if s not in shots
        ]
        if len(shots) < FEWEST_VIEWS:
            raise KinetraceError(
                f"{take.name}: a visual hull needs at least {FEWEST_VIEWS} fixed, calibrated cameras, and this take "
                f"has {len(shots)}{' (' + ', '.join(others) + ')' if others else ''}. Add cameras or their "
                "calibration, or capture with the twist solver."
            )
        self.take = replace(take, shots=shots)
        self.views = Views(np.array([shot.cameras[0].matrix for shot in shots]))
        self._notes = tuple(f"{other}, so the hull was carved without it." for other in others)
        needs = Needs(colours=False, resolution=_RESOLUTION, learn_room=True)
        self._footage = TakeFootage(self.take, settings, needs, cameras=cameras)
        self._room = Room(self.views)
        self._overview: tuple[int, DistanceMaps] | None = None

    def close(self) -> None:
        self._footage.close()

    def notes(self, vetoes: Array) -> tuple[str, ...]:
        """`vetoes` counts the voxels that were agreed on, then those that were kept against each camera."""
        overruled = [
            f"{shot.name} would cut away {share:.0%} of the hull, and was overruled there. Check its calibration, "
            "its timing and its silhouette."
            for shot, share in zip(self.take.shots, vetoes[1:] / max(vetoes.sum(), 1), strict=True)
            if share > _OVERRULED
        ]
        return (*self._notes, *self._footage.notes(), *overruled)

    def require_silhouettes(self) -> None:
        """A room that is learnt from the take proves useless only when the actor is looked at closely."""
        silent = np.array(self._footage.each(lambda _, view_frames: bool(view_frames.notes)))
        if np.count_nonzero(~silent) < FEWEST_VIEWS:
            raise KinetraceError(self._no_silhouettes(silent))

    def room_advice(self) -> str:
        """A sentence to append to a message, if some cameras have no empty room."""
        learnt = ", ".join(view_frames.shot.name for view_frames in self._footage.cameras if view_frames.learns)
        return learnt and f" Film the empty room for {learnt}, or an actor who stays in place is taken for part of it."

    def prefetch(self) -> None:
        self._footage.prefetch()

    def show_next(self, advance: Callable[[int, CameraFrames], None]) -> None:
        """For live cameras, whose one frame changes. `advance` runs in each camera's thread."""
        self._footage.each(advance)
        self._overview = None

    def crop(self, frame: int, joints: Array, size: float) -> Crops:
        """Start preparing a frame around the joints."""
        return self._footage.crop(frame, self.views, joints, size)

    def actor(self, frame: int) -> Hull:
        """The coarse hull of the largest thing in the room."""
        return self._room.actor(self._whole(frame))

    def fault(self, first: int) -> str:
        """The message for cameras that agree on nothing, neither in the frame `first` nor in a few others; or ""."""
        frames = dict.fromkeys(
            [first, *np.linspace(0, self.take.frame_count - 1, _CHECKED_FRAMES).astype(int).tolist()]
        )
        blamed, silent = [], []
        for frame in frames:
            maps = self._whole(frame)
            if maps.usable.sum() < FEWEST_VIEWS:
                silent.append(~maps.usable)
            elif outliers := self._room.outliers(maps):
                blamed.append(np.isin(np.arange(len(self.views)), outliers))
            else:
                return ""
        return self._disagreement(np.sum(blamed, axis=0)) if blamed else self._no_silhouettes(np.sum(silent, axis=0))

    def _disagreement(self, blame: Array) -> str:
        names = [shot.name for shot, count in zip(self.take.shots, blame, strict=True) if count == blame.max()]
        remedy = (
            "that each video has its own calibration, that no camera has moved since, and that the videos are in step"
        )
        if len(names) == len(blame):
            cause, remedy = f"{', '.join(names)} all disagree", f"that the calibration is in metres, {remedy}"
        else:
            cause = f"{' or '.join(names)} disagrees with the others"
        trouble = f"{self.take.name}: the cameras' silhouettes share no volume"
        return f"{trouble}: {cause}. Check {remedy}.{self.room_advice()}"

    def _no_silhouettes(self, silences: Array) -> str:
        names = [shot.name for shot, count in zip(self.take.shots, silences, strict=True) if count == silences.max()]
        reasons = [note for view_frames in self._footage.cameras for note in view_frames.notes]
        usual = "Film the empty room in the same light, and check the threshold with Preview Silhouettes."
        remedy = reasons[0] if reasons else usual
        return (
            f"{self.take.name}: a visual hull needs silhouettes from {FEWEST_VIEWS} cameras, and there is none from "
            f"{', '.join(names)}. {remedy}"
        )

    def _whole(self, frame: int) -> DistanceMaps:
        if self._overview and self._overview[0] == frame:
            return self._overview[1]
        sizes = np.array([shot.size for shot in self.take.shots])
        scales = _OVERVIEW / sizes.max(1)
        # A border outside every picture tells carving that a camera has no say beyond its own.
        windows = np.array([[[scale, 0, 2], [0, scale, 2], [0, 0, 1]] for scale in scales])
        width, height = (np.ceil((sizes * scales[:, None]).max(0)).astype(int) + 4).tolist()
        parts = self._footage.each(
            lambda view, view_frames: _cut_out(view_frames, frame, windows[view], (width, height))
        )
        self._overview = frame, DistanceMaps(windows, *(np.array(column) for column in zip(*parts, strict=True)))
        return self._overview[1]


def _cut_out(view_frames: CameraFrames, frame: int, window: Array, size: tuple[int, int]) -> tuple[Array, Array, bool]:
    whole, crop = view_frames.picture(frame), view_frames.crop(frame, window, size)
    mask = view_frames.foreground(frame, whole, crop, crop.cut(whole))
    mask = np.zeros(size[::-1], np.uint8) if mask is None else mask
    seen = np.pad(crop.seen[1:-1, 1:-1], 1)
    return outlines.trace(mask, seen, _OVERVIEW)[0], seen, bool(_FILLED[0] < mask[seen].mean() < _FILLED[1])
