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


def arrays(sight):
    return [sight.pictures, sight.seen, sight.edges, *vars(sight.silhouettes).values(), *map(sight.colours, range(4))]


def looks(joints, needs):
    """Asks for several frames before it uses any, and out of order."""
    views = Views(np.array([shot.cameras[0].matrix for shot in TAKE.shots]))
    with closing(TakeFootage(TAKE, Settings(), needs)) as footage:
        sights = [footage.look(frame, views, joints, 1.75) for frame in (0, 1, 2, 3, 4, 5, 4, 3)]
        return [array for sight in sights[::-1] for array in arrays(sight)]


@pytest.mark.parametrize("needs", [Needs(edges=True), Needs(colours=False)])
@pytest.mark.parametrize("fault", [None, "killed", "no trays"])
def test_the_darkroom_changes_nothing_however_it_fails_and_leaves_nothing(monkeypatch, joints, needs, fault):
    monkeypatch.setattr(footage_module, "is_worth_opening", lambda _: False)
    expected, processes, delivered = looks(joints, needs), [], []

    class Watched(Prefetcher):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            processes.append(self.process)
            while not self.ready and self.process.poll() is None:
                time.sleep(0.02)

        def order(self, order):
            if fault == "killed" and order.frame == 5:
                processes[0].kill()
            if fault == "no trays" and order.frame == 2:
                for tray in Path(processes[0].args[-1]).glob("tray*"):
                    tray.unlink()
            wait = super().order(order)
            return wait and (lambda: delivered.append(wait()) or delivered[-1])

    monkeypatch.setattr(footage_module, "is_worth_opening", lambda _: True)
    monkeypatch.setattr(footage_module, "Darkroom", Watched)
    for found, wanted in zip(looks(joints, needs), expected, strict=True):
        assert found.dtype == wanted.dtype and np.array_equal(found, wanted)
    assert (sum(cut is not None for cut in delivered) == 6) == (fault is None)
    assert len(processes) == 1 and processes[0].poll() is not None and not Path(processes[0].args[-1]).exists()


def test_the_darkroom_ends_and_tidies_up_when_its_owner_is_gone():
    with closing(TakeFootage(TAKE, Settings(), Needs())) as footage:
        process = Prefetcher(TAKE, 1.0, footage.cameras, 0).process
    process.communicate(timeout=60)
    assert process.returncode == 0 and not Path(process.args[-1]).exists()
