"""Time and peak memory of whole `oedpm run` and `oedpm check` processes on large files.

    python -m benchmarks.scale [--rows 1000000] [--folder FOLDER]

The files are made in a temporary folder, which needs about 4 GB. Each case runs once, with the default
settings, and writes its results. Needs Linux or macOS.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.large_files import made, make_numbers, make_orders
from benchmarks.timing import cost_of, print_header, print_row

GROWTH = 10
WIDE_COLUMNS = 2_000


def show(case: str, command: str, path: Path, n_rows: int) -> None:
    """Print what the command takes on a file, and remove the file."""
    output = path.with_stem("results")
    cost = cost_of("-m", "oedpm_cli", command, path, "-o", output)
    path.unlink()
    output.unlink()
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
    n_rows = options.rows
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        csv, parquet = Path(folder, "data.csv"), Path(folder, "data.parquet")
        cost_of("-m", "oedpm_cli", "run", made(make_numbers, csv, 200, 5))  # compiles the kernels if need be
        print_header("Large files", ["Command and input", "Rows", "Seconds", "Peak MB"])
        for form, path, growths in (("CSV", csv, (1, GROWTH)), ("Parquet", parquet, (1,))):
            for growth in growths:
                made(make_numbers, path, n_rows, 20, growth)
                show(f"{form}, 20 columns", "run", path, n_rows * growth)
            made(make_numbers, path, n_rows // 50, WIDE_COLUMNS)
            show(f"{form}, {WIDE_COLUMNS:,} columns", "run", path, n_rows // 50)
        for growth, wrong_share in ((1, 0.03), (GROWTH, 0.03 / GROWTH), (GROWTH, 0.03)):
            made(make_orders, csv, n_rows * growth, wrong_share)
            show(f"CSV of orders, {wrong_share:.1%} wrong", "check", csv, n_rows * growth)


if __name__ == "__main__":
    main()
