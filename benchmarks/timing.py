"""Side-by-side timing."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping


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
