"""Starting one of the pipeline's modules in a process of its own."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path
from typing import IO

_ADD_ON = Path(__file__).parents[2]
# Between two runs of the garbage collector. At Python's own 700 it runs hundreds of times during the imports.
YOUNG_OBJECTS = 50_000


def _environment() -> dict[str, str]:
    """A plain Python finds neither the add-on nor the wheels that Blender unpacked for it."""
    specs = (importlib.util.find_spec(name) for name in ("cv2", "scipy", "numpy"))
    origins = [Path(spec.origin) for spec in specs if spec and spec.origin]
    libraries = [origin.parents[1 if origin.stem == "__init__" else 0] for origin in origins]
    paths = dict.fromkeys(str(path) for path in (_ADD_ON.parent, *libraries))
    # Blender ignores the settings that other programs leave for their own Pythons, and so must its worker.
    kept = {k: v for k, v in os.environ.items() if not (sys.flags.ignore_environment and k.startswith("PYTHON"))}
    kept |= {"PYTHONNOUSERSITE": "1"} if sys.flags.no_user_site else {}
    kept.setdefault("OPENBLAS_NUM_THREADS", "1")  # the solvers' matrices are small, and more threads slow them down
    return kept | {"PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}


def start_module(name: str, folder: Path, output: IO[bytes] | int, errors: IO[bytes] | int) -> subprocess.Popen[bytes]:
    """Runs a module of `pipeline` on a folder. Its standard input closes when this process ends, however it does."""
    return subprocess.Popen(
        [sys.executable, "-m", f"{_ADD_ON.name}.pipeline.{name}", str(folder)],
        cwd=folder,
        env=_environment(),
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=errors,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
