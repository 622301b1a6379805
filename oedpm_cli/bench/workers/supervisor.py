"""Keep one worker process, hold it to a job's limits, and replace it when it hangs or dies."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil

from oedpm_cli.bench.job import Job, JobData, Outcome
from oedpm_cli.bench.provenance import describe_machine
from oedpm_cli.bench.workers.meter import MEGABYTE

# Imports and a first compilation, which are no part of the time limit of a fit.
LOADING_SECONDS = 300.0
SAMPLE_SECONDS = 0.05
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "LOKY_MAX_CPU_COUNT",
)


class Worker:
    """A worker process, and the guard that ends it if this process dies first."""

    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - closed by stop()
        # A process group of its own keeps Ctrl-C from it, and lets one signal end its children too.
        group: dict[str, Any] = {"process_group": 0} if os.name == "posix" else {}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "oedpm_cli.bench.workers.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.log,
            env=environment,
            **group,
        )
        self.guard = None
        if group:
            # The pipe closes even on kill -9. A thread in the worker could not act while a detector
            # holds the interpreter's lock.
            script = f"read line; kill -s KILL -- -{self.process.pid}"
            self.guard = subprocess.Popen(
                ["/bin/sh", "-c", script], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, **group
            )
        self.answers: queue.SimpleQueue[Outcome | None] = queue.SimpleQueue()
        self._children: list[psutil.Process] = []
        self._children_listed = 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.answers.put(pickle.load(pipe))
        self.answers.put(None)

    def send(self, message: Job | JobData) -> None:
        assert self.process.stdin
        with suppress(OSError):  # A dead worker is noticed when its answer is due.
            pickle.dump(message, self.process.stdin)
            self.process.stdin.flush()

    def resident_mb(self) -> float:
        """The memory of the worker and its children."""
        total = 0
        with suppress(psutil.Error):
            process = psutil.Process(self.process.pid)
            # Listing children reads the whole process table, which is too slow for every sample.
            if time.monotonic() > self._children_listed + 1:
                self._children, self._children_listed = process.children(recursive=True), time.monotonic()
            for member in (process, *self._children):
                with suppress(psutil.Error):
                    total += member.memory_info().rss
        return total / MEGABYTE

    def cause_of_death(self) -> str:
        """Describe the worker's end: its signal or exit status, and the last line that it printed."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        code = self.process.returncode or 0
        cause = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        self.log.seek(max(0, self.log.seek(0, os.SEEK_END) - 200))
        last_lines = self.log.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"the worker crashed ({cause})", *last_lines])

    def forget_output(self) -> None:
        self.log.seek(0)
        self.log.truncate()

    def stop(self) -> None:
        if self.guard:
            self.guard.communicate()
        self.process.kill()
        self.process.wait()
        with suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()
        self.log.close()


class Supervisor:
    """Runs jobs one at a time. Another thread may call `cancel`."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._cancelled = threading.Event()
        self._busy = threading.Lock()

    def run(self, job: Job, data: JobData) -> Outcome:
        """Load the method, send the data and wait for the fit, starting a worker if there is none."""
        with self._busy:
            if self._cancelled.is_set():
                return self._give_up("error", "cancelled", repeatable=False)
            if self._worker and self._worker.process.poll() is not None:
                self._stop_worker()
            worker = self._worker = self._worker or Worker(job.threads)
            worker.forget_output()
            loading = replace(job, timeout=max(job.timeout, LOADING_SECONDS), memory_mb=float("inf"))
            for message in (job, data):
                worker.send(message)
                outcome = self._await(worker, loading)
                if outcome.status == "timeout":
                    outcome.reason = f"loading took over {loading.timeout:g} s"
                if outcome.status != "ok":
                    return replace(outcome, repeatable=False, machine=describe_machine())
            return replace(self._await(worker, job), machine=describe_machine())

    def cancel(self) -> None:
        """End the running job and the worker, and refuse further jobs."""
        self._cancelled.set()
        with self._busy:
            self._stop_worker()

    def _await(self, worker: Worker, job: Job) -> Outcome:
        deadline = time.monotonic() + job.timeout
        idle_mb, peak_mb = worker.resident_mb(), 0.0
        late = f"over the limit of {job.timeout:g} s"
        large = f"over the limit of {job.memory_mb:g} MB"
        while not self._cancelled.is_set():
            try:
                outcome = worker.answers.get(timeout=SAMPLE_SECONDS)
                break
            except queue.Empty:
                peak_mb = max(peak_mb, worker.resident_mb() - idle_mb)
            if worker.process.poll() is not None:  # Its children may be holding the pipe open.
                outcome = None
                break
            if peak_mb > job.memory_mb:
                return self._give_up("memory", large)
            if time.monotonic() > deadline:
                return self._give_up("timeout", late)
        else:
            return self._give_up("error", "cancelled", repeatable=False)
        if outcome is None:
            return self._give_up("error", worker.cause_of_death(), repeatable=False)
        if costs := outcome.costs:
            # A run that slipped past a limit between two samples is held to it all the same.
            costs["peak_mb"] = max(costs["peak_mb"], peak_mb)
            if costs["peak_mb"] > job.memory_mb:
                return Outcome(status="memory", reason=large)
            if costs["fit_seconds"] + costs["score_seconds"] > job.timeout:
                return Outcome(status="timeout", reason=late)
        return outcome

    def _give_up(self, status: str, reason: str, *, repeatable: bool = True) -> Outcome:
        self._stop_worker()
        return Outcome(status=status, reason=reason, repeatable=repeatable)

    def _stop_worker(self) -> None:
        if self._worker:
            self._worker.stop()
            self._worker = None
