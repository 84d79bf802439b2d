"""Objects and actions from other files, brought into the open one but into none of its scenes."""

import logging
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import bpy
import numpy as np

from ...model.arrays import Array
from ...model.errors import KinetraceError, unknown_name
from .. import versions
from ..scratch import all_data, discarded, side_scene
from ..take.strips import scene_rate
from ..units import scene_unit
from ..versions import Data
from .armatures import RIG_KEY
from .fbx_export import remember_convention

ENDINGS = (".blend", ".fbx", ".glb", ".gltf", ".vrm")
_GLTF_RATE = 30  # glTF counts in seconds, and the importer turns them into frames of the current scene


@dataclass(frozen=True)
class Imported:
    objects: list[Data]
    actions: dict[str, Data]  # by the names they have in the file
    rate: float
    scenes: tuple[Data, ...] = ()
    timed: bool = False  # keys may lie between frames

    @property
    def armatures(self) -> list[Data]:
        return [item for item in self.objects if item.type == "ARMATURE"]

    def step(self, action: Data) -> float:
        """The frames from one of the action's samples to the next."""
        gaps = _key_gaps(action)
        if not self.timed or len(gaps) < 2:
            return 1.0
        rate = self.rate / gaps.mean()
        rate = round(rate) if abs(rate - round(rate)) < 0.01 else rate
        return float(self.rate / rate) if np.ptp(gaps) < 0.1 * gaps.mean() and 12 <= rate <= 1000 else 1.0


def _key_gaps(action: Data) -> Array:
    """In frames, along the curve that has most keys."""
    densest = max((curve.keyframe_points for curve in versions.all_curves(action)), key=len, default=())
    return np.diff([key.co[0] for key in densest])


def check_file(path: Path, endings: tuple[str, ...]) -> None:
    if path.suffix.lower() not in endings:
        raise KinetraceError(f"{path}: {unknown_name('ending', path.suffix, endings)}")
    if not path.is_file():
        raise KinetraceError(f"{path} does not exist. Check the path.")


def is_open(path: Path) -> bool:
    return bool(bpy.data.filepath) and Path(bpy.data.filepath).resolve() == path.resolve()


@contextmanager
def borrowed(path: Path, *, assets_only: bool = False) -> Iterator[Imported]:
    """The file's contents, for as long as the block lasts."""
    with discarded():
        yield load(path, assets_only=assets_only)


def load(path: Path, *, assets_only: bool = False) -> Imported:
    """No script of the file runs, now or later.

    With `assets_only`, a .blend gives just the actions that are assets, and what is needed to play them.
    """
    check_file(path, ENDINGS)
    before = all_data()
    try:
        return _append(path, assets_only) if path.suffix.lower() == ".blend" else _import(path)
    except (OSError, RuntimeError, ValueError, struct.error) as error:
        reason = versions.reason(error)
        raise KinetraceError(f"{path}: Blender cannot read this file ({reason}). Save or export it again.") from error
    finally:
        for item in all_data() - before:
            _disarm(item)


def _append(path: Path, assets_only: bool) -> Imported:
    libraries: Data = bpy.data.libraries
    with libraries.load(str(path.absolute()), assets_only=assets_only) as (source, wanted):
        names = list(source.actions)
        if assets_only:
            wanted.actions = list(names)
    if assets_only and all(action and RIG_KEY in action for action in wanted.actions):
        return Imported([], dict(zip(names, wanted.actions, strict=True)), 24.0)
    with libraries.load(str(path.absolute())) as (source, wanted):
        wanted.actions, wanted.objects, wanted.scenes = list(names), list(source.objects), list(source.scenes)
    scenes = tuple(scene for scene in wanted.scenes if scene)
    # What a scene shows includes library overrides, and leaves out objects that were deleted but linger.
    shown = list(dict.fromkeys(item for scene in scenes for item in scene.objects))
    main = max(scenes, key=lambda scene: sum(item.type == "ARMATURE" for item in scene.objects), default=None)
    return Imported(
        shown or [item for item in wanted.objects if item],
        {name: action for name, action in zip(names, wanted.actions, strict=True) if action},
        scene_rate(main) if main else 24.0,
        scenes,
    )


def _import(path: Path) -> Imported:
    known, is_fbx = set(bpy.data.actions), path.suffix.lower() == ".fbx"
    unit = scene_unit(bpy.context.scene)
    with side_scene() as scene:
        scene.unit_settings.scale_length = unit
        scene.render.fps = _GLTF_RATE
        if is_fbx:
            versions.call(bpy.ops.import_scene.fbx, filepath=str(path.absolute()), use_image_search=False)
        else:
            options = {"disable_bone_shape": True, "import_scene_as_collection": False, "loglevel": logging.ERROR}
            versions.call(bpy.ops.import_scene.gltf, filepath=str(path.absolute()), **options)
        scene.view_layers[0].update()
        objects, rate, base = list(scene.objects), scene_rate(scene), scene.render.fps_base
        if is_fbx:
            remember_convention(path, [item for item in objects if item.type == "ARMATURE"])
    actions = by_own_names([action for action in bpy.data.actions if action not in known], bpy.data.actions)
    # The FBX importer lays the keys of a file at 29.97 frames a second out for 30.
    gaps = (_key_gaps(action) for action in actions.values())
    if base != 1 and any(len(gap) and abs(gap.mean() - base) < abs(base - 1) / 4 for gap in gaps):
        return Imported(objects, actions, rate * base, timed=True)
    return Imported(objects, actions, rate, timed=not is_fbx)


def by_own_names(items: list[Data], among: Data) -> dict[str, Data]:
    """Imported data by the names that it has in its file. Blender numbers a name that the open file already has."""
    named = {}
    for item in items:
        plain = re.sub(r"\.\d{3}$", "", item.name)
        taken = plain in among and among[plain] not in items
        named[plain if taken and plain not in named else item.name] = item
    return named


def python_drivers(item: Data) -> list[Data]:
    """Blender works out simple expressions itself, and Rigify needs no others."""
    owners = (item, getattr(item, "shape_keys", None), getattr(item, "node_tree", None))
    animations = [animation for owner in owners if (animation := getattr(owner, "animation_data", None))]
    curves = (curve for animation in animations for curve in animation.drivers)
    return [curve for curve in curves if curve.driver.type == "SCRIPTED" and not curve.driver.is_simple_expression]


def _disarm(item: Data) -> None:
    """The user can turn each on again."""
    for curve in python_drivers(item):
        curve.mute = True
    if isinstance(item, bpy.types.Text):
        item.use_module = False
