"""Spread work over threads. The kernels release the GIL, and no result depends on who computed it."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_BLOCK_ROWS = 16_384
_BLOCK_CELLS = 2**17


def thread_count(n_jobs: Any) -> int:
    """As in scikit-learn: None is one thread, -1 is every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be None or a whole number other than 0; got {n_jobs!r}.")
    if int(n_jobs) > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores + 1 + int(n_jobs))


def map_threads(work: Callable[[Task], Result], tasks: Sequence[Task], n_jobs: int | None) -> list[Result]:
    n_threads = min(thread_count(n_jobs), len(tasks))
    if n_threads <= 1:
        return [work(task) for task in tasks]
    results: list[Any] = [None] * len(tasks)
    waiting = list(range(len(tasks)))[::-1]

    # Threads pull from one list: a future for each task would cost as much as a small task does.
    def work_through() -> None:
        try:
            while True:
                try:
                    index = waiting.pop()
                except IndexError:
                    return
                results[index] = work(tasks[index])
        finally:
            waiting.clear()  # after an error or Ctrl-C, the others stop too

    with ThreadPoolExecutor(n_threads - 1) as pool:
        others = [pool.submit(work_through) for _ in range(n_threads - 1)]
        work_through()
        for other in others:
            other.result()
    return results


def row_blocks(n_rows: int, n_columns: int) -> list[slice]:
    """Blocks that fit the cache. They depend on the shape alone, so sums do not change with n_jobs."""
    size = min(_BLOCK_ROWS, max(64, _BLOCK_CELLS // n_columns // 64 * 64))
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]
