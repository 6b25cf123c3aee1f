"""Runs independent jobs on a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from toolkit.model.diagnostic import Location, input_error, missing_extra
from toolkit.runner.workers.pool import Workers

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Jobs and answers travel over the connection. Dask reruns the jobs of a worker that dies."""
    place = Location(address, line=0)
    try:
        import distributed
    except ImportError:
        raise missing_extra(place, "a cluster", "cluster") from None
    # Our own errors say what went wrong, without Dask's tracebacks.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"cannot reach a Dask scheduler at this address ({error}); is it running?"
        raise input_error(place, message) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise input_error(place, "the scheduler has no workers; start one") from None
        try:
            yield Workers(client.get_executor(pure=False), sum(client.nthreads().values()))
        except (
            CancelledError,
            distributed.KilledWorker,
            distributed.comm.CommClosedError,
        ) as error:
            message = f"the cluster failed before the work was done ({type(error).__name__})"
            raise input_error(place, message) from None
