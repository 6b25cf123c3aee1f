"""Picks the workers that a caller asks for."""

from contextlib import AbstractContextManager

from toolkit.workers.local import local_workers
from toolkit.workers.pool import Workers


def workers_for(
    jobs: int | None, scheduler: str | None, most_needed: int
) -> AbstractContextManager[Workers]:
    if scheduler is None:
        return local_workers(jobs, most_needed)
    from toolkit.workers.cluster import cluster_workers

    return cluster_workers(scheduler)
