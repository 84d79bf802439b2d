"""Keys written in bulk, always into a new action."""

import bpy
import numpy as np

from ...model.arrays import Array
from .. import versions
from ..versions import Data

_LINEAR = 1


def action_of(owner: Data) -> Data:
    return owner.animation_data.action if owner and owner.animation_data else None


def shelve_action(owner: Data) -> None:
    """Stops `owner` playing its action, which stays in the file."""
    if action := action_of(owner):
        action.use_fake_user = True
        owner.animation_data.action = None


def new_action(owner: Data, name: str) -> Data:
    shelve_action(owner)
    action = bpy.data.actions.new(name)
    (owner.animation_data or owner.animation_data_create()).action = action
    return action


def write_keys(owner: Data, path: str, start: int, values: Array, group: str) -> None:
    """Keys `values`, (frames,) or (frames, channels), on each frame from `start` in the action that `owner` plays."""
    count = len(values)
    points = np.empty((count, 2), np.float32)
    points[:, 0] = np.arange(start, start + count)
    for index, channel in enumerate(values.reshape(count, -1).T):
        points[:, 1] = channel
        curve = versions.new_curve(owner, path, index, group)
        curve.keyframe_points.add(count)
        curve.keyframe_points.foreach_set("co", points.ravel())
        curve.keyframe_points.foreach_set("interpolation", np.full(count, _LINEAR, np.int32))
        curve.update()
