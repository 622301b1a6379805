"""Time and peak memory of whole `oedpm run` and `oedpm check` processes on large files.

    python -m benchmarks.scale [--rows 1000000] [--folder FOLDER]

The files are made in a temporary folder, which needs about 4 GB. Each case runs once, with the default
settings, and writes its results. Needs Linux or macOS.
"""

import argparse
import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.large_files import made, make_numbers, make_orders
from benchmarks.timing import cost_of, print_header, print_row

GROWTH = 10
WIDE_COLUMNS = 2_000


def show(case: str, make: Callable[..., None], command: str, path: Path, *shape: int) -> None:
    """Make a file of this shape, and print what the command takes on it."""
    output = made(make, path, *shape).with_stem("results")
    cost = cost_of("-m", "oedpm_cli", command, path, "-o", output)
    path.unlink()
    output.unlink()
    n_rows = shape[0] * math.prod(shape[2:])
    print_row(f"`{command}`, {case}", f"{n_rows:,}", f"{cost.seconds:.1f}", f"{cost.peak_megabytes:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--rows", type=int, default=1_000_000, help="of the shorter file; the longer has 10 times"
    )
    parser.add_argument("--folder", help="where to make the temporary folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        csv, parquet = Path(folder, "data.csv"), Path(folder, "data.parquet")
        cost_of("-m", "oedpm_cli", "run", made(make_numbers, csv, 200, 5))  # compiles the kernels if need be
        print_header("Large files", ["Command and input", "Rows", "Seconds", "Peak MB"])
        for form, path, growths in (("CSV", csv, (1, GROWTH)), ("Parquet", parquet, (1,))):
            for growth in growths:
                show(f"{form}, 20 columns", make_numbers, "run", path, options.rows, 20, growth)
            wide = options.rows // 50, WIDE_COLUMNS
            show(f"{form}, {WIDE_COLUMNS:,} columns", make_numbers, "run", path, *wide)
        for growth in (1, GROWTH):
            show("CSV of orders", make_orders, "check", csv, options.rows * growth)


if __name__ == "__main__":
    main()
