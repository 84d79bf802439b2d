"""A calibration to and from the camera objects, and `scene.kinetrace_calibrate`, the user's choices for finding one.

These names, and the numbers of enum items, are saved in users' files. Add to them; never rename or renumber.
"""

from dataclasses import replace

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty
from mathutils import Matrix

from ...model.calibration import Board, Calibration
from ...model.errors import KinetraceError
from ...model.take import Take
from ...pipeline.calibrate.calibration_files import as_played
from ...solvers.calibration.world import Change
from ..settings.scene_settings import FORMAT
from ..units import scene_unit, shown_length, take_unit
from ..versions import Data
from .cameras import write_cameras
from .clips import show_footage
from .strips import camera_of, footage_of, footage_strips

RECORD_KEY = "kinetrace_calibration"  # on a camera's data: its error and verdict; on the scene: the notes
SOURCES = (
    ("ACTOR", "Actor", "No board: the cameras are found from the actor's joints", 0),
    ("BOARD", "Board", "A ChArUco board or a checkerboard gives lens distortion and true scale", 1),
)


class KinetraceCalibration(bpy.types.PropertyGroup):
    source: EnumProperty(name="From", description="What the cameras are found from", items=SOURCES, options=set())
    columns: IntProperty(
        name="Columns", description="Squares across", default=Board.columns, min=4, max=30, options=set()
    )
    rows: IntProperty(name="Rows", description="Squares down", default=Board.rows, min=4, max=30, options=set())
    square: FloatProperty(
        name="Square",
        description="The side of one square, as printed",
        default=Board.square,
        min=0.005,
        max=0.5,
        precision=4,
        unit="LENGTH",
        options=set(),
    )
    shown_square: shown_length("square", "The side of one square, as printed")
    footage: StringProperty(
        name="Footage",
        description="A folder with each camera's clip or stills of the board. If empty: the folder 'calibration' "
        "beside the videos, or else the strips themselves",
        subtype="DIR_PATH",
    )
    lenses: StringProperty(
        name="Lenses",
        description="Optional: an earlier calibration of these cameras, whose lenses are kept",
        subtype="FILE_PATH",
    )


def cameras_by_shot(scene: Data) -> dict[str, Data]:
    return {strip.name: camera for strip in footage_strips(scene) if (camera := camera_of(scene, strip))}


def write_calibration(scene: Data, calibration: Calibration) -> None:
    for name, item in cameras_by_shot(scene).items():
        if camera := calibration.cameras.get(name):  # a strip may have been added while the job ran
            write_cameras(item, calibration.paths.get(name, (camera,)), scene.frame_start)
            item.data.kinetrace.calibrated = True
            item.data.pop(RECORD_KEY, None)
            if name in calibration.errors:
                error, verdict = calibration.errors[name], calibration.verdicts[name]
                item.data[RECORD_KEY] = {"format": FORMAT, "error": error, "verdict": verdict}
            if any(backdrop.clip for backdrop in item.data.background_images):
                show_footage(scene, footage_of(scene, item), camera)
    write_notes(scene, calibration.notes)


def write_notes(scene: Data, notes: tuple[str, ...]) -> None:
    scene[RECORD_KEY] = {"format": FORMAT, "notes": "\n".join(notes)}


def read_verdict(camera_object: Data) -> tuple[float, str] | None:
    """The error in pixels and the verdict, if Kinetrace calibrated this camera."""
    record = camera_object.data.get(RECORD_KEY)
    return (record["error"], record["verdict"]) if record and camera_object.data.kinetrace.calibrated else None


def read_notes(scene: Data) -> list[str]:
    return scene.get(RECORD_KEY, {}).get("notes", "").splitlines()


def read_calibration(scene: Data, take: Take) -> Calibration:
    for shot in take.shots:
        if len(shot.cameras) != 1:
            state = "moves" if shot.cameras else "is not calibrated"
            raise KinetraceError(f"The camera of '{shot.name}' {state}. Only fixed, calibrated cameras can be saved.")
    known = {name: found for name, item in cameras_by_shot(scene).items() if (found := read_verdict(item))}
    errors, verdicts = ({name: found[part] for name, found in known.items()} for part in (0, 1))
    cameras = {shot.name: shot.cameras[0] for shot in take.shots}
    return as_played(Calibration(cameras, errors, verdicts), take)  # type: ignore[arg-type]


def change_world(scene: Data, take: Take, change: Change, along: list[Data]) -> None:
    """Moves the take's cameras, the 3D cursor and the objects `along` into another world."""
    objects, unit = cameras_by_shot(scene), take_unit(scene)
    for shot in take.shots:
        cameras = [change.camera(camera) for camera in shot.cameras]
        if cameras[0].orthographic:
            cameras = [replace(c, focal=(c.focal[0] / change.scale, c.focal[1] / change.scale)) for c in cameras]
        write_cameras(objects[shot.name], cameras, take.start)
    matrix = Matrix((change.scale * change.turn).tolist()).to_4x4() @ Matrix.Translation((-change.origin).tolist())
    matrix = Matrix.Scale(1 / scene_unit(scene), 4) @ matrix @ Matrix.Scale(unit, 4)
    for item in along:
        if item.parent not in along:
            item.matrix_world = matrix @ item.matrix_world
    scene.cursor.location = matrix @ scene.cursor.location


CLASSES = (KinetraceCalibration,)


def register() -> None:
    bpy.types.Scene.kinetrace_calibrate = PointerProperty(type=KinetraceCalibration)  # type: ignore[attr-defined, func-returns-value]


def unregister() -> None:
    del bpy.types.Scene.kinetrace_calibrate  # type: ignore[attr-defined]
