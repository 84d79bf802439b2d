from dataclasses import replace

import numpy as np
import pytest
import synthetic

from kinetrace.model.errors import KinetraceError
from kinetrace.model.settings import Settings
from kinetrace.model.take import no_marks
from kinetrace.pipeline.jobs.job import Job, Request
from kinetrace.pipeline.take.take_folder import read_take


@pytest.fixture(scope="module")
def request_(tmp_path_factory):
    folder = tmp_path_factory.mktemp("take")
    synthetic.write_take(folder, frames=2)
    return Request(
        "jobs.tasks.capture_and_preview", read_take(folder), Settings(solver="twist", detector=False, locked=("neck",))
    )


def test_the_worker_gives_what_a_script_gets(request_):
    job = Job(request_)
    motion = job.result()
    assert job.finished() and job.fraction == 1
    job.close()
    assert not job.folder.exists()
    np.testing.assert_allclose(motion.heads(), request_.run(lambda stage, fraction: None).heads(), atol=1e-3)


def test_the_workers_refusal_arrives_as_its_message(request_):
    shots = tuple(replace(shot, marks=no_marks(2)) for shot in request_.take.shots)
    job = Job(replace(request_, take=replace(request_.take, shots=shots)))
    with pytest.raises(KinetraceError, match=r"^\w+: too few marks"):
        job.result()
    job.close()


def test_a_killed_worker_is_reported(request_):
    job = Job(request_)
    job.process.kill()
    with pytest.raises(KinetraceError, match="stopped unexpectedly"):
        job.result()
    job.close()


def test_closing_stops_the_worker_and_removes_its_files(request_):
    job = Job(request_)
    assert not job.finished()
    job.close()
    assert job.process.returncode not in (None, 0) and not job.folder.exists()
