"""Run jobs side by side on this machine. `dask_pool` does the same on a cluster."""

import queue
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from oedpm_cli.bench.job import Job, JobData, Outcome
from oedpm_cli.bench.workers.supervisor import Supervisor


class Pool(Protocol):
    """A set of workers that run jobs, on this machine or on a cluster."""

    def capacity(self) -> int:
        """How many jobs can run at once."""

    def submit(self, job: Job, data: JobData) -> None:
        """Start a job."""

    def next_finished(self, timeout: float) -> tuple[Job, Outcome]:
        """A job that has ended, and how. Raises `queue.Empty` if none finishes in time."""

    def close(self) -> None:
        """End the jobs that are running, and their processes. A second call does no harm."""


class LocalPool:
    """A `Pool` of worker processes on this machine."""

    def __init__(self, n_workers: int) -> None:
        self._supervisors = [Supervisor() for _ in range(n_workers)]
        self._idle: queue.LifoQueue[Supervisor] = queue.LifoQueue()
        for supervisor in self._supervisors:
            self._idle.put(supervisor)
        self._threads = ThreadPoolExecutor(n_workers)
        self._finished: queue.SimpleQueue[tuple[Job, Future[Outcome]]] = queue.SimpleQueue()

    def capacity(self) -> int:
        return len(self._supervisors)

    def submit(self, job: Job, data: JobData) -> None:
        self._threads.submit(self._run, job, data).add_done_callback(lambda f: self._finished.put((job, f)))

    def _run(self, job: Job, data: JobData) -> Outcome:
        supervisor = self._idle.get()
        try:
            return supervisor.run(job, data)
        finally:
            self._idle.put(supervisor)

    def next_finished(self, timeout: float) -> tuple[Job, Outcome]:
        job, future = self._finished.get(timeout=timeout)
        return job, future.result()

    def close(self) -> None:
        for supervisor in self._supervisors:
            supervisor.cancel()
        self._threads.shutdown(cancel_futures=True)
