"""What the console loads before it works. Times are in benchmarks/."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
SLOW = (
    "bpy",
    "dask",
    *(f"scipy.{name}" for name in ("interpolate", "optimize", "signal", "sparse", "spatial", "stats")),
)


def test_the_slow_libraries_wait_until_they_are_used():
    """Write `import scipy` and `scipy.optimize.name(...)`: scipy then loads that part at the first call."""
    script = f"import sys, {ROOT.name}.cli._capture_take; print(*sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(ROOT.parent)}
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], env=environment, text=True).split()
    assert "scipy.linalg" in loaded and set(SLOW).isdisjoint(loaded)
