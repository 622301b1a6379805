"""From a key to the next row in `oedpm review`, beside a warm `oedpm run` on the demo file.

python -m benchmarks.review_speed [--rows 1000000] [--columns 20] [--answers 500]

Needs Linux or macOS.
"""

import argparse
import itertools
import os
import pty
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.large_files import make_numbers
from benchmarks.timing import print_header, print_row

_DEMO = Path(__file__).parents[1] / "datasets" / "tumours.csv"
_OEDPM = [sys.executable, "-m", "oedpm_cli"]
_PROMPT_END = b"[q]uit: "
_KEYS = b"yn" * 20
_DEMO_RUNS = 5


def demo_seconds() -> np.ndarray:
    """Wall and processor time of one run."""

    def clocks() -> np.ndarray:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return np.array([time.perf_counter(), usage.ru_utime + usage.ru_stime])

    start = clocks()
    subprocess.run([*_OEDPM, "run", str(_DEMO)], capture_output=True, check=True)
    return clocks() - start


def write_answers(data: Path, path: Path, n_answers: int) -> None:
    """Yes and no in turn, for the scattered rows of `make_numbers`."""
    with data.open(encoding="utf-8") as file:
        header, rows = next(file), itertools.islice(file, 0, 100 * n_answers, 100)
        lines = [f"{row.strip()},{at % 2}\n" for at, row in enumerate(rows)]
    path.write_text("".join([f"{header.strip()},answer\n", *lines]), encoding="utf-8")


def prompt_seconds(data: Path, answers: Path) -> np.ndarray:
    """Wall and processor time until the first prompt, and then from each key until the next."""
    screen, own = pty.openpty()
    clocks = [(time.perf_counter(), 0.0)]
    command = [*_OEDPM, "review", str(data), "--answers", str(answers)]
    with subprocess.Popen(command, stdin=own, stdout=own, stderr=own) as process:
        os.close(own)
        for key in _KEYS + b"q":
            seen = b""
            while not seen.endswith(_PROMPT_END):
                seen += os.read(screen, 65536)
            clocks.append((time.perf_counter(), sum(psutil.Process(process.pid).cpu_times()[:2])))
            os.write(screen, bytes([key]))
    os.close(screen)
    return np.diff(clocks, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--columns", type=int, default=20)
    parser.add_argument("--answers", type=int, default=500)
    given = parser.parse_args()
    demo = np.median([demo_seconds() for _ in range(1 + _DEMO_RUNS)][1:], axis=0)
    with tempfile.TemporaryDirectory() as folder:
        data, answers = Path(folder, "data.csv"), Path(folder, "answers.csv")
        make_numbers(data, given.rows, given.columns, 1)
        write_answers(data, answers, given.answers)
        first, *later = prompt_seconds(data, answers)
    print_header(
        f"{given.rows:,} rows, {given.columns} columns, {given.answers:,} answers",
        ["Step", "Seconds", "Processor seconds", "Ratio to the run", "Ratio in processor time"],
    )
    steps = {
        "Warm run on the demo file": demo,
        "Start to the first row": first,
        f"Key to the next row, median of {len(later)}": np.median(later, axis=0),
        "Key to the next row, slowest": np.max(later, axis=0),
    }
    for name, seconds in steps.items():
        print_row(name, *seconds, *seconds / demo)


if __name__ == "__main__":
    main()
