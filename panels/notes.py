"""Notes in short, with the button or field that settles them. A click shows the whole text."""

from ..pipeline.report.remedies import gist, is_put_right, remedy_of
from ..scene.rig.actors import captured_rigs
from ..scene.rig.results import current_rig
from ..scene.settings.actor_list import chosen_row
from ..scene.take.calibration import cameras_by_shot
from ..scene.take.strips import footage_strips
from ..scene.units import field_for
from ..scene.versions import Data
from .base import wrapped

_MOST_LINES = 3  # in the narrowest sidebar; most notes take two


def draw_notes(layout: Data, context: Data, notes: list[str]) -> None:
    """Notes with the same remedy stand together above it, and those that only inform come last."""
    by_remedy: dict[str, list[str]] = {}
    for note in sorted(notes, key=is_put_right):
        by_remedy.setdefault(remedy_of(note), []).append(note)
    for remedy, own in sorted(by_remedy.items(), key=lambda item: not item[0]):
        column = layout.column(align=True)
        for note in own:
            draw_note(column, context, gist(note), note, "INFO" if is_put_right(note) else "ERROR")
        _draw_remedy(column, context, remedy, own)


def draw_note(layout: Data, context: Data, short: str, whole: str, icon: str) -> None:
    row = layout.row(align=True)
    row.operator("kinetrace.show_note", text="", icon=icon, emboss=False).text = whole
    column = row.column(align=True)
    column.scale_y = 0.8
    for line in wrapped(context, short, beside_icon=True, most_lines=_MOST_LINES):
        column.label(text=line, translate=False)


def draw_swaps(layout: Data, scene: Data) -> None:
    for rig in captured_rigs(scene):
        if rig != current_rig(scene):
            text = f"Swap with {rig.name} from {scene.frame_current}"
            layout.operator("kinetrace.swap_actors", text=text, icon="UV_SYNC_SELECT").other = rig.name


def _draw_remedy(layout: Data, context: Data, remedy: str, notes: list[str]) -> None:
    scene = context.scene
    match remedy:
        case "height":
            _draw_height(layout.row(align=True), scene)
        case "floor":
            layout.operator("kinetrace.set_floor").using = "ACTOR"
        case "turn":
            for strip in footage_strips(scene):
                if any(note.startswith(f"{strip.name}: ") for note in notes):
                    layout.prop(strip.kinetrace, "turn")
        case "swap":
            draw_swaps(layout, scene)
        case "pick":
            layout.operator("kinetrace.pick_actor", icon="EYEDROPPER")
        case "threshold":
            layout.prop(scene.kinetrace, "threshold")
        case "sync":
            layout.operator("kinetrace.sync_strips", text="Sync Strips by Motion").by_motion = True
        case "calibrate":
            layout.operator("kinetrace.calibrate", icon="OUTLINER_OB_CAMERA")


def _draw_height(row: Data, scene: Data) -> None:
    """A calibrated world is scaled on the spot. One camera has none, so it is captured again."""
    settings = scene.kinetrace
    actor = chosen_row(settings) or settings
    row.prop(actor, field_for("height"), text="")
    button = row.row(align=True)
    button.enabled, button.ui_units_x = actor.height > 0, 3
    if current_rig(scene) and all(item.data.kinetrace.calibrated for item in cameras_by_shot(scene).values()):
        button.operator_context = "EXEC_DEFAULT"
        options = button.operator("kinetrace.set_scale", text="Apply")
        options.using, options.distance = "ACTOR", actor.height
    else:
        button.operator("kinetrace.capture", text="Apply")
