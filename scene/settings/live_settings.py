"""`scene.kinetrace_live`: the Live panel's settings, saved in the .blend. Passwords are kept apart, in memory.

These names, and the numbers of enum items, are saved in users' files. Add to them; never rename or renumber.
"""

import itertools
from pathlib import Path

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, IntProperty, PointerProperty, StringProperty

from ...model.errors import KinetraceError
from ...pipeline.live.options import VMC_PORT, Options
from ...vision.video.live_addresses import HIDDEN, is_camera, is_stream, shown
from ..take.strips import absolute
from ..versions import Data
from .scene_settings import read_settings

_SOLVERS = (
    ("auto", "Automatic", "Needs no set-up with one camera. Several calibrate themselves", 0),
    ("hull", "Visual Hull", "Three cameras or more: show them the empty room, then a T-pose", 1),
)
_whole_addresses: dict[str, str] = {}  # by how they are shown


def _hide_password(self: Data, _context: Data) -> None:
    if (hidden := shown(whole := self.address.strip())) != self.address:
        _whole_addresses[hidden] = whole
        self.address = hidden


class KinetraceLiveSource(bpy.types.PropertyGroup):
    address: StringProperty(
        name="Source",
        description="A camera's number from 0, a stream's URL, or a video's path. A password is not saved",
        update=_hide_password,
    )


class KinetraceLive(bpy.types.PropertyGroup):
    sources: CollectionProperty(description="The cameras. With none, the first webcam", type=KinetraceLiveSource)
    calibration: StringProperty(
        name="Calibration",
        description="A file whose cameras are the sources, in order. Without one, several cameras calibrate themselves",
        subtype="FILE_PATH",
    )
    solver: EnumProperty(name="Solver", description="How the live motion is found", items=_SOLVERS, options=set())
    send: BoolProperty(name="Send", description="Send each pose to another program, by the VMC protocol", options=set())
    receiver: StringProperty(name="Receiver", description="Its host and port", default=f"127.0.0.1:{VMC_PORT}")
    folder: StringProperty(
        name="Takes",
        description="Where recordings go. By default 'Kinetrace takes' beside the .blend, or in your home folder",
        subtype="DIR_PATH",
    )
    countdown: IntProperty(
        name="Countdown", description="Seconds from pressing Record to recording", default=3, min=0, options=set()
    )


def live_options(scene: Data) -> Options:
    stored = scene.kinetrace_live
    sources = tuple(_whole(source.address) for source in stored.sources if source.address) or ("0",)
    calibration = str(absolute(stored.calibration)) if stored.calibration else ""
    return Options(sources, read_settings(scene, solver=stored.solver), calibration, stored.receiver * stored.send)


def _whole(address: str) -> str:
    if HIDDEN in (address := _whole_addresses.get(address, address)):
        raise KinetraceError(f"{shown(address)}: its password is not saved. Type it again in place of {HIDDEN}.")
    return address if is_camera(address) or is_stream(address) else str(absolute(address))


def copy_live_settings(scene: Data, other: Data) -> None:
    for name in KinetraceLive.__annotations__.keys() - {"sources"}:
        setattr(other.kinetrace_live, name, getattr(scene.kinetrace_live, name))
    for source in scene.kinetrace_live.sources:
        other.kinetrace_live.sources.add().address = source.address


def next_take_folder(scene: Data) -> Path:
    beside = Path(bpy.data.filepath).parent if bpy.data.filepath else Path.home()
    folder = Path(absolute(scene.kinetrace_live.folder)) if scene.kinetrace_live.folder else beside / "Kinetrace takes"
    return next(path for number in itertools.count(1) if not (path := folder / f"live {number:03}").exists())


CLASSES = (KinetraceLiveSource, KinetraceLive)
_OWNER: Data = bpy.types.Scene


def register() -> None:
    _OWNER.kinetrace_live = PointerProperty(type=KinetraceLive)  # type: ignore[func-returns-value]


def unregister() -> None:
    del _OWNER.kinetrace_live
    _whole_addresses.clear()
