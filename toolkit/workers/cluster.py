"""Workers on a Dask cluster. Every wait for it has an end."""

import logging
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from toolkit.model.diagnostic import Location, missing_extra
from toolkit.model.wording import counted_list
from toolkit.solvers.clock import is_abandoned
from toolkit.workers.pool import Job, Reply, Workers, workers_lost

_SECONDS_TO_CONNECT, _SECONDS_TO_ANSWER, _SECONDS_TO_CLOSE = 4, 20, 2
# How long the cluster may have no worker: while it starts, and while Dask restarts one.
_SECONDS_TO_START, _SECONDS_TO_RESTART = 30, 10
_INSTALL = "install the same feeder-toolkit on every machine of the cluster"


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    """Jobs and answers travel over the connection. Dask reruns the jobs of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise missing_extra(Location(address, line=0), "a cluster", "cluster") from None
    # Our own errors say what went wrong, without Dask's tracebacks.
    for library in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        message = f"cannot reach a Dask scheduler at this address ({error}); is it running?"
        raise workers_lost(address, message) from None
    try:
        cluster = _Cluster(client, address)
        threads = cluster.wait_for_threads(_SECONDS_TO_START, "the scheduler has no workers")
        cluster.check_installed()
        yield Workers(cluster, threads)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=_SECONDS_TO_CLOSE)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)

    def submit(self, work: Callable[[Job], Reply], job: Job) -> Future[Reply]:
        future: Future[Reply] = self._executor.submit(_while_wanted, work, job)
        return future

    def check(self, failure: BaseException | None) -> None:
        from distributed import KilledWorker

        self.wait_for_threads(_SECONDS_TO_RESTART, "the cluster has lost its last worker")
        if isinstance(failure, KilledWorker):
            message = "one job has killed several workers, perhaps for lack of memory"
            raise workers_lost(self._address, message) from None
        if isinstance(failure, CancelledError | OSError):
            message = f"the cluster dropped the work before it was done ({type(failure).__name__})"
            raise workers_lost(self._address, message) from None

    def interrupt(self) -> bool:
        """Its workers also serve other commands."""
        return False

    def wait_for_threads(self, seconds: float, complaint: str) -> int:
        """How many jobs the cluster can do at once, as soon as it can do any."""
        deadline = time.monotonic() + seconds
        while not (threads := sum(self._ask(self._client.nthreads).values())):
            if time.monotonic() > deadline:
                raise workers_lost(self._address, f"{complaint}; start one") from None
            time.sleep(0.1)
        return int(threads)

    def check_installed(self) -> None:
        """The scheduler unpickles our jobs too. A worker that cannot dies, and does not say why."""
        probe = pkgutil.resolve_name, f"{__name__}:{_while_wanted.__name__}"
        try:
            self._ask(self._client.run_on_scheduler, *probe)
        except (ImportError, AttributeError) as error:
            message = f"the scheduler cannot load our code ({error}); {_INSTALL}"
            raise workers_lost(self._address, message) from None
        answers = self._ask(self._client.run, *probe, on_error="return")
        lacking = {w: a for w, a in answers.items() if isinstance(a, ImportError | AttributeError)}
        if lacking:
            who, cause = counted_list("worker", sorted(lacking)), next(iter(lacking.values()))
            raise workers_lost(self._address, f"{who} cannot load our code ({cause}); {_INSTALL}")

    def _ask(self, question: Callable[..., Any], *arguments: object, **options: object) -> Any:
        try:
            if self._client.status == "running":
                return question(*arguments, **options, callback_timeout=_SECONDS_TO_ANSWER)
        except (OSError, CancelledError, RuntimeError):
            pass
        raise workers_lost(self._address, "the scheduler has gone, or does not answer") from None


def _while_wanted(work: Callable[[Job], Reply], job: Job) -> Reply:
    """Runs on a worker. Dask cannot stop a job whose command has ended, so the solver looks."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    token = is_abandoned.set(lambda: task.state == "cancelled")
    try:
        return work(job)
    finally:
        is_abandoned.reset(token)
