"""Side-by-side timing."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    """What one process took, with its children."""

    seconds: float
    cpu_seconds: float
    peak_megabytes: float


def cost_of(*arguments: str | Path, **environment: str) -> Cost:
    """Run Python with these arguments and further environment variables."""
    start = time.perf_counter()
    command = [sys.executable, *map(str, arguments)]
    # An installed package has its bytecode, so a shell that forbids keeping it would distort every start.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"This failed: {' '.join(command)}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def median_seconds(contenders: Mapping[str, Callable[[int], object]], repeats: int) -> dict[str, float]:
    """Each is called with the seeds 0, 1, ... They take turns, so that a slow spell falls on all of them."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    for seed in range(repeats):
        for name, run in contenders.items():
            start = time.perf_counter()
            run(seed)
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


def print_row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells), "|", flush=True)


def print_header(title: str, columns: Iterable[str]) -> None:
    columns = list(columns)
    print(f"\n{title}\n")
    print_row(*columns)
    print("|---" + "|--:" * (len(columns) - 1) + "|")
