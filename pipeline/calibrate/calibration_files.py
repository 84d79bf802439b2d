"""Other tools' calibrations in metres with Z up, and saving our own."""

from dataclasses import replace
from pathlib import Path

from ...formats import caliscope
from ...formats.anipose import anipose_text, is_plainly_upright
from ...formats.calibration import camera_names
from ...formats.calibration_sources import calibration_files, read_cameras, unplaced_cameras
from ...formats.names import match_names
from ...formats.output import check_writable, whole_file
from ...formats.text import read_text
from ...model.calibration import Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.take import Take
from ...solvers.calibration.world import Change, in_millimetres, up_from_cameras
from ..take.shot_cameras import filed_cameras, fitted
from ..take.take_files import find
from .units import UNITS, may_not_be_metres, unit_by_actor, unit_by_distance

_TOO_LARGE = "its distances are too large for metres, and were taken for"


def find_calibration(folder: Path) -> Path | None:
    """calibration.toml, or else another tool's: in the take's folder, its calibration/, or Caliscope's workspace."""
    if named := find(folder, "calibration.toml"):
        return named
    for place in (folder, find(folder, "calibration")):
        if place and place.is_dir() and (files := list(calibration_files(place))):
            return place if len(files) > 1 else files[0]
    workspace = caliscope.workspace_of(folder)
    return caliscope.cameras_file(workspace) if workspace else None


def load(path: Path) -> Calibration:
    """By the file's own names and at its own sizes. The notes say what was corrected."""
    cameras = read_cameras(path)
    if not cameras or _is_ours(path):
        return Calibration(cameras, unplaced=unplaced_cameras(path))
    if in_millimetres(list(cameras.values())):
        return _in_metres(path, cameras, 0.001, _TOO_LARGE)
    return _in_metres(path, cameras, 1.0, "")


def load_for(take: Take, path: Path, weights: Path | None = None) -> Calibration:
    """A camera for each shot that the file places. With the detector's `weights`, the actor can tell its unit."""
    found, filed = load(path), read_cameras(path)
    raw = _for_shots(take, replace(found, cameras=filed), path)
    if raw and may_not_be_metres(list(filed.values())) and not _is_ours(path):
        shots = tuple(replace(shot, cameras=(raw[shot.name],) if shot.name in raw else ()) for shot in take.shots)
        if measured := unit_by_actor(replace(take, shots=shots), weights):
            found = _in_metres(path, filed, measured[0], f"an actor of about {measured[1]:.1f} m shows that it is in")
        elif in_millimetres(list(filed.values())):
            found = _in_metres(path, filed, unit_by_distance(list(filed.values())), _TOO_LARGE)
    cameras = _for_shots(take, found, path)
    if lacking := [shot.name for shot in take.shots if shot.name not in cameras]:
        note = f"{path.name}: gives no place for {', '.join(lacking)}. Calibrate again to use all cameras together."
        return Calibration(cameras, notes=(*found.notes, note))
    return Calibration(cameras, notes=found.notes)


def load_lenses(take: Take, path: str) -> dict[str, Camera]:
    """For those shots that the file has. Only their focal lengths, centres and distortion mean anything."""
    if not path or not (cameras := read_cameras(Path(path), lenses_only=True)):
        return {}
    shots = {shot.name: shot for shot in take.shots}
    names = match_names(shots, cameras) or camera_names(cameras, shots, path)  # the error lists the names
    return {shot: fitted(cameras[name], shots[shot], path) for shot, name in names.items()}


def as_played(calibration: Calibration, take: Take) -> Calibration:
    """For saving: a file's cameras are those of the pictures that a player shows."""
    turns = {shot.name: shot.footage.turn for shot in take.shots}
    return replace(calibration, cameras={name: c.turned(-turns[name]) for name, c in calibration.cameras.items()})


def _is_ours(path: Path) -> bool:
    return path.is_file() and is_plainly_upright(read_text(path))


def _for_shots(take: Take, calibration: Calibration, path: Path) -> dict[str, Camera]:
    filed = filed_cameras(take, calibration, str(path))
    return {shot.name: fitted(filed[shot.name], shot, str(path)) for shot in take.shots if shot.name in filed}


def _in_metres(path: Path, cameras: dict[str, Camera], unit: float, reason: str) -> Calibration:
    """And with Z up."""
    notes = []
    if unit != 1:
        cameras = {name: Change(scale=unit).camera(camera) for name, camera in cameras.items()}
        notes.append(f"{path.name}: {reason} {UNITS[unit]}.")
    axis, up = up_from_cameras(list(cameras.values()))
    if axis != "+Z":
        cameras = {name: Change.standing(up, 0 * up).camera(camera) for name, camera in cameras.items()}
        notes.append(
            f"{path.name}: its up is {axis}, so its world was turned to have Z up."
            if axis
            else f"{path.name}: no axis of its world is up, so up was guessed from the cameras. Use Set Floor."
        )
    return Calibration(cameras, notes=tuple(notes), unplaced=unplaced_cameras(path))


def check_target(path: Path) -> None:
    if path.suffix.lower() != ".toml":
        raise KinetraceError(f"{path}: a calibration is saved as TOML. End its name with .toml.")
    check_writable(path)


def save(calibration: Calibration, path: Path) -> None:
    check_target(path)
    for name, camera in calibration.cameras.items():
        if camera.orthographic:
            raise KinetraceError(f"Camera '{name}' is orthographic, which the file cannot hold. Calibrate it first.")
    with whole_file(path) as temporary:
        temporary.write_text(anipose_text(calibration), encoding="utf-8", errors="replace", newline="\n")
