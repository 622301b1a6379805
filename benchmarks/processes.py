"""Time and peak memory of whole processes, beside a warm `oedpm run` on a small CSV file.

python -m benchmarks.processes [--repeats 3] [--digits 6]
"""

import argparse
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import Cost, cost_of, print_header, print_row

SMALL, WIDE, WIDEST = (600, 8), (300, 8_000), (300, 19_999)
# Short commands are noisier, so each round runs them this often.
SHORT_RUNS = 3
MINIMAL_SCRIPT = """
import sys
import pandas
from sklearn.ensemble import IsolationForest
table = pandas.read_csv(sys.argv[1])
print(table.assign(score=IsolationForest().fit(table).score_samples(table)).nsmallest(10, "score"))
"""


def write_csv(folder: Path, shape: tuple[int, int], digits: int) -> Path:
    """A file of Gaussian numbers with so many significant digits."""
    path = folder / f"{shape[0]}x{shape[1]}.csv"
    header = ",".join(f"c{at}" for at in range(shape[1]))
    np.savetxt(
        path, np.random.default_rng(0).normal(size=shape), f"%.{digits}g", ",", header=header, comments=""
    )
    return path


def _measurements(folder: Path, repeats: int, digits: int) -> Iterator[tuple[str, Cost]]:
    """Each case's title and cost. The cases take turns, and the yardstick comes first."""
    paths = {shape: write_csv(folder, shape, digits) for shape in (SMALL, WIDE, WIDEST)}

    def run(shape: tuple[int, int], remark: str = "", **environment: str) -> tuple[str, Cost]:
        title = f"`oedpm run`, {shape[0]} × {shape[1]:,}{remark}"
        return title, cost_of("-m", "oedpm_cli", "run", paths[shape], **environment)

    run(SMALL)  # compiles, if need be
    for turn in range(repeats):
        for _ in range(SHORT_RUNS):
            yield run(SMALL)
            yield "`oedpm --help`", cost_of("-m", "oedpm_cli", "--help")
            yield '`python -c "import click"`', cost_of("-c", "import click")
        yield "a pandas and `IsolationForest` script, 600 × 8", cost_of("-c", MINIMAL_SCRIPT, paths[SMALL])
        yield run(SMALL, ", compiling first", NUMBA_CACHE_DIR=str(folder / f"empty-{turn}"))
        yield run(WIDE)
    yield run(WIDEST)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--digits", type=int, default=6)
    options = parser.parse_args()
    costs = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for title, cost in _measurements(Path(folder), options.repeats, options.digits):
            costs[title].append(cost)
    medians = {title: Cost(*map(statistics.median, zip(*own, strict=True))) for title, own in costs.items()}
    yardstick = next(iter(medians.values())).seconds
    print_header("Whole processes", ["Command", "Seconds", "Over the first line", "CPU seconds", "Peak MB"])
    for title, (seconds, cpu_seconds, peak) in medians.items():
        # A child's peak starts from its parent's size, which only `run` is sure to pass.
        print_row(title, seconds, seconds / yardstick, cpu_seconds, round(peak) if "run`" in title else "")


if __name__ == "__main__":
    main()
