"""A request for long work, as plain data."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ...model.settings import Progress, Settings
from ...model.take import Take


@dataclass(frozen=True)
class Request:
    task: str  # "folder.module.function" in `pipeline`, called as function(take, settings, progress, **options)
    take: Take
    settings: Settings
    options: dict[str, Any] = field(default_factory=dict)
    early: bool = False  # the task also takes `send`, and calls it with each part of its result that is final

    def run(self, progress: Progress, send: Callable[[Any], None] = lambda part: None) -> Any:
        """Does the work in this process."""
        module, function = self.task.rsplit(".", 1)
        work = getattr(importlib.import_module(f"..{module}", __package__), function)
        return work(self.take, self.settings, progress, **self.options, **({"send": send} if self.early else {}))
