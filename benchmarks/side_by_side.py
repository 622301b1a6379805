"""Whole `oedpm` processes beside what a user would run instead, on a million rows.

    python -m benchmarks.side_by_side [NAME ...] [--rows 1000000] [--repeats 3]

The two of a pair take turns, after one untimed run each on a short file. Figures are medians. `check`,
`rules` and `learned` need pandera, which is in the extra `speed`. Needs Linux or macOS.
"""

import argparse
import csv
import json
import statistics
import tempfile
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from benchmarks.large_files import made, make_numbers, make_orders
from benchmarks.timing import Cost, cost_of, print_header, print_row
from oedpm.checks.saved.toml_text import table_lines

Command = list[str | Path]
PYARROW_SCRIPT = "import sys, pyarrow.csv as csv; csv.write_csv(csv.read_csv(sys.argv[1]), sys.argv[2])"
WARM_UP_ROWS = 20_000


class Files:
    """The inputs, each made when it is first needed, and the commands that several pairs share."""

    def __init__(self, folder: Path, n_rows: int) -> None:
        folder.mkdir()
        self.folder, self.n_rows, self.output = folder, n_rows, folder / "output.csv"

    @cached_property
    def numbers(self) -> Path:
        return made(make_numbers, self.folder / "numbers.csv", self.n_rows, 20)

    @cached_property
    def orders(self) -> Path:
        return made(make_orders, self.folder / "orders.csv", self.n_rows)

    @cached_property
    def clean_orders(self) -> Path:
        return made(make_orders, self.folder / "clean.csv", self.n_rows // 10, 0, 2)

    @cached_property
    def rules(self) -> Path:
        cost_of(*oedpm("check", self.clean_orders, "--save-rules", self.folder / "rules.toml"))
        return self.folder / "rules.toml"

    @cached_property
    def countries(self) -> dict[str, str]:
        with self.clean_orders.open(encoding="utf-8", newline="") as file:
            return {row["city"]: row["country"] for row in csv.DictReader(file)}

    @cached_property
    def written_rules(self) -> Path:
        lists: list[dict[str, object]] = [
            {"type": "allowed", "column": "city", "values": list(self.countries)},
            {"type": "allowed", "column": "country", "values": sorted(set(self.countries.values()))},
            {"type": "map", "source": "city", "target": "country", "values": self.countries},
        ]
        lines = [Path(__file__).with_name("orders.toml").read_text(encoding="utf-8")]
        lines += [line for rule in lists for line in ["[[rule]]", *table_lines(rule, "rule")]]
        (self.folder / "written.toml").write_text("\n".join(lines), encoding="utf-8")
        return self.folder / "written.toml"

    @cached_property
    def pandera(self) -> Command:
        known = self.folder / "known.json"
        known.write_text(json.dumps(self.countries), encoding="utf-8")
        return [Path(__file__).with_name("pandera_orders.py"), self.orders, known, self.output]

    @property
    def check(self) -> Command:
        return oedpm("check", self.orders, "-o", self.output)


def oedpm(*arguments: str | Path) -> Command:
    return ["-m", "oedpm_cli", *arguments]


# By name: a title, and the two commands.
PAIRS: dict[str, tuple[str, Callable[[Files], tuple[Command, Command]]]] = {
    "check": ("`check` over a pandera script", lambda files: (files.check, files.pandera)),
    "rules": (
        "`check --rules` with that script's rules, over it",
        lambda files: ([*files.check, "--rules", files.written_rules], files.pandera),
    ),
    "learned": (
        "`check --rules` with all learned rules, over it",
        lambda files: ([*files.check, "--rules", files.rules], files.pandera),
    ),
    "fix": (
        "`fix` over `check`",
        lambda files: (oedpm("fix", files.orders, "-o", files.output), files.check),
    ),
    "run": (
        "`run -o` over pyarrow's reading and writing",
        lambda files: (
            oedpm("run", files.numbers, "-o", files.output),
            ["-c", PYARROW_SCRIPT, files.numbers, files.output],
        ),
    ),
    "reference": (
        "`run --reference` over `run`",
        lambda files: (
            oedpm("run", files.orders, "--reference", files.clean_orders),
            oedpm("run", files.orders),
        ),
    ),
}


def median_costs(commands: tuple[Command, Command], output: Path, repeats: int) -> list[Cost]:
    """What each of the commands takes."""
    costs: list[list[Cost]] = [[], []]
    for _ in range(repeats):
        for own, command in zip(costs, commands, strict=True):
            output.unlink(missing_ok=True)
            own.append(cost_of(*command))
    return [Cost(*map(statistics.median, zip(*own, strict=True))) for own in costs]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(PAIRS)}; all by default")
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.names) - set(PAIRS):
        parser.error(f"unknown name {min(unknown)}; choose from {', '.join(PAIRS)}")
    columns = ["Pair", "Ratio", "Seconds", "The other's seconds", "Ratio of CPU time", "Peak MB"]
    print_header(f"Side by side, on {options.rows:,} rows", columns)
    with tempfile.TemporaryDirectory() as folder:
        short, long = Files(Path(folder, "short"), WARM_UP_ROWS), Files(Path(folder, "long"), options.rows)
        for title, commands in (PAIRS[name] for name in options.names or PAIRS):
            median_costs(commands(short), short.output, 1)
            ours, other = median_costs(commands(long), long.output, options.repeats)
            times = ours.seconds / other.seconds, ours.seconds, other.seconds
            print_row(title, *times, ours.cpu_seconds / other.cpu_seconds, round(ours.peak_megabytes))


if __name__ == "__main__":
    main()
