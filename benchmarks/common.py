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
from contextlib import suppress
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
        _PREFETCHERS.append(_most_held(prefetcher.process.pid))
    close(prefetcher)


_PREFETCHERS = [0.0]
Prefetcher.close = _measured_close


def peak_megabytes() -> float:
    """The most memory that this process has held, and on Linux that of its largest prefetching process added."""
    if sys.platform == "linux":
        return _most_held("self") + max(_PREFETCHERS)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _held_by_group(group: int) -> float:
    """The megabytes that a group of processes holds now, on Linux. Pages that they share count once."""
    total = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # it has just ended
            if os.getpgid(int(process.name)) == group:
                total += int((process / "smaps_rollup").read_text().split("Pss:")[1].split()[0])
    return total / 2**10


def command(scratch: str, *words: object) -> tuple[float, float, str]:
    """Runs this checkout's `kinetrace` with an empty cache: its seconds, its most megabytes, and what it printed."""
    home = Path(tempfile.mkdtemp(dir=scratch))
    (home / "kinetrace").symlink_to(ROOT)
    environment = os.environ | {"PYTHONPATH": str(home), "KINETRACE_CACHE": str(home / "cache")}
    started, most = time.perf_counter(), 0.0
    with (home / "out").open("w") as out, (home / "errors").open("w") as errors:
        line = [sys.executable, "-P", "-m", "kinetrace.cli", *map(str, words)]
        process = subprocess.Popen(line, env=environment, stdout=out, stderr=errors, process_group=0)
    try:
        while process.returncode is None:
            most = max(most, _held_by_group(process.pid))
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
    finally:
        process.kill()  # Ctrl-C does not reach another group
    if process.returncode:
        sys.exit((home / "errors").read_text())
    return time.perf_counter() - started, most, (home / "out").read_text()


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
