"""Time and peak memory of `oedpm check` on a large panel, with and without the checks of series.

    python -m benchmarks.series_speed [--rows 10000000] [--entities 10000] [--repeats 1] [--folder FOLDER]

Each row has a day, a meter and four numbers, and takes about 50 bytes. Needs Linux or macOS.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.large_files import made
from benchmarks.timing import cost_of, print_header, print_row

ORDERS = ("by day", "by meter", "shuffled")


def make_panel(path: Path, n_rows: int, n_entities: int, order: str) -> None:
    """A running total, a drifting level and two noisy numbers, with a spike in one row of 100,000."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.csv

    random, shape = np.random.default_rng(0), (n_rows // n_entities, n_entities)
    day, meter = np.indices(shape)
    size = random.lognormal(4, 1, n_entities)
    level = size * np.exp(random.normal(0, 0.01, shape).cumsum(axis=0))
    columns = {
        "day": np.datetime64("2020-01-01") + day,
        "meter": meter,
        "total": (size * random.uniform(0.5, 1.5, shape)).cumsum(axis=0).round(1),
        "level": (level * np.where(random.random(shape) < 1e-5, 3, 1)).round(2),
        "temperature": (12 + 8 * np.sin(day / 58) + random.normal(0, 2, shape)).round(1),
        "visits": random.poisson(size, shape),
    }
    table = pa.table({name: own.ravel("F" if order == "by meter" else "C") for name, own in columns.items()})
    names = pa.array([f"M{number:06}" for number in range(n_entities)])
    table = table.set_column(1, "meter", names.take(table["meter"]))
    pyarrow.csv.write_csv(table.take(random.permutation(len(table))) if order == "shuffled" else table, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--entities", type=int, default=10_000)
    parser.add_argument("--orders", nargs="+", choices=ORDERS, default=ORDERS)
    parser.add_argument("--repeats", type=int, default=1, help="the quickest run counts")
    parser.add_argument("--folder", help="where to make the temporary folder")
    options = parser.parse_args()
    headings = [
        "Rows in order",
        "Without, s",
        "With, s",
        "Ratio",
        "Ratio of CPU time",
        "Peak MB without",
        "With",
    ]
    print_header(f"{options.rows:,} rows in {options.entities:,} series", headings)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        path = Path(folder, "panel.csv")
        command = "-m", "oedpm_cli", "check", path, "-o", path.with_stem("findings")
        for order in options.orders:
            made(make_panel, path, options.rows, options.entities, order)
            rounds = [
                (cost_of(*command, "--skip", "period,series"), cost_of(*command))
                for _ in range(options.repeats)
            ]
            without, with_series = map(min, zip(*rounds, strict=True))
            ratios = with_series.seconds / without.seconds, with_series.cpu_seconds / without.cpu_seconds
            peaks = round(without.peak_megabytes), round(with_series.peak_megabytes)
            print_row(order, without.seconds, with_series.seconds, *ratios, *peaks)


if __name__ == "__main__":
    main()
