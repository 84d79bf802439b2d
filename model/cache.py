"""Where results are kept that can be made again."""

import os
import sys
from pathlib import Path


def cache_folder() -> Path:
    """KINETRACE_CACHE, or the system's place for caches."""
    if chosen := os.environ.get("KINETRACE_CACHE"):
        return Path(chosen)
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Caches" / "kinetrace"
    root = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(root or Path.home() / ".cache") / "kinetrace"
