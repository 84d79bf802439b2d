"""`kinetrace capture --cluster`, on a real scheduler with two workers on loopback."""

import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import synthetic

import kinetrace
from kinetrace import cli
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.capture import stretches
from kinetrace.scene import commands

pytestmark = pytest.mark.blender
LONGEST, OVERLAP = 1.2, 0.2  # seconds, which make the demo a long take of three stretches
WORKER = f"""
import asyncio, sys
from distributed import Worker
from kinetrace.pipeline.capture import stretches
stretches.LONGEST, stretches.OVERLAP = {LONGEST}, {OVERLAP}
async def serve():
    async with Worker(sys.argv[1], name=sys.argv[2], nthreads=1, host="127.0.0.1", dashboard_address=None) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@pytest.fixture
def shoot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stretches, "LONGEST", LONGEST)
    monkeypatch.setattr(stretches, "OVERLAP", OVERLAP)
    shutil.copytree(DEMO_TAKE, "long", ignore=shutil.ignore_patterns("cam3.*", "cam4.*", "marks.csv"))
    synthetic.write_take(tmp_path / "short", frames=2)
    shutil.copytree("short", "bad")
    Path("bad/cam2.mp4").write_bytes(b"")
    return ["capture", "long", "bad", "short", "--format", "bvh", "--quality", "draft", "--json"]


@pytest.fixture
def cluster(tmp_path):
    """A client, and the workers' processes by name."""
    distributed = pytest.importorskip("distributed")
    (tmp_path / "packages").mkdir()
    (tmp_path / "packages/kinetrace").symlink_to(Path(kinetrace.__file__).parent)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "packages"), "KINETRACE_CACHE": str(tmp_path / "cache")}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as scheduler:
        command = [sys.executable, "-P", "-c", WORKER, scheduler.scheduler_address]
        workers = {
            name: subprocess.Popen([*command, name], env=environment, stderr=subprocess.DEVNULL) for name in "ab"
        }
        try:
            with distributed.Client(scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=60)
                yield client, workers
        finally:
            for process in workers.values():
                process.kill()
                process.wait()


def test_a_killed_worker_loses_no_take_and_the_results_are_one_machines(shoot, cluster, weights, monkeypatch, capfd):
    client, workers = cluster

    def kill_midway():
        """When the first stretch is kept and the others are under way, the worker that joins them dies."""
        deadline = time.monotonic() + 300
        while time.monotonic() < deadline:
            busy = client.processing()
            if list(Path("cache/stretches").glob("*.json")):
                names = {address: info["name"] for address, info in client.scheduler_info()["workers"].items()}
                for address, keys in busy.items():
                    if any(str(key).startswith("take-long") for key in keys):
                        return workers[names[address]].kill() or names[address]
            time.sleep(0.05)

    saved, save = [], commands.save_capture
    monkeypatch.setattr(commands, "save_capture", lambda *given: saved.append(given[0].name) or save(*given))
    with ThreadPoolExecutor(1) as threads:
        killed = threads.submit(kill_midway)
        assert cli.main([*shoot, "-o", "spread", "--cluster", client.scheduler.address]) == 1
    reports = [json.loads(line) for line in capfd.readouterr().out.splitlines()]
    assert workers[killed.result()].poll() is not None
    assert [report["status"] for report in reports] == ["captured", "failed", "captured"]
    assert "cam2.mp4: the file is empty" in reports[1]["error"]
    assert saved == ["long", "short"] and sorted(os.listdir("spread")) == ["long.bvh", "short.bvh"]
    assert len(list(Path("cache/stretches").glob("*.json"))) == 3

    assert cli.main([*shoot, "-o", "alone"]) == 1
    for name in os.listdir("spread"):
        assert Path("spread", name).read_text() == Path("alone", name).read_text()


def test_without_dask_or_a_scheduler_there_is_one_message(shoot, monkeypatch, capfd):
    pytest.importorskip("distributed")
    assert cli.main([*shoot, "-o", "out", "--cluster", "nonsense://127.0.0.1"]) == 1
    assert "no Dask scheduler answers there" in capfd.readouterr().err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli.main([*shoot, "-o", "out", "--cluster", "local"]) == 1
    printed = capfd.readouterr()
    assert "--cluster needs Dask" in printed.err and printed.err.count("\n") == 1 and printed.out == ""
