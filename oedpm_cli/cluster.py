"""Connect to a dask.distributed scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from oedpm_cli.errors import DataError

CONNECT_SECONDS = 5.0
FIRST_WORKER_SECONDS = 30.0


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
    click.echo(f"Waiting for a worker to join {address} ...", err=True)
    try:
        client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
    except TimeoutError:
        raise DataError(
            f"The scheduler at {address} has no workers. Start one with: dask worker {address}"
        ) from None
