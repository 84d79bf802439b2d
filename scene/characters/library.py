"""The motion library: humanoid actions in the open file, in asset libraries, and in files and folders."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import bpy

from ...formats.bvh import read_bvh
from ...formats.output import whole_file
from ...model.errors import KinetraceError, unknown_name
from ...model.reference import Reference
from ...model.settings import Settings
from ...model.take import Take
from ...pipeline.take.references import library_files, named_apart
from ...solvers.library.starter import starter_library
from ...solvers.retarget.source import to_reference
from ..rig.actions import RECORD_KEY
from ..settings.scene_settings import FORMAT, check_format
from ..take.keytimes import read_keytimes
from ..take.strips import absolute, scene_rate
from ..versions import Data
from . import imports
from .armatures import RIG_KEY, armature_for, moved_bones, read_performance
from .bone_map import stored_map
from .characters import RETARGET_KEY

ENDINGS = (".bvh", *imports.ENDINGS)
_ENTRY_KEY = "kinetrace_reference"  # on an action of the library: the rate that it was made at


@dataclass
class Library:
    references: list[Reference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # on what was skipped

    def add_file(self, path: Path, *, assets_only: bool = False) -> None:
        try:
            if path.suffix.lower() == ".bvh":
                self.references.append(to_reference(read_bvh(path)))
            elif not imports.is_open(path):
                with imports.borrowed(path, assets_only=assets_only) as found:
                    if not self.add_actions(found, path) and not assets_only:
                        self.notes.append(f"Skipped {path}: it has no action that moves bones.")
        except KinetraceError as error:
            self.notes.append(f"Skipped {error}")

    def add_actions(self, found: imports.Imported, path: Path | None = None) -> int:
        """Returns how many actions were tried."""
        actions = {name: action for name, action in found.actions.items() if moved_bones(action)}
        # An asset library's single poses are there for another purpose.
        actions = {n: a for n, a in actions.items() if not a.asset_data or a.frame_range[1] - a.frame_range[0] > 1}
        for name, action in actions.items():
            own_name = path is None or action.asset_data
            label = name if own_name else path.stem if len(actions) == 1 else f"{path.stem}: {name}"
            try:
                reference = _reference(action, found.armatures, found.rate, found.step(action))
                self.references.append(replace(reference, name=label))
            except KinetraceError as error:
                self.notes.append(f"Skipped action '{name}'{f' of {path}' if path else ''}: {error}")
        return len(actions)


def _reference(action: Data, armatures: Sequence[Data], rate: float, step: float = 1.0) -> Reference:
    armature = armature_for(action, armatures)
    if armature is None:
        raise KinetraceError("no armature has the bones that it moves. Keep its armature in the same file.")
    entry = action.get(_ENTRY_KEY, {})
    check_format(entry.get("format", 0), f"Action '{action.name}'")
    performance = read_performance(armature, action, entry.get("rate", rate), step)
    return to_reference(performance, stored_map(armature) or None)


def asset_folders() -> dict[str, Path]:
    """The user's asset libraries, by name."""
    libraries = bpy.context.preferences.filepaths.asset_libraries
    return {item.name: Path(absolute(item.path)) for item in libraries if item.path and getattr(item, "enabled", True)}


def _asset_files() -> Iterator[Path]:
    for folder in asset_folders().values():
        if folder.is_dir():
            yield from library_files(folder, [".blend"])


def read_library(scene: Data, path: str = "") -> Library:
    """The clips at `path`, then those of the open file, then those of the asset libraries."""
    library = Library()
    files = library_files(path, ENDINGS) if path else []
    for file in files:
        library.add_file(file)
    if path and not library.references and not any(imports.is_open(file) for file in files):
        cause = " ".join(library.notes[:3]) or f"It has no {', '.join(ENDINGS)} file."
        raise KinetraceError(f"{path}: the library has no usable action. {cause} Choose one with a humanoid's motion.")
    # An earlier capture of this very shot, on any rig, would fit best of all, and hand on its errors.
    own = {a.name: a for a in bpy.data.actions if a.asset_data or not (a.get(RECORD_KEY) or a.get(RETARGET_KEY))}
    library.add_actions(imports.Imported(list(bpy.data.objects), own, scene_rate(scene)))
    for file in dict.fromkeys(_asset_files()):
        if file not in files:
            library.add_file(file, assets_only=True)
    if library.references and not path:  # one action in the open file must not push the starter clips out
        library.references += starter_library()
    library.references = named_apart(library.references)
    return library


def with_library(scene: Data, take: Take, settings: Settings, path: str = "") -> tuple[Take, list[str]]:
    """The take with the references and keytimes that the solver may use, and notes on what was skipped.

    `path` takes the place of the scene's own library path.
    """
    path = path or (scene.kinetrace.library and absolute(scene.kinetrace.library))
    if settings.solver != "library" and not (settings.solver == "auto" and path):
        return take, []
    keytimes, library = read_keytimes(scene, take), read_library(scene, path)
    return replace(take, references=tuple(library.references), keytimes=keytimes), library.notes


def add_to_library(scene: Data, armature: Data, action: Data, asset_library: str = "") -> Path | None:
    """Marks the action as an asset. Returns the copy that it writes if one of the asset libraries is named."""
    folders = asset_folders()
    if asset_library and asset_library not in folders:
        raise KinetraceError(f"Add to Library: {unknown_name('asset library', asset_library, folders)}")
    if action.library:
        raise KinetraceError(f"Action '{action.name}' is linked from another file. Add it to the library there.")
    to_reference(read_performance(armature, action, scene_rate(scene)), stored_map(armature) or None)
    target = _free_file(folders[asset_library], action.name) if asset_library else None
    if not action.asset_data:
        action.asset_mark()
    action.asset_data.tags.new("Kinetrace", skip_if_exists=True)
    action[RIG_KEY], action[_ENTRY_KEY] = armature, {"format": FORMAT, "rate": scene_rate(scene)}
    if target:
        with whole_file(target) as partial:
            bpy.data.libraries.write(str(partial), {action}, path_remap="ABSOLUTE", fake_user=True)
    return target


def _free_file(folder: Path, name: str) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise KinetraceError(f"{folder}: cannot be made ({error.strerror}). Choose another asset library.") from None
    stem, count = bpy.path.clean_name(name), 1
    while (path := folder / f"{stem}{f'_{count}' * (count > 1)}.blend").exists():
        count += 1
    return path
