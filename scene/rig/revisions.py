"""A changed stretch of a capture, written into a copy of its action. Keys outside the stretch stay as they are."""

import numpy as np

from ...model.arrays import Array
from ...model.motion import Motion
from .. import versions
from ..characters.armatures import RIG_KEY
from ..versions import Data
from .actions import tracks
from .keys import action_of, shelve_action
from .manual_keys import claim_keys, hand_keys

# Each attribute of a key: its width, its type, and the value that new keys get. They are linear, with auto handles.
_ATTRIBUTES = {
    "interpolation": (1, np.int32, 1),
    "handle_left_type": (1, np.int32, 4),
    "handle_right_type": (1, np.int32, 4),
    "co": (2, np.float32, None),
    "handle_left": (2, np.float32, None),
    "handle_right": (2, np.float32, None),
}


def revise(rig: Data, motion: Motion, suffix: str, keep: Array | None = None) -> Data:
    """Plays the copy, in which fingers and expressions that `motion` lacks keep their keys.

    `motion.first` is a scene frame. `keep` (frames, tracks) picks the keys, in the order of `actions.tracks`.
    """
    source, keyed = action_of(rig), tracks(rig, motion)
    action, by_hand = source.copy(), hand_keys(rig)
    action.name, action.use_fake_user = f"{source.name} {suffix}", False
    action.asset_clear()
    action.pop(RIG_KEY, None)
    shelve_action(rig)
    versions.play(rig, action)
    curves = {(curve.data_path, curve.array_index): curve for curve in versions.curves(rig, action)}
    frames = motion.first + np.arange(len(motion))
    for at, (path, group, values) in enumerate(keyed):
        own = [curves.get((path, i)) or versions.new_curve(rig, path, i, group) for i in range(values.shape[1])]
        if path.endswith("quaternion") and values[0] @ [curve.evaluate(motion.first) for curve in own] < 0:
            values = -values  # the same rotations, on the side of the keys around them
        kept = slice(None) if keep is None else keep[:, at]
        for curve, column in zip(own, values.T, strict=True):
            _replace_keys(curve, np.column_stack([frames, column])[kept])
    claim_keys(rig, but=by_hand)
    return action


def _replace_keys(curve: Data, points: Array) -> None:
    keys, old = curve.keyframe_points, {}
    for name, (width, kind, _) in _ATTRIBUTES.items():
        old[name] = np.empty((len(keys), width), kind)
        keys.foreach_get(name, old[name].ravel())
    early, late = old["co"][:, 0] < points[0, 0], old["co"][:, 0] > points[-1, 0]
    keys.clear()
    keys.add(int(early.sum() + len(points) + late.sum()))
    for name, (_, kind, value) in _ATTRIBUTES.items():
        new = points if value is None else np.full((len(points), 1), value)
        keys.foreach_set(name, np.concatenate([old[name][early], new, old[name][late]]).astype(kind).ravel())
    curve.update()


def repeat_for_ever(rig: Data) -> None:
    """The action that the rig plays repeats, each time from where the last one ended."""
    for curve in versions.curves(rig, action_of(rig)):
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET" if curve.data_path.endswith("location") else "REPEAT"
