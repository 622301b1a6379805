"""Spread work over threads. The kernels release the GIL, and no result depends on who computed it."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

# A block has enough rows to outweigh the Python around it, and few enough cells to stay in a core's cache.
_BLOCK_ROWS = 16_384
_BLOCK_CELLS = 2**17
# Blocks hold whole tiles on every processor.
_LARGEST_TILE_ROWS = 64
# Each holds a batch in memory, and more of them would mostly wait for the interpreter's lock.
_MOST_STREAM_THREADS = 4


def thread_count(n_jobs: Any) -> int:
    """The number of threads for `n_jobs`. As in scikit-learn, None is 1, -1 every core, -2 all but one."""
    if n_jobs is None:
        return 1
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise ValueError(f"n_jobs must be None or a whole number other than 0; got {n_jobs!r}.")
    if int(n_jobs) > 0:
        return int(n_jobs)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, cores + 1 + int(n_jobs))


def map_threads(work: Callable[[Task], Result], tasks: Sequence[Task], n_jobs: int | None) -> list[Result]:
    """Call `work` on each of `tasks`, on `n_jobs` threads, and return the results in order."""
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
    """Cut a table into blocks that fit the cache. They follow from its shape, so no sum depends on n_jobs."""
    n_tiles = max(1, _BLOCK_CELLS // n_columns // _LARGEST_TILE_ROWS)
    size = min(_BLOCK_ROWS, n_tiles * _LARGEST_TILE_ROWS)
    return [slice(start, min(start + size, n_rows)) for start in range(0, n_rows, size)]


def map_in_order(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Call `work` on a stream of tasks, a few at a time on threads, and yield the results in order."""
    n_threads = min(thread_count(-1), _MOST_STREAM_THREADS)
    started: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(n_threads) as pool:
        for task in tasks:
            started.append(pool.submit(work, task))
            if len(started) > n_threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
