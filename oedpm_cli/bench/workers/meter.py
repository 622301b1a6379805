"""Measure the time and memory of one fit and its scoring, from inside the process."""

import ctypes
import gc
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

MEGABYTE = 2**20


def release_memory() -> None:
    """Return freed memory to the system, so that the next run's use of it is measured."""
    gc.collect()
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def _reset_peak() -> bool:
    try:
        Path("/proc/self/clear_refs").write_text("5", encoding="utf-8")
    except OSError:
        return False
    return True


def _peak_bytes() -> int:
    lines = Path("/proc/self/status").read_text(encoding="utf-8").splitlines()
    return next((int(line.split()[1]) * 1024 for line in lines if line.startswith("VmHWM")), 0)


class Meter:
    """A stopwatch and memory gauge for one run, started when it is made."""

    def __init__(self) -> None:
        # Only Linux can restart its record of the peak. Elsewhere the supervisor's samples stand in.
        self._knows_peak = _reset_peak()
        self._idle_bytes = psutil.Process().memory_info().rss
        self._cpu_start = time.process_time()
        self._start = self._fitted = time.perf_counter()

    def end_fit(self) -> None:
        """Count the time from here on as scoring."""
        self._fitted = time.perf_counter()

    def costs(self) -> dict[str, float]:
        """The seconds and the added memory so far, by their columns in runs.csv."""
        now, cpu_now = time.perf_counter(), time.process_time()
        peak = max(_peak_bytes() if self._knows_peak else 0, psutil.Process().memory_info().rss)
        return {
            "fit_seconds": self._fitted - self._start,
            "score_seconds": now - self._fitted,
            "cpu_seconds": cpu_now - self._cpu_start,
            "peak_mb": max(0, peak - self._idle_bytes) / MEGABYTE,
        }
