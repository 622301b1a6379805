"""Connect to a dask.distributed scheduler."""

import logging
import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import click

from oedpm.wording import printable
from oedpm_cli.console import note
from oedpm_cli.errors import DataError

CONNECT_SECONDS = 5.0
# Long enough for a nanny to replace a worker that died, or for a new one to start.
NO_WORKER_SECONDS = 30.0
_RECOUNT_SECONDS = 2.0

Result = TypeVar("Result")


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a `distributed.Client` of the scheduler at `address`, once it has a worker."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise DataError(
            '--scheduler needs the extra "dask". In the project\'s folder, run: pip install ".[dask]"'
        ) from None
    try:
        host, port = get_address_host_port(address, strict=False)
        if not host or not 0 < port < 65536:
            raise ValueError(address)
    except (ValueError, NotImplementedError, RuntimeError):
        raise click.UsageError(
            f"--scheduler {address!r} is not an address. Give the one that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786."
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError) as error:
        raise DataError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, or leave out --scheduler to work on this machine."
        ) from None
    with _quiet_client_log(), client:
        _wait_for_a_worker(client, address)
        yield client


def map_on_cluster(
    work: Callable[..., Result], tasks: Sequence[Any], address: str, *shared: object
) -> Generator[Result, None, None]:
    """Yield `work(task, *shared)` for each task, in order. The scheduler reruns those of a worker that dies.

    Each task has a `name` for messages. What is `shared` is sent to the cluster only once.
    """
    with connect(address) as client:
        from distributed import KilledWorker

        watch = WorkerWatch(client, "Start a worker and run the command again.")
        # As results of tasks, and not scattered, they outlive the worker that holds them.
        sent = [[client.submit(_itself, own, pure=False)] * len(tasks) for own in shared]
        futures = deque(client.map(work, tasks, *sent, pure=False))
        for task in tasks:
            future = futures.popleft()
            try:
                while not future.done():
                    watch.count_threads()
                    with suppress(TimeoutError):
                        future.exception(timeout=1)
                yield future.result()
            except KilledWorker:
                raise DataError(
                    f"{task.name}: every worker that took it died. Give them more memory."
                ) from None
            except (CancelledError, ImportError, OSError, RuntimeError) as error:
                raise DataError(
                    f"{task.name} failed on the cluster ({printable(error)}). Every worker "
                    "needs this version of oedpm, and the same paths to the files."
                ) from None


def _itself(value: Result) -> Result:
    return value


class WorkerWatch:
    """Notices that a cluster has lost all its workers, for which Dask itself would wait for ever."""

    def __init__(self, client: Any, way_out: str) -> None:
        self._client, self._way_out = client, way_out
        self._n_threads, self._counted = 0, -math.inf
        self._empty_since: float | None = None

    def count_threads(self) -> int:
        """The workers' threads. Says when there are none, and raises after `NO_WORKER_SECONDS` of that."""
        now = time.monotonic()
        if now > self._counted + _RECOUNT_SECONDS:
            self._n_threads, self._counted = sum(self._client.nthreads().values()), now
            if self._n_threads:
                if self._empty_since is not None:
                    note("A Dask worker has joined. Going on.")
                self._empty_since = None
            elif self._empty_since is None:
                self._empty_since = now
                note(f"Every Dask worker is gone. Waiting up to {NO_WORKER_SECONDS:g} s for one to join ...")
            elif now > self._empty_since + NO_WORKER_SECONDS:
                raise DataError(
                    f"The cluster has had no workers for {NO_WORKER_SECONDS:g} s. {self._way_out}"
                )
        return self._n_threads


@contextmanager
def _quiet_client_log() -> Iterator[None]:
    """On losing its scheduler the client logs tracebacks. The commands report that in one line."""
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def _wait_for_a_worker(client: Any, address: str) -> None:
    if client.nthreads():
        return
    note(f"Waiting up to {NO_WORKER_SECONDS:g} s for a worker to join {address} ...")
    try:
        client.wait_for_workers(1, timeout=NO_WORKER_SECONDS)
    except TimeoutError:
        raise DataError(
            f"The scheduler at {address} has no workers. Start one with: dask worker {address}"
        ) from None
