import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from kinetrace.model.settings import Settings
from kinetrace.model.views import Views
from kinetrace.pipeline.assets import DEMO_TAKE
from kinetrace.pipeline.observe import footage as footage_module
from kinetrace.pipeline.observe.footage import Needs, TakeFootage
from kinetrace.pipeline.observe.prefetch import Prefetcher
from kinetrace.pipeline.take.take_folder import read_take
from kinetrace.solvers.core.setup import Setup

TAKE = read_take(DEMO_TAKE)


@pytest.fixture(scope="module")
def joints():
    return Setup(TAKE, Settings()).fit_marks(0).placed.heads


def arrays(crops):
    return [crops.pictures, crops.seen, crops.edges, *vars(crops.silhouettes).values(), *map(crops.colours, range(4))]


def cropped(joints, needs):
    """Asks for several frames before it uses any, and out of order."""
    views = Views(np.array([shot.cameras[0].matrix for shot in TAKE.shots]))
    with closing(TakeFootage(TAKE, Settings(), needs)) as footage:
        footage.prefetch()
        requested = [footage.crop(frame, views, joints, 1.75) for frame in (0, 1, 2, 3, 4, 5, 4, 3)]
        return [array for crops in requested[::-1] for array in arrays(crops)]


@pytest.mark.parametrize("needs", [Needs(edges=True), Needs(colours=False)])
@pytest.mark.parametrize("fault", [None, "killed", "no buffers"])
def test_the_second_process_changes_nothing_however_it_fails_and_leaves_nothing(monkeypatch, joints, needs, fault):
    monkeypatch.setattr(footage_module, "is_worth_starting", lambda _: False)
    expected, processes, delivered = cropped(joints, needs), [], []

    class Watched(Prefetcher):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            processes.append(self.process)
            while not self.ready and self.process.poll() is None:
                time.sleep(0.02)

        def request(self, request):
            if fault == "killed" and request.frame == 5:
                processes[0].kill()
            if fault == "no buffers" and request.frame == 2:
                for buffer in Path(processes[0].args[-1]).glob("buffer*"):
                    buffer.unlink()
            wait = super().request(request)
            return wait and (lambda: delivered.append(wait()) or delivered[-1])

    monkeypatch.setattr(footage_module, "is_worth_starting", lambda _: True)
    monkeypatch.setattr(footage_module, "Prefetcher", Watched)
    for found, wanted in zip(cropped(joints, needs), expected, strict=True):
        assert found.dtype == wanted.dtype and np.array_equal(found, wanted)
    assert (sum(cut is not None for cut in delivered) == 8) == (fault is None)
    assert len(processes) == 1 and processes[0].poll() is not None and not Path(processes[0].args[-1]).exists()


def test_the_second_process_ends_and_tidies_up_when_its_owner_is_gone():
    with closing(TakeFootage(TAKE, Settings(), Needs())) as footage:
        process = Prefetcher(TAKE, 1.0, footage.cameras, 0).process
    process.communicate(timeout=60)
    assert process.returncode == 0 and not Path(process.args[-1]).exists()
