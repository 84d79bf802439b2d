"""Other tools' calibrations in metres with Z up, and saving our own."""

from pathlib import Path

from ...formats.anipose import anipose_text, is_plainly_upright
from ...formats.calibration import cameras_for
from ...formats.calibration_sources import calibration_files, read_cameras
from ...formats.names import match_names
from ...formats.output import check_writable, whole_file
from ...formats.text import read_text
from ...model.calibration import Calibration
from ...model.camera import Camera
from ...model.errors import KinetraceError
from ...model.take import Take
from ...solvers.calibration.world import Change, in_millimetres, up_from_cameras
from ..take.take_files import find


def find_calibration(folder: Path) -> Path | None:
    """calibration.toml, or else the take's folder or its calibration/ if that holds another tool's."""
    if named := find(folder, "calibration.toml"):
        return named
    for place in (folder, find(folder, "calibration")):
        if place and place.is_dir() and (files := list(calibration_files(place))):
            return place if len(files) > 1 else files[0]
    return None


def load(path: Path) -> Calibration:
    """By the file's own names and at its own sizes. The notes say what was corrected."""
    cameras, notes = read_cameras(path), []
    if path.is_file() and is_plainly_upright(read_text(path)):
        return Calibration(cameras)
    if in_millimetres(list(cameras.values())):
        cameras = {name: Change(scale=1e-3).camera(camera) for name, camera in cameras.items()}
        notes.append(f"{path.name}: its distances are too large for metres, and were taken for millimetres.")
    axis, up = up_from_cameras(list(cameras.values()))
    if axis != "+Z":
        cameras = {name: Change.standing(up, 0 * up).camera(camera) for name, camera in cameras.items()}
        notes.append(
            f"{path.name}: its up is {axis}, so its world was turned to have Z up."
            if axis
            else f"{path.name}: no axis of its world is up, so up was guessed from the cameras. Use Set Floor."
        )
    return Calibration(cameras, notes=tuple(notes))


def load_for(take: Take, path: Path) -> Calibration:
    """A camera for each shot."""
    found = load(path)
    return Calibration(cameras_for(found.cameras, {s.name: s.size for s in take.shots}, str(path)), notes=found.notes)


def load_lenses(take: Take, path: str) -> dict[str, Camera]:
    """For those shots that the file has. Only their focal lengths, centres and distortion mean anything."""
    if not path:
        return {}
    cameras, sizes = read_cameras(Path(path), lenses_only=True), {shot.name: shot.size for shot in take.shots}
    known = match_names(sizes, cameras) or sizes  # with no match at all, the error lists the names
    return cameras_for(cameras, {name: sizes[name] for name in known}, path)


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
