"""Takes sent to a Dask cluster that sees the same files. Workers only return motions, and the sender writes them.

So a task that Dask runs again, after a worker is lost, can neither lose a result nor write one twice.
"""

import logging
import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ...model.errors import KinetraceError
from ...model.settings import Progress, Settings
from ...model.take import Take
from ..calibrate.sync import Sounds
from ..capture.stretch_cache import code_digest
from .cluster_tasks import Captured, awaited, capture_on_worker

LOCAL = "local"
_CORES_EACH = 2  # of a local worker: one solve keeps about so many busy
_PATIENCE = 20  # seconds in which a scheduler must answer


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at an address, or of a cluster that is started on this machine."""
    try:
        import distributed
    except ImportError:
        raise KinetraceError(
            "--cluster needs Dask, which is not installed. Install Kinetrace with pip and its extra 'cluster', "
            'as in: pip install ".[cluster]".'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # what matters comes back as a message
    with ExitStack() as stack:
        target: Any = address
        if address == LOCAL:
            workers = max((os.cpu_count() or 1) // _CORES_EACH, 2)
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.CRITICAL,
            )
            target = stack.enter_context(cluster)
        try:
            client = stack.enter_context(distributed.Client(target, timeout=_PATIENCE, set_as_default=False))
        except (OSError, ValueError, TypeError) as error:
            raise KinetraceError(
                f"--cluster {address}: no Dask scheduler answers there ({error}). "
                f"Give the address that it printed, such as tcp://HOST:8786, or '{LOCAL}'."
            ) from None
        yield client


class RemoteTake:
    """Starts on creation. With `sounds`, the take is first put in step and calibrated, as a folder's is."""

    def __init__(self, client: Any, take: Take, settings: Settings, sounds: Sounds | None, preview: str) -> None:
        self._client, self._name, self._key = client, take.name, f"take-{take.name}-{secrets.token_hex(8)}"
        work = partial(capture_on_worker, code_digest(), take, settings, sounds, preview and os.path.abspath(preview))
        self._future = client.submit(work, key=self._key)

    def result(self, progress: Progress) -> Captured:
        try:
            return awaited(self._future, lambda *_: progress(*self._stage()))
        except KinetraceError:
            raise
        except Exception as error:  # anything may happen elsewhere, and the other takes must go on
            raise KinetraceError(
                f"{self._name}: the cluster could not solve it ({type(error).__name__}: {error}). Check that the "
                "scheduler still runs, and that it and every worker have Kinetrace and enough memory."
            ) from error

    def _stage(self) -> tuple[str, float]:
        events = self._client.get_events(self._key)
        return tuple(events[-1][1]) if events else ("Waiting for a worker", 0.0)
