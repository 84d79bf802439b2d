"""Telling the keys that the user made from Kinetrace's own, by a copy of those that is kept on the action."""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Array
from ...model.human import HUMAN
from .. import versions
from ..versions import Data
from .keys import action_of

_KEY = "_kinetrace_keys"
_CHANNELS = [(0, "location", index) for index in range(3)]
_CHANNELS += [(bone, "rotation_quaternion", index) for bone in range(len(HUMAN.bones)) for index in range(4)]
_UNCHANGED = 1e-3  # a millimetre, or a tenth of a degree


def _keys(rig: Data) -> Iterator[tuple[int, int, Array, Array]]:
    """For each channel that has a curve: its number, its bone's, and its keys' frames and values."""
    curves = {(c.data_path, c.array_index): c for c in versions.curves(rig, action_of(rig)) if not c.mute}
    for column, (bone, channel, index) in enumerate(_CHANNELS):
        if curve := curves.get((f'pose.bones["{HUMAN.bones[bone]}"].{channel}', index)):
            keys = np.empty((len(curve.keyframe_points), 2), np.float32)
            curve.keyframe_points.foreach_get("co", keys.ravel())
            yield column, bone, np.round(keys[:, 0]).astype(int), keys[:, 1]


def _span(rig: Data) -> range:
    first, last = action_of(rig).frame_range
    return range(round(first), round(last) + 1)


def hand_keys(rig: Data) -> list[Array]:
    """For each bone, the frames at which it has a key that is not as Kinetrace left it."""
    found, span = [np.empty(0, int)] * len(HUMAN.bones), _span(rig)
    if not (copy := action_of(rig).get(_KEY)):
        return found
    known = np.array(copy["values"]).reshape(-1, len(_CHANNELS))
    first = span.start if len(span) == len(known) else copy["start"]  # the keys may have been slid in time
    for column, bone, frames, values in _keys(rig):
        rows = np.clip(frames - first, 0, len(known) - 1)
        edited = (rows != frames - first) | (np.abs(values - known[rows, column]) > _UNCHANGED)
        found[bone] = np.union1d(found[bone], frames[edited])
    return found


def claim_keys(rig: Data, but: list[Array] | None = None) -> None:
    """From now on all keys count as Kinetrace's, except those at the frames that `hand_keys` gave."""
    span = _span(rig)
    known = np.full((len(span), len(_CHANNELS)), np.inf, np.float32)
    for column, bone, frames, values in _keys(rig):
        ours = (frames >= span.start) & (frames < span.stop) & ~np.isin(frames, but[bone] if but else [])
        known[frames[ours] - span.start, column] = values[ours]
    action_of(rig)[_KEY] = {"start": span.start, "values": known.ravel()}
