"""What the user asks of a live capture. Light to import, since the window and the command line check it first."""

import re
from dataclasses import dataclass

from ...model.errors import KinetraceError, unknown_name
from ...model.settings import Settings
from ...vision.video.live_addresses import is_stream, label, shown

SOLVERS = ("auto", "hull")
MOST_SOURCES = 8
VMC_PORT = 39539
_HULL_VIEWS = 3


@dataclass(frozen=True)
class Options:
    sources: tuple[str, ...]
    settings: Settings
    calibration: str = ""  # a path
    send: str = ""  # HOST:PORT

    def __post_init__(self) -> None:
        if self.settings.solver not in SOLVERS:
            raise KinetraceError(f"Live capture: {unknown_name('solver', self.settings.solver, SOLVERS)}")
        if not 1 <= len(self.sources) <= MOST_SOURCES or not all(self.sources):
            raise KinetraceError(f"Live capture takes 1 to {MOST_SOURCES} sources: cameras' numbers, URLs or videos.")
        for number, source in enumerate(self.sources):
            if source in self.sources[:number]:
                raise KinetraceError(f"{label(source)}: is given twice. Give each source once.")
        if self.settings.solver == "hull" and len(self.sources) < _HULL_VIEWS:
            raise KinetraceError(
                f"A visual hull needs {_HULL_VIEWS} cameras or more. Add some, or use the solver auto."
            )
        if self.send:
            host_and_port(self.send)

    @property
    def names(self) -> list[str]:
        """Of the cameras, in a recorded take and in messages."""
        return [f"cam{number}" for number in range(1, len(self.sources) + 1)]

    @property
    def uses_network(self) -> bool:
        return bool(self.send) or any(map(is_stream, self.sources))


def host_and_port(text: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([^\]]+)\]|([^:/@\s]+))(?::([0-9]{1,5}))?", text.strip())
    if not found or not 0 < (port := int(found[3] or VMC_PORT)) < 65536:
        raise KinetraceError(f"Cannot send to '{shown(text)}'. Give a host and a port, as in 127.0.0.1:{VMC_PORT}.")
    return found[1] or found[2], port
