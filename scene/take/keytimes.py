"""Keytimes, the instants of contact, as timeline markers named 'Keytime', 'Keytime 1', 'Keytime 2' and so on."""

import re
from itertools import pairwise

from ...model.errors import KinetraceError
from ...model.take import Take
from ..versions import Data

_NAME = re.compile(r"\s*key\s*time[\s._-]*(\d*)", re.IGNORECASE)


def keytime_markers(scene: Data) -> list[Data]:
    """In order of time."""
    return sorted((marker for marker in scene.timeline_markers if _NAME.match(marker.name)), key=lambda m: m.frame)


def add_keytime(scene: Data, frame: int) -> None:
    """Numbers all keytimes again, in order of time."""
    if all(marker.frame != frame for marker in keytime_markers(scene)):
        scene.timeline_markers.new("Keytime", frame=frame)
    for number, marker in enumerate(keytime_markers(scene), 1):
        marker.name = f"Keytime {number}"


def read_keytimes(scene: Data, take: Take) -> tuple[int, ...]:
    """As the take's frames. Markers outside the take are left out."""
    markers = [marker for marker in keytime_markers(scene) if 0 <= marker.frame - take.start < take.frame_count]
    numbered = [(int(number), marker) for marker in markers if (number := _NAME.match(marker.name)[1])]  # type: ignore[index]
    for (number, early), (next_number, late) in pairwise(numbered):
        if next_number < number:
            raise KinetraceError(
                f"The keytimes are out of order: marker '{early.name}' at frame {early.frame} comes before "
                f"'{late.name}' at frame {late.frame}. Move or rename them so that their numbers rise with time."
            )
    return tuple(sorted({marker.frame - take.start for marker in markers}))
