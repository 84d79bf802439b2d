"""The step of `pip install` that puts the detector's weights into the package."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class WeightsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        weights = runpy.run_path(str(Path(self.root) / "tools" / "weights.py"))  # tools/ is not on the import path
        try:
            weights["fetch"]()
        except weights["FetchError"] as error:
            self.app.display_warning(
                f"Kinetrace is built without the detector's weights: {error}. "
                "The solvers that start from marks still work. To get the weights, install again with a network."
            )
        else:
            build_data["artifacts"].append("/assets/detector/")  # git ignores it, and so would the build
