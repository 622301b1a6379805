"""Load the compiled kernels ahead of their first use, and compile missing ones on two cores."""

import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib import import_module
from pathlib import Path
from typing import IO

from oedpm.kernels.cache import cache_is_writable
from oedpm.kernels.jit import Kernel, announce_compiling
from oedpm.kernels.target import setting
from oedpm.kernels.worker import BUSY, DONE, HEARTBEAT_SECONDS
from oedpm.threads import thread_count

__all__ = ["cache_is_writable", "warm_up"]

# The modules with kernels. Two workers start from opposite ends, so the slowest to compile stand there, and
# those that share functions stand together.
KERNEL_MODULES = (
    "fit.variational",
    "columns",
    "conditional",
    "neighbours",
    "fit.pruning",
    "scoring",
    "fit.projection",
)
_FOR_FITTING = ("fit.variational", "fit.pruning", "fit.projection")
_FOR_NOVELTY = ("neighbours",)
# A worker that shows no sign of work for this long is given up. Python itself starts in far less.
LONGEST_SILENCE_SECONDS = 5.0


def warm_up(
    on_compile: Callable[[], object] | None = None, *, preset: str | None = None, fit: bool = True
) -> None:
    """Load kernels, and compile those that the cache lacks. By default that is every kernel.

    Parameters
    ----------
    on_compile : callable or None
        Called with no arguments before compiling starts, at most once in a process. None logs a warning.
    preset : str or None
        Leave out the kernels that this preset does not use.
    fit : bool
        False leaves out those that only fitting uses.
    """
    left_out = (() if fit else _FOR_FITTING) + (() if preset in (None, "novelty") else _FOR_NOVELTY)
    missing = [
        kernel
        for name in KERNEL_MODULES
        if name not in left_out
        for kernel in vars(import_module(f"oedpm.kernels.{name}")).values()
        if isinstance(kernel, Kernel) and not kernel.load_cached()
    ]
    if not missing:
        return
    announce_compiling(on_compile)
    if cache_is_writable() and _can_start_python():
        _compile_in_workers(deque(missing))
    # Whatever a worker failed to do is done here.
    for kernel in missing:
        kernel.load()


def _can_start_python() -> bool:
    """In a frozen or embedding program, `sys.executable` would start that program again."""
    return Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")


def _compile_in_workers(waiting: deque[Kernel]) -> None:
    """Compile into the cache. It takes processes, because Numba compiles one thing at a time in each."""
    ends = (waiting.popleft, waiting.pop)[: min(len(waiting), thread_count(-1))]
    workers = []
    with ExitStack() as running:
        for take in ends:
            with suppress(OSError, RuntimeError):  # no more processes or threads are allowed
                worker = _Worker(take)
                running.callback(worker.stop)
                worker.start()
                workers.append(worker)
        while working := [worker for worker in workers if worker.is_working()]:
            working[0].join(HEARTBEAT_SECONDS)


class _Worker(threading.Thread):
    """A process that runs `oedpm.kernels.worker`, and the thread that hands it the kernels from `take`."""

    def __init__(self, take: Callable[[], Kernel]) -> None:
        super().__init__(daemon=True)
        self._take = take
        self.process = _start_process()
        self._last_busy = time.monotonic()

    def run(self) -> None:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests and replies
        with suppress(IndexError, OSError), requests, replies:  # no kernel is left, or the process has gone
            while True:
                function = self._take().function
                requests.write(f"{function.__module__} {function.__name__}\n".encode())
                if not self._await_done(replies):
                    return

    def _await_done(self, replies: IO[bytes]) -> bool:
        for line in replies:
            # Numba's debugging output, if it is on, may come before the word.
            if line.rstrip().endswith((BUSY, DONE)):
                self._last_busy = time.monotonic()
            if line.rstrip().endswith(DONE):
                return True
        return False

    def is_working(self) -> bool:
        """False once it has finished, died or been silent for too long."""
        return self.is_alive() and time.monotonic() - self._last_busy < LONGEST_SILENCE_SECONDS

    def stop(self) -> None:
        """End the process. Numba renames a finished file into the cache, so none is left damaged."""
        self.process.kill()
        self.process.wait()


def _start_process() -> "subprocess.Popen[bytes]":
    # It must find this very package, and the same cache.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    if folder := setting("CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = str(folder)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "oedpm.kernels.worker"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
