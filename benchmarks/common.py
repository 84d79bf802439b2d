"""What the benchmarks share: the reference takes, their scoring, the baseline, and time and memory.

Importing this makes the checkout importable as `kinetrace`. The reference takes are looked for in ../shared, or in
KINETRACE_DATA. PEER_PYTHON names the interpreter of the baseline's environment.
"""

import importlib.util
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("KINETRACE_DATA", ROOT.parent / "shared"))
Result = TypeVar("Result")


def _load(name: str, path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not path.is_file():
        sys.exit(f"{path} is missing. Set KINETRACE_DATA to the folder that holds takes/, truth/ and tools/.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_load("kinetrace", ROOT / "__init__.py")

from kinetrace.model.human import HUMAN, JOINT_BONE  # noqa: E402
from kinetrace.model.motion import Motion  # noqa: E402
from kinetrace.model.take import Take, no_marks  # noqa: E402
from kinetrace.pipeline.observe.prefetch import Prefetcher  # noqa: E402
from kinetrace.pipeline.take.take_folder import read_take  # noqa: E402


def quiet(stage: str, fraction: float) -> None:
    """Progress that shows nothing."""


def reference_take(name: str, *, marks: bool = True, background: bool = True, calibration: bool = True) -> Take:
    take = read_take(DATA / "takes" / name)
    withheld: dict[str, Any] = {} if marks else {"marks": no_marks(take.frame_count)}
    withheld |= {} if background else {"background": None}
    withheld |= {} if calibration else {"cameras": ()}
    return replace(take, shots=tuple(replace(shot, **withheld) for shot in take.shots))


def figures(motion: Motion, name: str) -> dict[str, float]:
    """The scoring tool's figures for a motion of a reference take."""
    score = sys.modules.get("score") or _load("score", DATA / "tools" / "score.py")
    truth = score.read_csv(DATA / "truth" / f"{name}.csv")
    bones = [HUMAN.index[JOINT_BONE[joint]] for joint in score.JOINTS]
    return score.score(motion.heads()[: len(truth), bones], truth, motion.rate)


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def _most_held(process: int | str) -> float:
    """Megabytes. On Linux ru_maxrss would start at the parent's."""
    return int(Path(f"/proc/{process}/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10


def _measured_close(prefetcher: Prefetcher, close: Callable[[Prefetcher], None] = Prefetcher.close) -> None:
    if prefetcher.process and prefetcher.process.poll() is None and sys.platform == "linux":
        _DARKROOMS.append(_most_held(prefetcher.process.pid))
    close(prefetcher)


_DARKROOMS = [0.0]
Prefetcher.close = _measured_close


def peak_megabytes() -> float:
    """The most memory that this process has held, and on Linux that of its largest darkroom added."""
    if sys.platform == "linux":
        return _most_held("self") + max(_DARKROOMS)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def baseline_seconds(name: str) -> float:
    """The baseline's time on a reference take, or NaN without PEER_PYTHON."""
    if "PEER_PYTHON" not in os.environ:
        return float("nan")
    with tempfile.TemporaryDirectory() as scratch:
        command = [os.environ["PEER_PYTHON"], DATA / "tools" / "peer.py", DATA / "takes" / name, f"{scratch}/peer.csv"]
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return float(json.loads([line for line in lines if line.startswith("{")][-1])["seconds"])


def row(*cells: object, widths: Sequence[int] = (34,)) -> None:
    """One line of a table. Columns past `widths` are 12 wide."""
    texts = [f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(
        "".join(text.ljust(widths[k]) if k < len(widths) else text.rjust(12) for k, text in enumerate(texts)),
        flush=True,
    )
