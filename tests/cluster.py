"""The fixture `cluster`: a real Dask scheduler and two worker processes on loopback."""

import json
import os
import subprocess
import sys
import time

import pytest

from tests.systems import UNDER_WINE


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = None

    def _start(self, role, *options):
        # With an explicit host Dask does not look for a route to the outside to learn its own address.
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", *options]
        with (self.folder / f"{role}.log").open("ab") as log:
            environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
            return subprocess.Popen(command, cwd=self.folder, env=environment, stdout=log, stderr=log)

    def _read_address(self):
        while self.scheduler.poll() is None:
            try:
                return json.loads((self.folder / "scheduler.json").read_text(encoding="utf-8"))["address"]
            except (FileNotFoundError, json.JSONDecodeError):
                time.sleep(0.05)
        pytest.fail((self.folder / "scheduler.log").read_text(encoding="utf-8"))

    def replace_dead_workers(self, n_workers=2):
        from distributed import Client

        self.address = self.address or self._read_address()
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < n_workers:
            self.workers.append(self._start("worker", self.address, "--no-nanny", "--nthreads", "1"))
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(n_workers, timeout=120)

    def kill_worker(self):
        """End one worker as a power cut would."""
        worker = self.workers.pop()
        worker.kill()
        worker.wait()

    def close(self):
        for process in [*self.workers, self.scheduler]:
            process.kill()
            process.wait()


@pytest.fixture(scope="session")
def _shared_cluster(tmp_path_factory):
    pytest.importorskip("distributed", reason='needs the extra "dask"')
    if UNDER_WINE:
        pytest.skip("Dask never starts under Wine: it waits for the coarse clock of Windows")
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    yield running
    running.close()


@pytest.fixture
def cluster(_shared_cluster):
    _shared_cluster.replace_dead_workers()
    return _shared_cluster
