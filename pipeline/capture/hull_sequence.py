"""Show Hull's work: the hull of whatever is largest in the room, frame after frame. No body is fitted."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from ...model.arrays import Array
from ...model.body import STANDARD_HEIGHT
from ...model.errors import KinetraceError
from ...model.hull import HullFilm
from ...model.observations import Crops
from ...model.settings import Progress, Settings
from ...model.take import Take
from ...solvers.hull.carving import VOXEL, Carver, DistanceMaps
from ...solvers.hull.voxels import Hull
from .hull_cameras import HullCameras

_MOST_HULLS = 600  # in a longer take, each is held for several frames
_MARGIN = 0.3  # metres by which the hull may grow from one frame to the next
_CROP_POINTS = 60  # voxels around which the pictures are cropped
_RANGE = 1 << 19  # voxels each way from the origin


def film_hull(take: Take, settings: Settings, progress: Progress) -> HullFilm:
    progress("Finding the actor", 0.0)
    frames = range(0, take.frame_count, -(-take.frame_count // _MOST_HULLS))
    with closing(HullCameras(take, settings)) as hull_cameras:
        # A faulty hull is what the user came to see, so a fault stops the job only if there is nothing to show.
        fault = hull_cameras.fault(0)
        if fault and not len(hull_cameras.actor(0)):
            raise KinetraceError(fault)
        hull_cameras.prefetch()
        surfaces, vetoes = [], np.zeros(len(hull_cameras.views) + 1)
        for frame, hull in zip(frames, _hulls(hull_cameras, frames), strict=True):
            progress("Carving", frame / take.frame_count)
            surfaces.append(_keys(hull.surface))
            if not frame:
                hull_cameras.require_silhouettes()
            vetoes += np.bincount(hull.vetoes + 1, minlength=len(vetoes))
    notes = [fault] if fault else []
    notes += hull_cameras.notes(vetoes)
    if empty := sum(not len(surface) for surface in surfaces) * frames.step:
        notes.append(f"The hull is empty in {min(empty, take.frame_count)} of {take.frame_count} frames.")
    keys, spans = _spans(surfaces)
    indices = np.column_stack(np.unravel_index(keys >> 1, (2 * _RANGE,) * 3)) - _RANGE
    spans = np.minimum(spans * frames.step + (0, frames.step - 1), take.frame_count - 1)
    return HullFilm((indices * VOXEL).astype(np.float32), spans.astype(np.int32), keys & 1 > 0, VOXEL, tuple(notes))


def _hulls(hull_cameras: HullCameras, frames: range) -> Iterator[Hull]:
    carver, coming = Carver(hull_cameras.views), None

    def crop(frame: int, hull: Hull) -> Crops:
        return hull_cameras.crop(frame, hull.points[:: len(hull) // _CROP_POINTS + 1].astype(float), STANDARD_HEIGHT)

    last: Hull | None = None
    for frame in frames:
        if not last or frames.step > 2:
            last, coming = hull_cameras.actor(frame), None
        if last:
            crops = coming or crop(frame, last)
            coming = crop(frame + frames.step, last) if frame != frames[-1] and frames.step <= 2 else None
            box = last.points.min(0) - _MARGIN, last.points.max(0) + _MARGIN
            last = carver.carve(DistanceMaps.of(crops), *box).largest_piece(3)
        yield last


def _keys(hull: Hull) -> Array:
    """One number for each voxel's place and whether it was mended."""
    places = np.ravel_multi_index(tuple(hull.indices.T + _RANGE), (2 * _RANGE,) * 3)
    return np.asarray(places, np.int64) << 1 | (hull.vetoes >= 0)


def _spans(surfaces: list[Array]) -> tuple[Array, Array]:
    """The keys, once for each run of consecutive surfaces that they are in, and each run's first and last."""
    keys, numbers = np.concatenate(surfaces), np.repeat(np.arange(len(surfaces)), [len(s) for s in surfaces])
    order = np.argsort(keys, kind="stable")
    keys, numbers = keys[order], numbers[order]
    starts = (np.diff(keys, prepend=-1) != 0) | (np.diff(numbers, prepend=0) != 1)
    return keys[starts], np.column_stack([numbers[starts], numbers[np.roll(starts, -1)]])
